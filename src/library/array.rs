//! Arrays of any sample type, and the pages of a `.cse` file as one.

use super::page::PageSamples;
use crate::convert::ImageSink;
use crate::convert::array::ArrayBuilder;
use crate::error::{Error, Result};
use crate::locate::StoredArray;
use crate::picture::{Appearance, Axes, Image, ImageShape, Number, Pixels};
use crate::pipeline::{self, Job, Options, Selection, Summary};
use crate::stream::{Seekable, View};
use std::io::{Read, Seek};

/// The type of an [`Array`]'s samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are those of Rust's own types")]
pub enum SampleType {
    /// A byte that is 0 or 1.
    Bool,
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
    I64,
    F16,
    F32,
    F64,
}

/// Each type with the kind and the bits of its numbers, the narrowest of a kind first.
const SAMPLE_TYPES: [(SampleType, Number, usize); 12] = [
    (SampleType::Bool, Number::Unsigned, 1),
    (SampleType::U8, Number::Unsigned, 8),
    (SampleType::U16, Number::Unsigned, 16),
    (SampleType::U32, Number::Unsigned, 32),
    (SampleType::U64, Number::Unsigned, 64),
    (SampleType::I8, Number::Signed, 8),
    (SampleType::I16, Number::Signed, 16),
    (SampleType::I32, Number::Signed, 32),
    (SampleType::I64, Number::Signed, 64),
    (SampleType::F16, Number::Float, 16),
    (SampleType::F32, Number::Float, 32),
    (SampleType::F64, Number::Float, 64),
];

impl SampleType {
    /// The length of one sample.
    pub fn bytes(self) -> usize {
        self.number_and_depth().1.div_ceil(8)
    }

    pub(super) fn number_and_depth(self) -> (Number, usize) {
        let (_, number, depth) = SAMPLE_TYPES[self as usize];
        (number, depth)
    }

    /// The narrowest type that holds numbers of so many bits. A float needs its exact width.
    pub(super) fn holding(number: Number, depth: usize) -> Result<Self> {
        let holds = |&(_, own, bits): &(Self, Number, usize)| {
            own == number && (bits == depth || bits > depth && number != Number::Float)
        };
        let found = SAMPLE_TYPES.into_iter().find(holds).map(|(sample_type, ..)| sample_type);
        found.ok_or_else(|| Error::cannot_convert(format!("no array has floats of {depth} bits")))
    }
}

/// Samples along any number of axes. They lie in this machine's byte order with the last axis
/// varying fastest, as in a C array. `Bytes` may own them or borrow them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array<Bytes = Vec<u8>> {
    axes: Vec<usize>,
    sample_type: SampleType,
    bytes: Bytes,
}

impl<Bytes: AsRef<[u8]>> Array<Bytes> {
    /// `axes` has the length of each axis, the slowest first. It is [`Malformed`](Error::Malformed)
    /// unless `bytes` holds just so many samples.
    pub fn new(axes: Vec<usize>, sample_type: SampleType, bytes: Bytes) -> Result<Self, Error> {
        let needed =
            axes.iter().try_fold(sample_type.bytes(), |bytes, &axis| bytes.checked_mul(axis));
        match bytes.as_ref().len() {
            length if needed == Some(length) => Ok(Self { axes, sample_type, bytes }),
            length => Err(Error::Malformed(format!(
                "{length} bytes are no array of {axes:?} {sample_type:?}"
            ))),
        }
    }

    /// The length of each axis, the slowest first.
    pub fn axes(&self) -> &[usize] {
        &self.axes
    }

    /// The type of every sample.
    pub fn sample_type(&self) -> SampleType {
        self.sample_type
    }

    /// The samples.
    pub fn bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }

    /// The samples, without a copy.
    pub fn into_bytes(self) -> Bytes {
        self.bytes
    }
}

/// Decodes some or all pages of a `.cse` file, whatever its original was. Only the parts of `input`
/// that hold them are read. Of the options, only the pixel limit applies.
///
/// The samples are the stored values, in the narrowest type that holds them. So a palette image gives
/// its indices, and a PBM image has 1 for black, unless [`Selection::colours`] is set. The axes are
/// the pages if there are several, the rows, the columns, and the channels if there are several. All the
/// pages of a volume or an array have the axes that the usual reader of its type gives, slowest first. So
/// only then may the channels come before the rows, as those of a planar TIFF file do.
///
/// Pages that differ in shape are [`Unsupported`](Error::Unsupported): select one at a time.
pub fn decode_array(
    input: impl Read + Seek,
    selection: &Selection,
    options: &Options,
) -> Result<Array, Error> {
    let file = Seekable::new(input)?;
    array_of(selection, &mut |sink| {
        pipeline::extract(View::of(&file), selection, sink, Job::new(options))
    })
}

/// Joins the pages that `extract` gives its sink.
pub(super) fn array_of(
    selection: &Selection,
    extract: &mut dyn FnMut(&mut dyn ImageSink) -> Result<Summary>,
) -> Result<Array> {
    let builder = ArrayBuilder::new(selection.pages.is_none());
    let mut sink = ArraySink { builder, wants_colours: selection.colours, page: None };
    extract(&mut sink)?;
    let (StoredArray { axes, number, depth, .. }, bytes) = sink.builder.finish()?;
    let axes = axes.into_iter().map(|axis| axis as usize).collect();
    Array::new(axes, SampleType::holding(number, depth)?, bytes)
}

/// Gives a builder the stored values of pages, or their colours.
struct ArraySink {
    builder: ArrayBuilder,
    wants_colours: bool,
    page: Option<PageSamples>,
}

impl ImageSink for ArraySink {
    fn turn_to(&mut self, page: usize) {
        self.builder.turn_to(page);
    }

    fn needs_axes(&self) -> bool {
        self.builder.needs_axes()
    }

    fn axes(&mut self, axes: &Axes) {
        self.builder.axes(axes);
    }

    /// The shapes are those of the stored values.
    fn expect(&mut self, pages: &[(usize, ImageShape)]) -> Result<()> {
        if self.wants_colours { Ok(()) } else { self.builder.expect(pages) }
    }

    fn begin(&mut self, image: &Image) -> Result<()> {
        let shape = self.page.insert(PageSamples::new(image, self.wants_colours)?).shape;
        self.builder.begin(&Image { shape, appearance: Appearance::default() })
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let Some(page) = &self.page else { return Ok(()) };
        self.builder.add_rows(pixels.shape().height, |_, bytes| page.append(pixels, bytes))
    }
}

//! Arrays of any sample type, and the pages of a `.cse` file as one.

use super::page::PageSamples;
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::picture::{Image, ImageShape, Number, Pixels, Region};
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

    /// The narrowest type that holds an image's samples. A float needs its exact width.
    pub(super) fn holding(shape: ImageShape) -> Result<Self> {
        let holds = |&(_, number, depth): &(Self, Number, usize)| {
            number == shape.number
                && (depth == shape.depth() || depth > shape.depth() && number != Number::Float)
        };
        let found = SAMPLE_TYPES.into_iter().find(holds).map(|(sample_type, ..)| sample_type);
        found.ok_or_else(|| {
            Error::cannot_convert(format!("no array has floats of {} bits", shape.depth()))
        })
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
/// the pages if there are several, the rows, the columns, and the channels if there are several. All of
/// a file that was an array has that array's axes.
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
    let mut pages = Concatenation { wants_colours: selection.colours, ..Concatenation::default() };
    let summary = extract(&mut pages)?;
    let Some((first, sample_type)) = pages.first else {
        return Err(Error::damaged("it lacks a page that it counts"));
    };
    let samples = (pages.bytes.len() / sample_type.bytes()) as u64;
    let own_axes = summary.axes.filter(|axes| {
        selection.is_all()
            && axes.iter().try_fold(1, |all: u64, &axis| all.checked_mul(axis)) == Some(samples)
    });
    let axes = match own_axes {
        Some(axes) => axes.into_iter().map(|axis| axis as usize).collect(),
        None if pages.sizes_differ => return Err(pages_differ()),
        None => {
            let several = |count: usize| (count > 1).then_some(count);
            let size = [first.height, first.width];
            several(summary.images as usize)
                .into_iter()
                .chain(size)
                .chain(several(first.channels))
                .collect()
        }
    };
    Array::new(axes, sample_type, pages.bytes)
}

fn pages_differ() -> Error {
    Error::cannot_convert(
        "its pages differ in size or in sample type, so select one page at a time",
    )
}

/// Takes pages, and puts their samples one after another.
#[derive(Default)]
struct Concatenation {
    wants_colours: bool,
    first: Option<(ImageShape, SampleType)>,
    sizes_differ: bool,
    current: Option<PageSamples>,
    bytes: Vec<u8>,
}

impl ImageSink for Concatenation {
    fn begin(&mut self, image: &Image) -> Result<()> {
        let shape = self.current.insert(PageSamples::new(image, self.wants_colours)?).shape;
        let sample_type = SampleType::holding(shape)?;
        let (first, first_type) = *self.first.get_or_insert((shape, sample_type));
        let differs = Region::whole(first) != Region::whole(shape);
        // An array that is folded into rows ends with a page of one shorter row.
        if first_type != sample_type || differs && shape.height > 1 {
            return Err(pages_differ());
        }
        self.sizes_differ |= differs;
        let length = Region::whole(shape).samples() * sample_type.bytes() as u64;
        usize::try_from(length)
            .ok()
            .and_then(|length| self.bytes.try_reserve(length).ok())
            .ok_or_else(|| Error::TooLarge("the pages do not fit in memory".into()))
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        match (&self.current, self.first) {
            (Some(page), Some((_, sample_type))) => {
                page.append(pixels, sample_type, &mut self.bytes)
            }
            _ => Ok(()),
        }
    }
}

//! Puts pages together as one array of their stored values. The result has the axes that the
//! usual reader of the file's type gives, and its samples in the order of those axes.

use super::conversion::significant_values;
use super::sink::ImageSink;
use crate::error::{Error, Result};
use crate::locate::StoredArray;
use crate::packing::Layout;
use crate::packing::transposition::transpose;
use crate::picture::{Axes, Image, ImageShape, Number, Pixels, Region, SampleOrder, product};
use crate::stream::ByteOrder;

/// Takes pages, and gives them as an array in C's order and in this machine's byte order.
pub struct ArrayBuilder {
    outline: Outline,
    /// The number of the page that comes next.
    page: usize,
    /// The page whose rows are coming, and how many are still to come.
    current: Option<Image>,
    rows_left: usize,
    /// The samples that were not taken yet.
    bytes: Vec<u8>,
}

/// What the shapes of some pages say about their array.
#[derive(Clone, Default)]
struct Outline {
    /// Whether they are all pages of their file, though perhaps cropped.
    has_all_pages: bool,
    /// The axes that the file gives, if they are.
    axes: Option<Axes>,
    /// The first page and the first of another size, each with its number.
    first: Option<(usize, ImageShape)>,
    misfit: Option<(usize, ImageShape)>,
    pages: u64,
    samples: u64,
}

impl ArrayBuilder {
    /// `has_all_pages` says that no page of the file will be left out. Pages that are picked by their
    /// numbers are a plain stack, with their channels last.
    pub fn new(has_all_pages: bool) -> Self {
        let outline = Outline { has_all_pages, ..Outline::default() };
        Self { outline, page: 0, current: None, rows_left: 0, bytes: Vec::new() }
    }

    /// The array that these pages will make. Call it before the first of them.
    pub fn foresee(&self, pages: &[(usize, ImageShape)]) -> Result<StoredArray> {
        let mut outline = self.outline.clone();
        pages.iter().try_for_each(|&page| outline.add(page))?;
        outline.array()
    }

    /// Adds so many rows to the page that has begun, whose samples `append` gives. A sink that wants
    /// other values than the stored ones begins a page of their shape, and then calls this.
    pub fn add_rows(
        &mut self,
        height: usize,
        append: impl FnOnce(&Image, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let Some(page @ &Image { shape, .. }) = self.current.as_ref() else { return Ok(()) };
        let sample_bytes = array_depth(shape)?.div_ceil(8);
        let band = Region { height, ..Region::whole(shape) };
        reserve(&mut self.bytes, band.samples() * sample_bytes as u64)?;
        append(page, &mut self.bytes)?;
        self.rows_left = self.rows_left.saturating_sub(height);
        if self.rows_left == 0 && self.outline.order() == SampleOrder::Planar {
            self.transpose_last(&[shape.width * shape.height, shape.channels], sample_bytes)?;
        }
        Ok(())
    }

    /// Gives away the samples so far, unless later ones belong among them.
    pub fn take_finished(&mut self) -> Vec<u8> {
        match self.outline.order() {
            SampleOrder::Planar if self.rows_left > 0 => Vec::new(),
            SampleOrder::Transposed => Vec::new(),
            _ => std::mem::take(&mut self.bytes),
        }
    }

    /// The array, and those of its samples that were not taken yet.
    pub fn finish(mut self) -> Result<(StoredArray, Vec<u8>)> {
        let array = self.outline.array()?;
        if self.outline.whole_axes().is_some_and(|axes| axes.order == SampleOrder::Transposed) {
            let lengths = Vec::from_iter(array.axes.iter().rev().map(|&length| length as usize));
            self.transpose_last(&lengths, array.depth.div_ceil(8))?;
        }
        Ok((array, self.bytes))
    }

    /// Transposes the last samples, which are an array with these axes.
    fn transpose_last(&mut self, lengths: &[usize], sample_bytes: usize) -> Result<()> {
        let (length, mut copy) = (lengths.iter().product::<usize>() * sample_bytes, Vec::new());
        reserve(&mut copy, length as u64)?;
        copy.extend(self.bytes.drain(self.bytes.len() - length..));
        transpose(&copy, lengths, sample_bytes, &mut self.bytes);
        Ok(())
    }
}

impl ImageSink for ArrayBuilder {
    fn turn_to(&mut self, page: usize) {
        self.page = page;
    }

    fn needs_axes(&self) -> bool {
        self.outline.has_all_pages
    }

    fn axes(&mut self, axes: &Axes) {
        self.outline.axes = self.outline.has_all_pages.then(|| axes.clone());
    }

    fn expect(&mut self, pages: &[(usize, ImageShape)]) -> Result<()> {
        let array = self.foresee(pages)?;
        reserve(
            &mut self.bytes,
            product(&array.axes).saturating_mul(array.depth.div_ceil(8) as u64),
        )
    }

    fn begin(&mut self, image: &Image) -> Result<()> {
        (self.current, self.rows_left) = (Some(image.clone()), image.shape.height);
        self.outline.add((self.page, image.shape))
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        self.add_rows(pixels.shape().height, |page, bytes| put_values(pixels, page, bytes))
    }
}

/// Appends the stored values in some rows of a page, as the samples of an array.
pub fn put_values(pixels: Pixels, page: &Image, bytes: &mut Vec<u8>) -> Result<()> {
    let (pixels, shape, start) = (significant_values(pixels, page), page.shape, bytes.len());
    let (band, depth) = (Region::whole(pixels.shape()), array_depth(shape)?);
    if shape.number == Number::Unsigned && pixels.shape().depth() > depth {
        return Err(Error::cannot_convert("a sample is too far above the maxval for an array"));
    }
    let (width, order) = (depth.div_ceil(8), ByteOrder::NATIVE);
    Layout::new(8 * width, order).pack(&pixels, band, &[], bytes);
    if shape.number == Number::Signed && shape.depth() < depth {
        // Such as 12 bits in 16: the sign must fill the bits above.
        let sign = 1 << (shape.depth() - 1);
        for sample in bytes[start..].chunks_exact_mut(width) {
            order.set((order.number(sample) ^ sign).wrapping_sub(sign), sample);
        }
    }
    Ok(())
}

impl Outline {
    fn add(&mut self, page @ (_, shape): (usize, ImageShape)) -> Result<()> {
        let first = *self.first.get_or_insert(page);
        if (first.1.number, array_depth(first.1)?) != (shape.number, array_depth(shape)?) {
            return Err(pages_differ(first, page));
        }
        if Region::whole(first.1) != Region::whole(shape) {
            self.misfit = self.misfit.or(Some(page));
            // Only its own axes can make an array of such pages: a very long one is cut unevenly.
            if self.axes.is_none() {
                return Err(pages_differ(first, page));
            }
        }
        self.pages += 1;
        self.samples = self.samples.saturating_add(Region::whole(shape).samples());
        Ok(())
    }

    fn order(&self) -> SampleOrder {
        self.axes.as_ref().map_or(SampleOrder::AsPages, |axes| axes.order)
    }

    /// The file's own axes, if the pages are just that array.
    fn whole_axes(&self) -> Option<&Axes> {
        self.axes.as_ref().filter(|axes| product(&axes.lengths) == self.samples)
    }

    fn array(&self) -> Result<StoredArray> {
        let first = self.first.ok_or_else(|| Error::damaged("it lacks a page that it counts"))?;
        let axes = match (self.whole_axes(), self.misfit) {
            (Some(axes), _) => axes.clone(),
            (None, Some(misfit)) => return Err(pages_differ(first, misfit)),
            (None, None) => self.axes_of_part(first.1),
        };
        let (number, depth) = (first.1.number, array_depth(first.1)?);
        Ok(StoredArray { axes: axes.lengths, number, depth, order: ByteOrder::NATIVE })
    }

    /// A crop of all pages keeps the axes along which they lie. Any other part is a plain stack.
    fn axes_of_part(&self, page: ImageShape) -> Axes {
        let (order, axes_of_page) = (self.order(), if page.channels > 1 { 3 } else { 2 });
        let leading = self
            .axes
            .as_ref()
            .filter(|_| order != SampleOrder::Transposed)
            .map(|axes| &axes.lengths[..axes.lengths.len().saturating_sub(axes_of_page)])
            .filter(|leading| product(leading) == self.pages);
        match leading {
            Some(leading) => Axes::of_pages(leading, page, order),
            None => Axes::of_stack(self.pages, page, order),
        }
    }
}

/// The bits of the narrowest type of array that holds a page's samples: 1 for Booleans, or else 8, 16,
/// 32 or 64. A float needs its exact width.
fn array_depth(page: ImageShape) -> Result<usize> {
    match (page.number, page.depth()) {
        (Number::Unsigned, depth @ 1) | (Number::Float, depth @ (16 | 32 | 64)) => Ok(depth),
        (Number::Float, depth) => {
            Err(Error::cannot_convert(format!("no array has floats of {depth} bits")))
        }
        (_, depth) => Ok(depth.next_power_of_two().max(8)),
    }
}

fn reserve(bytes: &mut Vec<u8>, more: u64) -> Result<()> {
    let reserved = usize::try_from(more).ok().and_then(|more| bytes.try_reserve(more).ok());
    reserved.ok_or_else(|| Error::TooLarge("the pages do not fit in memory".into()))
}

/// How the error for pages that make no array ends. A caller may add how its users select a page.
pub const ONE_PAGE_AT_A_TIME: &str = "select one page at a time";

fn pages_differ(first: (usize, ImageShape), other: (usize, ImageShape)) -> Error {
    let [first, other] = [first, other].map(|(number, shape)| {
        let channels = if shape.channels > 1 { format!("x{}", shape.channels) } else { "".into() };
        let kind = match shape.number {
            Number::Unsigned => "unsigned",
            Number::Signed => "signed",
            Number::Float => "float",
        };
        let ImageShape { width, height, .. } = shape;
        format!("page {} is {width}x{height}{channels}, {}-bit {kind}", number + 1, shape.depth())
    });
    Error::cannot_convert(format!(
        "its pages differ in size or in sample type ({first}; {other}), so {ONE_PAGE_AT_A_TIME}"
    ))
}

//! What PNG, TIFF and BMP share: the file and one whole image, a page, are held in memory.
//!
//! A page's samples fill their depth, and its rows are packed as [`samples`] describes.

use super::look::Order;
use super::streams::Input;
use super::{Band, Ending, Looks, Next, Output, Sink, Source, samples};
use crate::container::{Format, Image, Record};
use crate::error::{Error, Result};
use crate::raster::{Raster, Shape};
use std::collections::BTreeSet;

/// The most bytes of samples in a page.
const MAX_PAGE_BYTES: u64 = 1 << 32;

/// Sentences about what is not kept, each once.
pub type Warnings = BTreeSet<String>;

pub struct Page {
    pub image: Image,
    pub rows: Vec<u8>,
}

pub trait PageReader {
    /// Gives at least one page.
    fn next_page(&mut self, warnings: &mut Warnings) -> Result<Option<Page>>;
    /// The share of the file that the pages so far take up, as a fraction.
    fn share_read(&self) -> (usize, usize);
    /// The side data that follows the last page.
    fn trailer(&mut self) -> Vec<u8> {
        Vec::new()
    }
}

pub trait PageWriter {
    fn page(&mut self, page: Page, output: &mut Output) -> Result<()>;
    fn finish(&mut self, _trailer: &[u8], _output: &mut Output) -> Result<()> {
        Ok(())
    }
}

/// The length of one row of a page.
pub fn stride(shape: Shape) -> usize {
    samples::row_bytes(shape, samples::depth(shape.maxval))
}

/// The length of all rows of a page, if it is within the limit.
pub fn page_bytes(shape: Shape) -> Result<usize> {
    let length = stride(shape) as u64 * shape.height as u64;
    usize::try_from(length).ok().filter(|_| length <= MAX_PAGE_BYTES).ok_or_else(|| {
        let Shape { width, height, .. } = shape;
        let limit = format!("outside Netpbm, the limit is {} GiB of samples", MAX_PAGE_BYTES >> 30);
        Error::TooLarge(format!("the image is {width}×{height}; {limit}"))
    })
}

/// Makes room for more of a page, or fails where a plain allocation would abort.
pub fn reserve(bytes: &mut Vec<u8>, more: usize) -> Result<()> {
    bytes.try_reserve(more).map_err(|_| Error::TooLarge("the image does not fit in memory".into()))
}

pub fn zeros(length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, length)?;
    bytes.resize(length, 0);
    Ok(bytes)
}

/// A page that is being cut into bands, or put together from them.
struct OpenPage {
    page: Page,
    order: Order,
    rows_done: usize,
}

pub struct PageSource<Reader> {
    reader: Reader,
    looks: Looks,
    length: u64,
    current: Option<OpenPage>,
    /// Where in the file the current page starts and ends, roughly.
    span: (u64, u64),
    warnings: Warnings,
}

impl<Reader> PageSource<Reader> {
    pub fn open(
        input: Input,
        format: Format,
        read: impl FnOnce(Vec<u8>) -> Result<Reader>,
    ) -> Result<Box<Self>> {
        let file = input.into_file()?;
        let (length, looks, warnings) = (file.len() as u64, Looks::new(format), Warnings::new());
        Ok(Box::new(Self {
            reader: read(file)?,
            looks,
            length,
            current: None,
            span: (0, 0),
            warnings,
        }))
    }
}

impl<Reader: PageReader> Source for PageSource<Reader> {
    fn next(&mut self) -> Result<Next> {
        self.current = None;
        let Some(page) = self.reader.next_page(&mut self.warnings)? else {
            let trailer = self.reader.trailer();
            return Ok(if trailer.is_empty() { Next::End } else { Next::Side(trailer) });
        };
        let (read, all) = self.reader.share_read();
        self.span = (self.span.1, between((0, self.length), read, all));
        let image = page.image.clone();
        let order = Order::to_file(&self.looks.of(&image)?.colours, image.shape.maxval).inverse();
        self.current = Some(OpenPage { page, order, rows_done: 0 });
        Ok(Next::Image(image))
    }

    fn band(&mut self, height: usize) -> Result<Band> {
        let OpenPage { page, order, rows_done } = self.current.as_mut().expect("a page has begun");
        let shape = Shape { height, ..page.image.shape };
        let rows = &page.rows[*rows_done * stride(shape)..][..height * stride(shape)];
        let raster = samples::unpack(shape, rows);
        *rows_done += height;
        Ok(Band { raster: order.apply(&raster).unwrap_or(raster), layout: Vec::new() })
    }

    fn position(&self) -> u64 {
        self.current.as_ref().map_or(self.span.1, |open| {
            between(self.span, open.rows_done, open.page.image.shape.height)
        })
    }

    fn finish(self: Box<Self>) -> Ending {
        Ending {
            length: self.length,
            checksum: None,
            warnings: self.warnings.into_iter().collect(),
        }
    }
}

/// The point `part / whole` of the way from `start` to `end`.
fn between((start, end): (u64, u64), part: usize, whole: usize) -> u64 {
    start + (u128::from(end - start) * part as u128 / whole as u128) as u64
}

pub struct PageSink<Writer> {
    writer: Writer,
    looks: Looks,
    current: Option<OpenPage>,
    trailer: Vec<u8>,
}

impl<Writer: Default> PageSink<Writer> {
    pub fn new(format: Format) -> Self {
        let (writer, looks) = (Writer::default(), Looks::new(format));
        Self { writer, looks, current: None, trailer: Vec::new() }
    }
}

impl<Writer: PageWriter> Sink for PageSink<Writer> {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        if let Some(image) = &record.image {
            let maxval = image.shape.maxval;
            if maxval != samples::maxval(samples::depth(maxval)) {
                return Err(Error::damaged("an image's maxval does not fit its format"));
            }
            page_bytes(image.shape)?;
            let order = Order::to_file(&self.looks.of(image)?.colours, maxval);
            let page = Page { image: image.clone(), rows: Vec::new() };
            self.current = Some(OpenPage { page, order, rows_done: 0 });
        }
        let (Some(open), Some(raster)) = (&mut self.current, &record.rows) else {
            self.trailer.clone_from(&record.side);
            return Ok(());
        };
        let shape = open.page.image.shape;
        let reordered = open.order.apply(raster);
        let rows =
            samples::pack(reordered.as_ref().unwrap_or(raster), samples::depth(shape.maxval));
        reserve(&mut open.page.rows, rows.len())?;
        open.page.rows.extend(rows);
        open.rows_done += raster.shape().height;
        match self.current.take_if(|open| open.rows_done == shape.height) {
            Some(whole) => self.writer.page(whole.page, output),
            None => Ok(()),
        }
    }

    fn finish(&mut self, output: &mut Output) -> Result<()> {
        self.writer.finish(&self.trailer, output)
    }
}

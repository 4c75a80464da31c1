//! Puts a file together from the records of format 1, and says what their samples mean.

use super::page::{PageBuffer, PageWriter};
use super::{bmp, netpbm, png, tiff};
use crate::container::FileType;
use crate::container::v1::{self, Record};
use crate::error::{Error, Result};
use crate::picture::{Extra, Image, ImageShape, Number, Order, Pixels};
use crate::raster::Raster;
use crate::stream::Output;

/// Writes the original from its records. Their order has been checked, but their side data has not.
pub trait FileWriter {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()>;
    fn finish(&mut self, output: &mut Output) -> Result<()>;
}

/// The writer for an original of this type.
pub fn file_writer(format: FileType) -> Box<dyn FileWriter> {
    match page_writer(format) {
        Some(writer) => Box::new(PagedFileWriter {
            writer,
            appearances: Appearances::new(format),
            current: None,
            trailer: Vec::new(),
        }),
        None => Box::new(netpbm::Writer::default()),
    }
}

/// `None` for Netpbm, which is written a few rows at a time and needs no whole page.
pub fn page_writer(format: FileType) -> Option<Box<dyn PageWriter>> {
    match format {
        FileType::Png => Some(Box::new(png::Writer::default())),
        FileType::Tiff => Some(Box::new(tiff::Writer::default())),
        FileType::Bmp => Some(Box::new(bmp::Writer)),
        _ => None,
    }
}

impl FileWriter for netpbm::Writer {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        self.put(record, output)
    }

    fn finish(&mut self, _: &mut Output) -> Result<()> {
        Ok(())
    }
}

/// Undoes the reordering of signed samples and palette indices that format 1 applied before coding.
pub fn order_to_file(image: &Image) -> Order {
    match image.shape.number {
        Number::Signed => Order::of_signed(image.shape.maxval as u16),
        _ => Order::to_file(&image.appearance.colours, image.shape.maxval as u16),
    }
}

/// Finds the appearance of each image of a file from its side data. It must see them in order.
pub struct Appearances {
    format: FileType,
    first: Option<Image>,
}

impl Appearances {
    pub fn new(format: FileType) -> Self {
        Self { format, first: None }
    }

    pub fn of(&mut self, stored: &v1::Image) -> Result<(Image, Vec<Extra>)> {
        let (image, extras) = match self.format {
            FileType::Png => {
                png::describe(stored, self.first.as_ref().map(|first| &first.appearance))
            }
            FileType::Tiff => tiff::describe(stored),
            FileType::Bmp => bmp::describe(stored),
            _ => netpbm::describe(stored),
        }?;
        let fills_depth = image.shape.maxval == ImageShape::maxval_of(image.shape.depth());
        if !image.appearance.colours.fit(image.shape)
            || !fills_depth && self.format != FileType::Netpbm
        {
            return Err(Error::damaged("an image's maxval or channels do not fit its format"));
        }
        self.first.get_or_insert_with(|| image.clone());
        Ok((image, extras))
    }
}

struct PagedFileWriter {
    writer: Box<dyn PageWriter>,
    appearances: Appearances,
    current: Option<(PageBuffer, Order)>,
    trailer: Vec<u8>,
}

impl FileWriter for PagedFileWriter {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        if let Some(stored) = &record.image {
            let (image, _) = self.appearances.of(stored)?;
            self.current =
                Some((PageBuffer::new(image.shape, stored.header.clone())?, order_to_file(&image)));
        }
        let (Some((page, order)), Some(raster)) = (&mut self.current, &record.rows) else {
            self.trailer.clone_from(&record.side);
            return Ok(());
        };
        let is_whole = page.add_rows(&Pixels::Narrow(order.apply(raster.clone())))?;
        self.current
            .take_if(|_| is_whole)
            .map_or(Ok(()), |(page, _)| self.writer.page(page, output))
    }

    fn finish(&mut self, output: &mut Output) -> Result<()> {
        self.writer.finish(&self.trailer, output)
    }
}

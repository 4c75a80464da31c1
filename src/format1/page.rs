//! The PNG, TIFF and BMP writers each take one whole image, a page, which waits here in memory.

use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{ImageShape, Pixels, Region};
use crate::stream::{ByteOrder, Output, reserve};

/// The most bytes of samples in a page.
const MAX_PAGE_BYTES: u64 = 1 << 32;

pub struct PageBuffer {
    /// The maxval is 2ⁿ − 1.
    pub shape: ImageShape,
    /// The image's side data, as format 1 stores it for the file type.
    pub header: Vec<u8>,
    /// Big-endian samples, with each row padded to a whole byte.
    pub rows: Vec<u8>,
}

pub trait PageWriter {
    fn page(&mut self, page: PageBuffer, output: &mut Output) -> Result<()>;
    /// Ends the file. `trailer` is the side data that followed the last image.
    fn finish(&mut self, _trailer: &[u8], _output: &mut Output) -> Result<()> {
        Ok(())
    }
}

impl PageBuffer {
    /// A page with no rows yet, if it is within the limit.
    pub fn new(shape: ImageShape, header: Vec<u8>) -> Result<Self> {
        if stride(shape) as u64 * shape.height as u64 > MAX_PAGE_BYTES {
            let (ImageShape { width, height, .. }, limit) = (shape, MAX_PAGE_BYTES >> 30);
            return Err(Error::TooLarge(format!(
                "the image is {width}×{height}; outside Netpbm, the limit is {limit} GiB of samples"
            )));
        } else if !Layout::has_depth(shape.depth()) {
            return Err(Error::cannot_convert(format!("its samples have {} bits", shape.depth())));
        }
        Ok(Self { shape, header, rows: Vec::new() })
    }

    /// Appends rows, and returns whether the page now has all of them.
    pub fn add_rows(&mut self, pixels: &Pixels) -> Result<bool> {
        let (rows, stride) = (Region::whole(pixels.shape()), stride(self.shape));
        reserve(&mut self.rows, rows.height as u64 * stride as u64)?;
        layout(self.shape).pack(pixels, rows, &[], &mut self.rows);
        Ok(self.rows.len() / stride == self.shape.height)
    }
}

fn layout(shape: ImageShape) -> Layout {
    Layout::new(shape.depth(), ByteOrder::Big)
}

/// The length of one row of a page.
pub fn stride(shape: ImageShape) -> usize {
    layout(shape).stride(Region::whole(shape))
}

//! The checksum of a format 1 original that does not come back byte for byte.
//!
//! It covers the shapes, the side data and the samples. It therefore depends neither on how an image
//! is cut into segments nor on the code that writes the restored file.

use crate::container::v1::{Image, Record};
use crate::raster::{Raster, packed};
use crc32fast::Hasher;

#[derive(Default)]
pub struct ContentChecksum {
    hasher: Hasher,
    /// The bits of a sample in the current image.
    depth: usize,
}

impl ContentChecksum {
    pub fn add(&mut self, record: &Record<Raster>) {
        if let Some(Image { shape, header }) = &record.image {
            for number in [shape.width, shape.height, shape.channels, shape.maxval.into()] {
                self.hasher.update(&(number as u32).to_le_bytes());
            }
            self.hasher.update(header);
            self.depth = packed::depth(shape.maxval);
        }
        self.hasher.update(&record.side);
        if let Some(raster) = &record.rows {
            self.hasher.update(&packed::pack(raster, self.depth));
        }
    }

    pub fn value(self) -> u32 {
        self.hasher.finalize()
    }
}

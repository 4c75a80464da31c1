//! The checksum of an original that does not come back byte for byte.
//!
//! It covers what is kept, so it depends neither on how an image is cut into segments nor on the
//! code that writes the restored file.

use crate::container::{Image, Record};
use crate::formats::samples;
use crate::raster::Raster;
use crc32fast::Hasher;

#[derive(Default)]
pub struct ContentChecksum(Hasher);

impl ContentChecksum {
    pub fn add(&mut self, record: &Record<Raster>) {
        if let Some(Image { shape, header }) = &record.image {
            for number in [shape.width, shape.height, shape.channels, shape.maxval.into()] {
                self.0.update(&(number as u32).to_be_bytes());
            }
            self.0.update(header);
        }
        self.0.update(&record.side);
        if let Some(raster) = &record.rows {
            self.0.update(&samples::pack(raster, samples::depth(raster.shape().maxval)));
        }
    }

    pub fn value(self) -> u32 {
        self.0.finalize()
    }
}

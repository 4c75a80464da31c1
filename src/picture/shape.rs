//! The size of an image, and what kind of number its samples are.

use crate::raster::Shape;

/// What the bits of a sample stand for. Samples are held as those bits, whatever the kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Unsigned,
    /// Two's complement.
    Signed,
    /// IEEE 754.
    Float,
}

/// The size and sample type of an image. No size is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageShape {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    /// The largest sample, its bits read as unsigned. Only Netpbm has any but 2ⁿ − 1.
    pub maxval: u64,
    pub number: Number,
}

impl ImageShape {
    /// The maxval of samples of `depth` bits, from 1 to 64.
    pub fn maxval_of(depth: usize) -> u64 {
        u64::MAX >> (64 - depth)
    }

    /// The bits of a sample.
    pub fn depth(self) -> usize {
        (u64::BITS - self.maxval.leading_zeros()) as usize
    }

    pub fn pixels(self) -> u64 {
        self.width as u64 * self.height as u64
    }

    /// The shape of a raster that holds the samples, if they have at most 16 bits.
    pub fn narrow(self) -> Option<Shape> {
        let Self { width, height, channels, .. } = self;
        Some(Shape { width, height, channels, maxval: self.maxval.try_into().ok()? })
    }

    /// The bytes that the samples take as `Pixels`.
    pub fn bytes_in_memory(self) -> u64 {
        match self.narrow() {
            Some(shape) if shape.is_bilevel() => {
                self.width.div_ceil(64) as u64 * 8 * self.height as u64
            }
            Some(_) => self.pixels() * self.channels as u64 * 2,
            None => self.pixels() * self.channels as u64 * 8,
        }
    }
}

impl From<Shape> for ImageShape {
    fn from(Shape { width, height, channels, maxval }: Shape) -> Self {
        Self { width, height, channels, maxval: maxval.into(), number: Number::Unsigned }
    }
}

//! The canvases of a block that are not yet in a group. They leave in the order in which they came.

use crate::picture::{Pixels, Region};
use crate::raster::Coefficients;
use std::collections::{HashMap, VecDeque};

/// The serial number of an image, and a cell of it.
pub type CanvasKey = (usize, Region);

pub enum Filling {
    Pixels(Pixels),
    /// Its bands, from the top.
    Coefficients(Vec<Coefficients>),
}

impl Filling {
    fn bytes_in_memory(&self) -> u64 {
        match self {
            Self::Pixels(pixels) => pixels.shape().bytes_in_memory(),
            Self::Coefficients(bands) => {
                bands.iter().map(|band| band.shape().bytes_in_memory()).sum()
            }
        }
    }
}

pub struct OpenCanvas {
    key: CanvasKey,
    /// Its place in the directory.
    pub index: usize,
    pub filling: Filling,
    /// It is finished when its parts have given this many more bits.
    pub bits_left: u64,
}

#[derive(Default)]
pub struct Canvases {
    waiting: VecDeque<OpenCanvas>,
    indices: HashMap<CanvasKey, usize>,
    bytes: u64,
}

impl Canvases {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn get(&mut self, key: CanvasKey) -> Option<&mut OpenCanvas> {
        self.at(*self.indices.get(&key)?)
    }

    /// By its place in the directory.
    pub fn at(&mut self, index: usize) -> Option<&mut OpenCanvas> {
        let first = self.waiting.front()?.index;
        self.waiting.get_mut(index.checked_sub(first)?)
    }

    /// `index` follows that of the last.
    pub fn open(&mut self, key: CanvasKey, index: usize, filling: Filling, bits: u64) {
        self.bytes += filling.bytes_in_memory();
        self.indices.insert(key, index);
        self.waiting.push_back(OpenCanvas { key, index, filling, bits_left: bits });
    }

    /// The oldest, if it is finished or `is_over` says so of its image.
    pub fn take_finished(&mut self, is_over: impl Fn(usize) -> bool) -> Option<OpenCanvas> {
        self.waiting.front().filter(|canvas| canvas.bits_left == 0 || is_over(canvas.key.0))?;
        let canvas = self.waiting.pop_front()?;
        self.indices.remove(&canvas.key);
        self.bytes -= canvas.filling.bytes_in_memory();
        Some(canvas)
    }
}

//! The queue of a block's canvases that are still being filled. They leave it for a group in the
//! order in which they were opened, which is their order in the directory.

use crate::picture::{Pixels, Region};
use crate::raster::Coefficients;
use std::collections::{HashMap, VecDeque};

/// Identifies an open canvas: its image's serial number, and the region (cell) that it covers.
pub type CanvasKey = (usize, Region);

/// The contents of an open canvas.
pub enum CanvasContents {
    Pixels(Pixels),
    /// JPEG coefficients in horizontal bands, from the top. Each band becomes a segment.
    Coefficients(Vec<Coefficients>),
}

impl CanvasContents {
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
    /// Its index among the directory's canvases.
    pub index: usize,
    pub filling: CanvasContents,
    /// How many bits of samples are still missing. The canvas is finished at zero.
    pub bits_left: u64,
}

#[derive(Default)]
pub struct OpenCanvases {
    waiting: VecDeque<OpenCanvas>,
    indices: HashMap<CanvasKey, usize>,
    bytes: u64,
}

impl OpenCanvases {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn get(&mut self, key: CanvasKey) -> Option<&mut OpenCanvas> {
        self.at(*self.indices.get(&key)?)
    }

    /// The open canvas that has this index in the directory.
    pub fn at(&mut self, index: usize) -> Option<&mut OpenCanvas> {
        let first = self.waiting.front()?.index;
        self.waiting.get_mut(index.checked_sub(first)?)
    }

    /// Adds a canvas that is finished after `bits` bits of samples. `index` must follow that of the
    /// last canvas.
    pub fn open(&mut self, key: CanvasKey, index: usize, filling: CanvasContents, bits: u64) {
        self.bytes += filling.bytes_in_memory();
        self.indices.insert(key, index);
        self.waiting.push_back(OpenCanvas { key, index, filling, bits_left: bits });
    }

    /// Removes the oldest canvas if it is full, or if its image will get no more samples. `is_over`
    /// tells that from the image's serial number.
    pub fn take_finished(&mut self, is_over: impl Fn(usize) -> bool) -> Option<OpenCanvas> {
        self.waiting.front().filter(|canvas| canvas.bits_left == 0 || is_over(canvas.key.0))?;
        let canvas = self.waiting.pop_front()?;
        self.indices.remove(&canvas.key);
        self.bytes -= canvas.filling.bytes_in_memory();
        Some(canvas)
    }
}

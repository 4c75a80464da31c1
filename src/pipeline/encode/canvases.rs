//! The canvases of a block that are not yet in a group. They leave in the order in which they came.

use crate::picture::{Pixels, Region};
use std::collections::{HashMap, VecDeque};

/// The serial number of an image, and a cell of it.
pub type CanvasKey = (usize, Region);

pub struct OpenCanvas {
    key: CanvasKey,
    /// Its place in the directory.
    pub index: usize,
    pub pixels: Pixels,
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
        let first = self.waiting.front()?.index;
        self.waiting.get_mut(self.indices.get(&key)? - first)
    }

    /// `index` follows that of the last.
    pub fn open(&mut self, key: CanvasKey, index: usize, pixels: Pixels, bits: u64) {
        self.bytes += pixels.shape().bytes_in_memory();
        self.indices.insert(key, index);
        self.waiting.push_back(OpenCanvas { key, index, pixels, bits_left: bits });
    }

    /// The oldest, if it is finished or `is_over` says so of its image.
    pub fn take_finished(&mut self, is_over: impl Fn(usize) -> bool) -> Option<OpenCanvas> {
        self.waiting.front().filter(|canvas| canvas.bits_left == 0 || is_over(canvas.key.0))?;
        let canvas = self.waiting.pop_front()?;
        self.indices.remove(&canvas.key);
        self.bytes -= canvas.pixels.shape().bytes_in_memory();
        Some(canvas)
    }
}

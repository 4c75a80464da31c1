//! Where the neighbours of a sample lie in the array of a group.

use crate::picture::ImageShape;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Grid {
    pub width: usize,
    pub channels: usize,
    /// The samples of a row, and of a segment.
    pub row: usize,
    pub slice: usize,
    pub segments: usize,
}

impl Grid {
    pub fn new(ImageShape { width, height, channels, .. }: ImageShape, segments: usize) -> Self {
        Self { width, channels, row: width * channels, slice: width * channels * height, segments }
    }

    pub fn samples(self) -> usize {
        self.slice * self.segments
    }

    pub fn segment(self, index: usize) -> Range<usize> {
        index * self.slice..(index + 1) * self.slice
    }

    /// How far back lie the sample to the left, the one above and the one in the segment before.
    pub fn distances(self) -> [usize; 3] {
        [self.channels, self.row, self.slice]
    }
}

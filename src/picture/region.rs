//! A subset of an image's samples: a rectangle, which may take only every nth column and row, and a
//! range of channels.

use super::shape::ImageShape;
use std::ops::Range;

/// Some columns, rows and channels of an image. No count or stride is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    pub left: usize,
    pub top: usize,
    pub first_channel: usize,
    /// How many columns, rows and channels it takes.
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    /// The strides between its columns and between its rows. Both are 1, except in a pass of an
    /// interlaced image.
    pub across: usize,
    pub down: usize,
}

impl Region {
    pub fn whole(shape: ImageShape) -> Self {
        let ImageShape { width, height, channels, .. } = shape;
        Self { left: 0, top: 0, first_channel: 0, width, height, channels, across: 1, down: 1 }
    }

    /// The passes of Adam7 interlacing that have any pixels, in their order.
    pub fn adam7(self) -> impl Iterator<Item = Self> {
        const PASSES: [[usize; 4]; 7] = [
            [0, 0, 8, 8],
            [4, 0, 8, 8],
            [0, 4, 4, 8],
            [2, 0, 4, 4],
            [0, 2, 2, 4],
            [1, 0, 2, 2],
            [0, 1, 1, 2],
        ];
        self.passes(&PASSES)
    }

    /// The same for GIF, which interlaces whole rows.
    pub fn gif_passes(self) -> impl Iterator<Item = Self> {
        self.passes(&[[0, 0, 1, 8], [0, 4, 1, 8], [0, 2, 1, 4], [0, 1, 1, 2]])
    }

    /// A lattice is its first column and row, and its steps across and down.
    fn passes(self, lattices: &[[usize; 4]]) -> impl Iterator<Item = Self> {
        let pass = move |[left, top, across, down]: [usize; 4]| {
            let width = self.width.saturating_sub(left).div_ceil(across);
            let height = self.height.saturating_sub(top).div_ceil(down);
            Self { left, top, width, height, across, down, ..self }
        };
        lattices.iter().copied().map(pass).filter(|pass| pass.width > 0 && pass.height > 0)
    }

    /// The part of the region with the given rows, counted from its own top.
    pub fn rows(self, rows: Range<usize>) -> Self {
        Self { top: self.top + rows.start * self.down, height: rows.len(), ..self }
    }

    /// Which of the region's rows, counted from its own top, lie in the given rows of the image.
    pub fn rows_within(self, rows: Range<usize>) -> Range<usize> {
        let before = |y: usize| y.saturating_sub(self.top).div_ceil(self.down).min(self.height);
        before(rows.start)..before(rows.end)
    }

    /// Like [`Region::rows_within`], for columns.
    pub fn columns_within(self, columns: Range<usize>) -> Range<usize> {
        let before = |x: usize| x.saturating_sub(self.left).div_ceil(self.across).min(self.width);
        before(columns.start)..before(columns.end)
    }

    /// Whether any of its pixels lie in a rectangle.
    pub fn meets(self, other: Self) -> bool {
        !self.rows_within(other.top..other.bottom()).is_empty()
            && !self.columns_within(other.left..other.right()).is_empty()
    }

    /// One past its last row, in the image's coordinates.
    pub fn bottom(self) -> usize {
        self.top + (self.height - 1) * self.down + 1
    }

    /// One past its last column, in the image's coordinates.
    pub fn right(self) -> usize {
        self.left + (self.width - 1) * self.across + 1
    }

    pub fn row_samples(self) -> usize {
        self.width * self.channels
    }

    pub fn samples(self) -> u64 {
        self.row_samples() as u64 * self.height as u64
    }

    pub fn lies_in(self, shape: ImageShape) -> bool {
        self.right() <= shape.width
            && self.bottom() <= shape.height
            && self.first_channel + self.channels <= shape.channels
    }

    /// The shape that its samples have when they are cut out of `image`.
    pub fn shape_in(self, image: ImageShape) -> ImageShape {
        ImageShape { width: self.width, height: self.height, channels: self.channels, ..image }
    }
}

//! The canvas as an encoder reads it.

use crate::models::lanes::canvas::{Canvas, Fold};
use crate::raster::Shape;

pub type Source<'a> = Canvas<&'a [u16]>;

impl<'a> Source<'a> {
    pub fn new(shape: Shape, parts: impl IntoIterator<Item = &'a [u16]>) -> Self {
        let mut rows = Vec::with_capacity(shape.height);
        rows.extend(parts.into_iter().flat_map(|part| part.chunks(shape.width * shape.channels)));
        Self { shape, rows }
    }

    pub fn pixel(&self, x: usize, y: usize) -> &'a [u16] {
        &self.rows[y][x * self.shape.channels..][..self.shape.channels]
    }
}

impl Fold {
    /// The places that no pixel goes to are copies of the last one.
    pub fn fold(self, plain: &[u16]) -> Vec<u16> {
        let each = self.plain.channels;
        let mut folded = plain[plain.len() - each..].repeat(self.folded.pixels());
        self.stretches(|from, to, length| {
            folded[to * each..][..length * each]
                .copy_from_slice(&plain[from * each..][..length * each]);
        });
        folded
    }
}

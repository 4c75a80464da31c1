//! How many members of a family have ink at each pixel of its frame.

use crate::raster::Bitmap;

#[derive(Clone)]
pub struct Votes {
    width: usize,
    height: usize,
    members: u8,
    /// Rows of whole chunks, with two blank rows after the last.
    counts: Vec<[u8; Self::CHUNK]>,
}

impl Votes {
    pub const CHUNK: usize = 16;

    /// The votes of a founder alone, whose patch lies `inset` pixels inside the frame.
    pub fn of_founder(patch: &Bitmap, inset: usize) -> Self {
        let (width, height) = (patch.width() + 2 * inset, patch.height() + 2 * inset);
        let mut frame = Bitmap::blank(width, height);
        frame.combine(patch, inset as i32, inset as i32, |blank, ink| blank | ink);
        let counts = vec![[0; Self::CHUNK]; width.div_ceil(Self::CHUNK) * (height + 2)];
        let mut votes = Self { width, height, members: 0, counts };
        votes.add(&frame);
        votes
    }

    /// Adds a member whose patch fills the frame.
    #[inline(always)]
    pub fn add(&mut self, patch: &Bitmap) {
        if self.members == u8::MAX - 1 {
            self.members /= 2;
            self.counts.as_flattened_mut().iter_mut().for_each(|counts| *counts /= 2);
        }
        self.members += 1;
        for (y, row) in self
            .counts
            .chunks_exact_mut(self.width.div_ceil(Self::CHUNK))
            .take(self.height)
            .enumerate()
        {
            for (eighth, counts) in
                row.as_flattened_mut().as_chunks_mut::<8>().0.iter_mut().enumerate()
            {
                let pixels = (patch.row(y)[eighth / 8] >> (eighth % 8 * 8)) as u8;
                *counts = (u64::from_le_bytes(*counts) + Bitmap::spread(pixels)).to_le_bytes();
            }
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn members(&self) -> u8 {
        self.members
    }

    /// The counts along a row of the frame, or one of the two below it.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[[u8; Self::CHUNK]] {
        let chunks = self.width.div_ceil(Self::CHUNK);
        &self.counts[y * chunks..][..chunks]
    }

    /// The count that a pixel must exceed to have some, most and nearly all of the votes.
    #[inline(always)]
    pub fn thresholds(&self) -> [u8; 3] {
        let few = self.members / 7;
        [few, self.members / 2, self.members - 1 - few]
    }
}

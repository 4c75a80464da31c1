//! The encoder's view of a family, and the measure of how well a glyph fits it.

use super::candidates::Signature;
use crate::models::glyphs::Votes;
use crate::raster::Bitmap;

/// A family's votes, thresholded to bitmaps for fast comparison.
pub struct Family {
    pub width: usize,
    pub height: usize,
    /// For each word of the frame, the pixels with some, most and nearly all of the votes.
    ink: Vec<[u64; 3]>,
    /// Made when a second member joins, since most families never get one.
    votes: Option<Votes>,
    /// The mean centroid of the members' ink.
    centre: [f32; 2],
    pub uses: u32,
}

/// The position of a glyph's top left corner in a frame.
pub type Offset = [usize; 2];

/// A frame that holds only `glyph`.
pub fn frame_around(glyph: &Bitmap, [left, top]: Offset, width: usize, height: usize) -> Bitmap {
    let mut frame = Bitmap::blank(width, height);
    frame.combine(glyph, left as i32, top as i32, |blank, ink| blank | ink);
    frame
}

fn shifted(centre: [f32; 2], offset: Offset) -> [f32; 2] {
    [0, 1].map(|axis| centre[axis] + offset[axis] as f32)
}

impl Family {
    pub fn of_founder(frame: &Bitmap, signature: &Signature, offset: Offset) -> Self {
        Self {
            width: frame.width(),
            height: frame.height(),
            ink: frame.words().iter().map(|&word| [word; 3]).collect(),
            votes: None,
            centre: shifted(signature.centre, offset),
            uses: 0,
        }
    }

    /// Adds a member, whose `frame` has the glyph at `offset`.
    #[inline(always)]
    pub fn admit(&mut self, frame: &Bitmap, signature: &Signature, offset: Offset) {
        let stride = self.width.div_ceil(64);
        let votes = self.votes.get_or_insert_with(|| {
            let mut founder = Bitmap::blank(self.width, self.height);
            for (index, ink) in self.ink.iter().enumerate() {
                founder.row_mut(index / stride)[index % stride] = ink[0];
            }
            Votes::of_founder(&founder, 0)
        });
        votes.add(frame);
        let members = votes.members();
        if members < 8 || members.is_multiple_of(4) {
            let thresholds = votes.thresholds();
            for (y, row) in self.ink.chunks_exact_mut(stride).enumerate() {
                for (ink, counts) in row.iter_mut().zip(votes.row(y).as_flattened().chunks(64)) {
                    *ink = [
                        above(counts, thresholds[0]),
                        above(counts, thresholds[1]),
                        above(counts, thresholds[2]),
                    ];
                }
            }
        }
        for (centre, new) in self.centre.iter_mut().zip(shifted(signature.centre, offset)) {
            *centre += (new - *centre) / f32::from(members);
        }
    }

    /// Tries the offsets that nearly align the centroids and keep the glyph inside the frame.
    /// Returns the best, with the estimated bits of the differing pixels, if those are below
    /// `most_bits`.
    #[inline(always)]
    pub fn fit(
        &self,
        glyph: &Bitmap,
        signature: &Signature,
        most_bits: f32,
    ) -> Option<(Offset, f32)> {
        let offsets = |axis: usize, frame: usize, side: usize| {
            let below = (self.centre[axis] - signature.centre[axis]).floor() as i32;
            below.max(0)..(below + 2).min(frame as i32 - side as i32 + 1)
        };
        let (mut best, mut least) = (None, (2.0 * most_bits) as u32);
        for top in offsets(1, self.height, glyph.height()) {
            for left in offsets(0, self.width, glyph.width()) {
                let offset = [left as usize, top as usize];
                let misfit = self.misfit(glyph, offset, least);
                if misfit < least {
                    (best, least) = (Some(offset), misfit);
                }
            }
        }
        best.map(|offset| (offset, least as f32 / 2.0))
    }

    /// The estimated cost of the differing pixels, in half bits. Counting may stop once it reaches
    /// `enough`.
    #[inline(always)]
    fn misfit(&self, glyph: &Bitmap, offset: Offset, enough: u32) -> u32 {
        if self.width > 64 {
            return misfit(
                &self.ink,
                frame_around(glyph, offset, self.width, self.height).words(),
                0,
                enough,
            );
        }
        let (over, rest) = self.ink.split_at(offset[1]);
        let (beside, under) = rest.split_at(glyph.height());
        let mut sum = misfit(beside, glyph.words(), offset[0], enough);
        if sum < enough {
            for &ink in over.iter().chain(under) {
                sum += word_misfit(ink, 0);
            }
        }
        sum
    }
}

#[inline(always)]
fn misfit(family: &[[u64; 3]], glyph: &[u64], left: usize, enough: u32) -> u32 {
    let mut sum = 0;
    for (&ink, word) in family.iter().zip(glyph) {
        sum += word_misfit(ink, word << left);
        if sum >= enough {
            break;
        }
    }
    sum
}

/// The cost of one word in half bits. A differing pixel costs less where the family's members
/// disagree.
#[inline(always)]
fn word_misfit([some, most, all]: [u64; 3], ink: u64) -> u32 {
    5 * (ink ^ most).count_ones() + 3 * (ink & !some | !ink & all).count_ones()
}

/// A mask of which of up to 64 `counts` exceed `threshold`.
#[inline(always)]
fn above(counts: &[u8], threshold: u8) -> u64 {
    let mut bits = 0;
    for (index, counts) in counts.as_chunks::<8>().0.iter().enumerate() {
        let mut bytes = [0; 8];
        for (byte, &count) in bytes.iter_mut().zip(counts) {
            *byte = u8::from(count > threshold);
        }
        // The product gathers the lowest bit of each byte in its top byte.
        bits |= u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * index);
    }
    bits
}

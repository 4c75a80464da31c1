//! What the marks on some pages look like from close by, to tell whether two sets are alike.

use crate::census::encode::{draw_bits, scatter};
use crate::coding::math::log2;
use crate::raster::Bitmap;

/// About how many words of a page are looked at.
const PROBED_WORDS: u64 = 2000;

/// How often a 0 and a 1 follow each pattern of the 10 nearest pixels, in some of the words.
pub struct Texture {
    counts: Vec<[u32; 2]>,
    pub probed_words: usize,
}

impl Texture {
    pub fn blank() -> Self {
        Self { counts: vec![[0; 2]; 1 << 10], probed_words: 0 }
    }

    /// Adds some rows of the patches of one page.
    pub fn add_patches<'a>(&mut self, patches: impl Iterator<Item = &'a Bitmap> + Clone) {
        let inked_words: usize = patches.clone().map(Bitmap::inked_words).sum();
        let share = (PROBED_WORDS << 32) / inked_words.max(1) as u64;
        let rows = patches.flat_map(|patch| (0..patch.height()).map(move |y| (patch, y)));
        for ((patch, y), _) in rows.zip(0u32..).filter(|&(_, row)| u64::from(scatter(row)) < share)
        {
            let inked = patch.row(y).iter().enumerate().filter(|(_, word)| **word != 0);
            for (index, &word) in inked.take(PROBED_WORDS as usize) {
                let [near, far] =
                    [1, 2].map(|up| y.checked_sub(up).map_or(0, |y| patch.row(y)[index]));
                for x in 0..(patch.width() - 64 * index).min(64).saturating_sub(4) {
                    let pattern = word >> x & 3 | (near >> x & 31) << 2 | (far >> (x + 1) & 7) << 7;
                    self.counts[pattern as usize][(word >> (x + 2) & 1) as usize] += 1;
                }
                self.probed_words += 1;
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        let counts = self.counts.as_flattened_mut().iter_mut().zip(other.counts.as_flattened());
        counts.for_each(|(count, other)| *count += other);
        self.probed_words += other.probed_words;
    }

    /// How many more bits the probed words of both take with common counts than with their own.
    pub fn loss_beside(&self, other: &Self) -> f64 {
        let loss = |(one, other): (&[u32; 2], &[u32; 2])| {
            let fewer = (one[0] + one[1]).min(other[0] + other[1]);
            let sending = f64::from(log2(fewer as f32 + 1.0)) / 2.0;
            draw_bits(&[one[0] + other[0], one[1] + other[1]])
                - draw_bits(one)
                - draw_bits(other)
                - sending
        };
        // The blank pattern says how far apart the marks are, not what they are like.
        let pairs = self.counts.iter().zip(&other.counts).skip(1);
        pairs.filter(|(one, other)| **one != [0; 2] && **other != [0; 2]).map(loss).sum()
    }
}

//! The template for a glyph that has a twin, like a refinement template in JBIG2. It has 6 × 8
//! pixels above, 16 to the left, and the family's votes in the five columns around the same
//! position.

use super::template::{Band, PAD, Template};
use crate::models::glyphs::Votes;
use crate::vector::turn_by_turn;

/// The length of a padded row of the widest frame.
const ROW_BYTES: usize = 256 + 2 * PAD;

/// The state of the template while it goes down one glyph.
pub struct Twinned<'a> {
    votes: &'a Votes,
    /// For each column, whether most members have ink, in the eight rows from two below upwards.
    most: [u8; ROW_BYTES],
    /// For each column, whether some members have ink, in the four rows from one below upwards. The
    /// high four bits say whether nearly all have.
    some_and_all: [u8; ROW_BYTES],
    /// The votes in the current row, as a finer thermometer code.
    centres: [u8; ROW_BYTES],
    forks: bool,
    /// Decaying counts of the pixels so far where the glyph has ink and the family has not, and the
    /// reverse.
    bolder: u32,
    thinner: u32,
}

/// A thermometer code: one bit for each of `steps` that `value` exceeds.
#[inline(always)]
fn grade<T: Copy + PartialOrd, const N: usize>(value: T, steps: [T; N]) -> u8 {
    let mut bits = 0;
    for (bit, step) in steps.into_iter().enumerate() {
        bits |= u8::from(value > step) << bit;
    }
    bits
}

/// Replaces each byte of `row` by `update(byte, votes)`, a vector at a time.
#[inline(always)]
fn update_row(
    row: &mut [u8; ROW_BYTES],
    counts: &[[u8; Votes::CHUNK]],
    update: impl Fn(u8, u8) -> u8,
) {
    for (bytes, &counts) in row[PAD..].as_chunks_mut::<{ Votes::CHUNK }>().0.iter_mut().zip(counts)
    {
        turn_by_turn();
        for (byte, counts) in bytes.iter_mut().zip(counts) {
            *byte = update(*byte, counts);
        }
    }
}

impl<'a> Twinned<'a> {
    #[inline(always)]
    pub fn new(votes: &'a Votes, forks: bool) -> Self {
        let blank = [0; ROW_BYTES];
        let mut twinned = Self {
            votes,
            most: blank,
            some_and_all: blank,
            centres: blank,
            forks,
            bolder: 0,
            thinner: 0,
        };
        twinned.push_most(0);
        twinned.push_most(1);
        twinned.push_some_and_all(0);
        twinned
    }

    #[inline(always)]
    fn push_most(&mut self, y: usize) {
        let [_, most, _] = self.votes.thresholds();
        update_row(&mut self.most, self.votes.row(y), |byte, counts| {
            byte << 1 | u8::from(counts > most)
        });
    }

    #[inline(always)]
    fn push_some_and_all(&mut self, y: usize) {
        let [some, _, all] = self.votes.thresholds();
        update_row(&mut self.some_and_all, self.votes.row(y), |byte, counts| {
            byte << 1 & 0xee | u8::from(counts > some) | u8::from(counts > all) << 4
        });
    }

    /// Updates `bolder` and `thinner` with the row just finished.
    #[inline(always)]
    fn note_drift(&mut self, above: &[u8]) {
        let (mut bolder, mut thinner) = (0, 0);
        let words = self.most[PAD..].as_chunks::<8>().0.iter().zip(above[PAD..].as_chunks::<8>().0);
        for (most, pixels) in words.take(self.votes.width().div_ceil(8)) {
            let (most, pixels) = (u64::from_le_bytes(*most) >> 2, u64::from_le_bytes(*pixels));
            bolder += (pixels & !most & 0x0101_0101_0101_0101).count_ones();
            thinner += (!pixels & most & 0x0101_0101_0101_0101).count_ones();
        }
        self.bolder = self.bolder * 7 / 8 + 16 * bolder;
        self.thinner = self.thinner * 7 / 8 + 16 * thinner;
    }
}

impl Template for Twinned<'_> {
    const BANDS: &'static [Band] =
        &[Band { back: 3, width: 6 }, Band { back: 2, width: 5 }, Band { back: 2, width: 5 }];

    #[inline(always)]
    fn start_row(&mut self, y: usize, above: &[u8]) -> u8 {
        self.note_drift(above);
        self.push_most(y + 2);
        self.push_some_and_all(y + 1);
        let last = self.votes.members() - 1;
        let steps = [
            0,
            last / 16,
            last / 4,
            last / 3,
            last - last / 3,
            last - last / 4,
            last - last / 16,
            last,
        ];
        update_row(&mut self.centres, self.votes.row(y), |_, counts| grade(counts, steps));
        let (bolder, thinner) = (self.bolder, self.thinner);
        grade(self.votes.members(), [1, 3, 12])
            | u8::from(self.forks) << 3
            | grade(bolder + thinner, [0, 160]) << 4
            | u8::from(bolder > 2 * thinner + 16) << 6
            | u8::from(thinner > 2 * bolder + 16) << 7
    }

    #[inline(always)]
    fn band<'a>(&'a self, index: usize, above: &'a [u8]) -> &'a [u8] {
        [above, &self.most, &self.some_and_all][index]
    }

    #[inline(always)]
    fn place(&self, x: usize) -> u8 {
        self.centres[x + PAD]
    }

    #[inline(always)]
    fn may_be_flat(&self, left: u32) -> bool {
        left & 0b11 == 0
    }

    /// A pixel may be flat if, from two columns back to one ahead, the two rows above are blank and
    /// the three rows around it do not have "some" of the votes.
    #[inline(always)]
    fn flat_length(&self, x: usize, above: &[u8]) -> usize {
        let words = self.some_and_all[x + PAD - 2..]
            .as_chunks::<8>()
            .0
            .iter()
            .zip(above[x + PAD - 2..].as_chunks::<8>().0);
        let mut blank = 0;
        for (votes, pixels) in words {
            let ink = u64::from_le_bytes(*votes) & 0x0707_0707_0707_0707
                | u64::from_le_bytes(*pixels) & 0x0303_0303_0303_0303;
            if ink != 0 {
                return (blank + ink.trailing_zeros() as usize / 8).saturating_sub(3);
            }
            blank += 8;
        }
        blank
    }
}

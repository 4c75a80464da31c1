//! [`RowMethod::Patterns`]: codes a row of a screen or a drawing. Where the neighbours are all
//! equal it codes a run. Elsewhere the candidates are the neighbours and the pixel that last
//! followed the same neighbourhood.

use super::contexts::{CHOICE, DISTANCE, RUN};
use super::novel::NovelPixels;
use super::rows::{LOOKAHEAD, MARGIN, RecentRows, fill, run_length, window};
use super::{RowCoder, pattern};
use crate::coding::math::bit_length;
use crate::vector::Words;

#[inline(always)]
pub fn code_row<V: Words, E: RowCoder>(
    rows: &mut RecentRows,
    y: usize,
    (memory, novel): (&mut PatternMemory, &mut NovelPixels),
    coder: &mut E,
) {
    let (length, limit) = (rows.current.len(), MARGIN + rows.width);
    let (current, above, second) =
        (&mut rows.current[..], &rows.above[..length], &rows.second[..length]);
    let (mut at, mut w, mut was_broken) = (MARGIN, above[MARGIN], false);
    while at < limit {
        let [_, nw, n, ne, _] = *window(above, at);
        if (w ^ nw) | (w ^ n) | (w ^ ne) == 0 {
            coder.at(at - MARGIN, y);
            let stretch = run_length::<V>(&above[at + 1..], w, LOOKAHEAD.min(limit - at));
            let known = if E::WRITES { run_length::<V>(&current[at..], w, stretch) } else { 0 };
            let run = code_run(coder, known, stretch, was_broken);
            if !E::WRITES {
                fill(&mut current[at..], w, run);
            }
            (at, was_broken) = (at + run, run < stretch);
            if at == limit {
                break;
            }
        }
        coder.at(at - MARGIN, y);
        let (&[ww, _, pixel, ..], &[_, nw, n, ne, nee]) = (window(current, at), window(above, at));
        let hash =
            [(nee, second[at + 1]), (nw, n), (ne, second[at]), (ww, w)].into_iter().fold(1, mix);
        let recall = memory.recall(hash, n);
        let known = recall.pixel;
        let context = pattern([w == nw, n == nw, n == ne, known == w, known == n, w == n])
            | recall.trust << 6;
        w = novel.choose(coder, CHOICE.context(context), [known, w, n, ne], pixel, [w, n, nw]);
        memory.learn(recall, w);
        if !E::WRITES {
            current[at] = w;
        }
        at += 1;
    }
}

/// Codes the length of a run, which is at most the `stretch` for which the row above stays flat.
#[inline(always)]
fn code_run(coder: &mut impl RowCoder, run: usize, stretch: usize, was_broken: bool) -> usize {
    const WHOLE: usize = 0;
    const FROM_START: usize = 1;
    let size = bit_length(stretch as u32).min(11) as usize;
    let from_end = stretch.wrapping_sub(run + 1);
    let way = if run == stretch { WHOLE } else { FROM_START + usize::from(from_end < run) };
    let way = coder.likely_first(RUN.context(2 * size + usize::from(was_broken)), way);
    if way == WHOLE {
        return stretch;
    }
    let distance = coder.number(DISTANCE.context(2 * size + way - 1), run.min(from_end) as u32);
    let distance = (distance as usize).min(stretch - 1);
    if way == FROM_START { distance } else { stretch - 1 - distance }
}

/// log₂ of the most entries in a [`PatternMemory`].
const MOST_BITS: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Entry {
    pixel: u32,
    /// Further bits of the hash, to detect collisions.
    check: u16,
    /// One more than the number of consecutive times that the pixel recurred, up to 3. Zero in an
    /// empty entry.
    trust: u16,
}

/// A hash table from a neighbourhood to the pixel that last followed it, which makes repeated text
/// and sprites cheap.
pub struct PatternMemory {
    entries: Vec<Entry>,
}

/// The result of looking up one neighbourhood.
#[derive(Clone, Copy, Default)]
pub struct Recall {
    hash: u64,
    pub pixel: u32,
    /// Zero if the neighbourhood is new.
    pub trust: usize,
}

impl PatternMemory {
    pub fn new(pixels: usize) -> Self {
        let size = (pixels / 4).next_power_of_two().min(1 << MOST_BITS);
        Self { entries: vec![Entry::default(); size] }
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> usize {
        (hash >> 48) as usize & (self.entries.len() - 1)
    }

    /// Looks up a neighbourhood. An unknown one gives the pixel `otherwise`.
    #[inline(always)]
    pub fn recall(&self, hash: u64, otherwise: u32) -> Recall {
        let entry = self.entries[self.place(hash)];
        let is_known = entry.check == (hash >> 32) as u16;
        let (pixel, trust) =
            std::hint::select_unpredictable(is_known, (entry.pixel, entry.trust), (otherwise, 0));
        Recall { hash, pixel, trust: trust.into() }
    }

    #[inline(always)]
    pub fn learn(&mut self, recall: Recall, pixel: u32) {
        let trust = 1 + recall.trust.min(2) as u16 * u16::from(recall.pixel == pixel);
        let place = self.place(recall.hash);
        self.entries[place] = Entry { pixel, check: (recall.hash >> 32) as u16, trust };
    }
}

/// Adds two pixels to a hash.
#[inline(always)]
pub fn mix(hash: u64, (first, second): (u32, u32)) -> u64 {
    let pair = u64::from(second) << 32 | u64::from(first);
    (hash.rotate_left(23) ^ pair).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

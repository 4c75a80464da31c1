//! Urns of up to 256 symbols, drawn with rANS: without replacement, or more quickly with static
//! frequencies.
//!
//! The counts are scaled to a total of 2 to the power [`Urn::PRECISION`] *points*. A symbol's
//! [`Share`] is its range of points.

use super::tree::{Census, NodeId};
use crate::coding::{Damaged, RansReader, RansSymbol, Reader, Share, read_rans};
use crate::vector::{LANES, count_below, prefetch};

/// How many raw bits follow each symbol.
pub type RawBits = [u8; 256];

/// Scales `counts` to 2 to the power `precision` points, and puts each symbol's last point in
/// `lasts`. Every symbol that occurs gets one point, and the other points are dealt out in
/// proportion.
#[inline(always)]
fn apportion(counts: &[u32], precision: u32, lasts: &mut [i16]) {
    let (total, present) =
        (counts.iter().sum::<u32>(), counts.iter().filter(|&&count| count > 0).count());
    let scale = (((1 << precision) - present as u64) << 32).div_ceil(total.max(1).into());
    let (mut sum, mut floor) = (0, -1);
    for (last, &count) in lasts.iter_mut().zip(counts) {
        sum += u64::from(count);
        floor += i64::from(count > 0);
        *last = (((sum * scale) >> 32) as i64 + floor) as i16;
    }
}

/// The share of a symbol, from its last point and that of the symbol `before`.
#[inline(always)]
fn share(before: i16, last: i16) -> Share {
    Share {
        start: (i32::from(before) + 1) as u32,
        length: (i32::from(last) - i32::from(before)) as u32,
    }
}

/// The counts of one leaf, ready to draw from.
pub trait Urn {
    /// log₂ of the number of points.
    const PRECISION: u32;

    fn new(counts: &[u32], raw_bits: &RawBits) -> Self;

    /// Draws the symbol whose share holds `point`. In a damaged stream it may be one that has no
    /// count left.
    fn draw(&mut self, point: u32, raw_bits: &RawBits) -> (u8, RansSymbol);

    /// Starts to fetch what a draw is likely to need.
    fn prefetch(&self) {}

    /// Whether the draws so far have used up the counts exactly, as far as this kind of urn can
    /// tell.
    fn is_spent(&self) -> bool;
}

/// An urn without replacement. Rescaling after every draw would be slow, so the shares are
/// recomputed each time a quarter of the remaining symbols has been drawn.
///
/// The symbols are in 16 rows of 16, and a draw finds the row and then the symbol with one vector
/// comparison each. It touches two cache lines.
#[repr(C, align(64))]
pub struct DepletingUrn {
    /// The last point of each row.
    coarse: [i16; LANES],
    until_refresh: u32,
    /// Whether a symbol was drawn more often than its count allows, which only a damaged stream
    /// does.
    overdrawn: bool,
    /// The counts at the last refresh, up to the last symbol that occurs.
    remaining: Box<[u32]>,
    rows: [Row; LANES],
}

/// Sixteen symbols of an urn.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Row {
    /// The last point of the symbol before the row, and then that of each symbol in it.
    lasts: [i16; LANES + 1],
    /// How often each symbol was drawn since the last refresh, modulo 256.
    taken: [u8; LANES],
}

impl DepletingUrn {
    /// Deducts what was taken, and recomputes the shares.
    fn refresh(&mut self) {
        let (mut lasts, rows) = ([i16::MAX; 257], self.remaining.len() / LANES + 1);
        for (row, remaining) in self.rows.iter_mut().zip(self.remaining.chunks_mut(LANES)) {
            for (remaining, taken) in remaining.iter_mut().zip(std::mem::take(&mut row.taken)) {
                self.overdrawn |= *remaining < taken.into();
                *remaining = remaining.saturating_sub(taken.into());
            }
        }
        lasts[0] = -1;
        apportion(&self.remaining, Self::PRECISION, &mut lasts[1..]);
        for (index, row) in self.rows.iter_mut().enumerate().take(rows) {
            row.lasts.copy_from_slice(&lasts[LANES * index..][..=LANES]);
            self.coarse[index] = row.lasts[LANES];
        }
        self.until_refresh = self.remaining.iter().sum::<u32>() / 4 + 1;
    }

    /// Deducts 256 from a symbol's count, when its byte in `taken` has wrapped around.
    #[cold]
    fn carry(&mut self, symbol: usize) {
        match self.remaining.get_mut(symbol).filter(|remaining| **remaining >= 256) {
            Some(remaining) => *remaining -= 256,
            None => self.overdrawn = true,
        }
    }

    /// Takes a symbol out, and returns the share that it had.
    #[inline(always)]
    pub(super) fn take(&mut self, symbol: u8) -> Share {
        self.take_at(usize::from(symbol) / LANES, usize::from(symbol) % LANES)
    }

    #[inline(always)]
    fn take_at(&mut self, index: usize, place: usize) -> Share {
        let row = &mut self.rows[index];
        let share = share(row.lasts[place], row.lasts[place + 1]);
        row.taken[place] = row.taken[place].wrapping_add(1);
        if row.taken[place] == 0 {
            self.carry(LANES * index + place);
        }
        self.until_refresh -= 1;
        if self.until_refresh == 0 {
            self.refresh();
        }
        share
    }
}

impl Urn for DepletingUrn {
    const PRECISION: u32 = 15;

    fn new(counts: &[u32], _: &RawBits) -> Self {
        let alphabet = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
        let mut urn = Self {
            coarse: [i16::MAX; LANES],
            until_refresh: 0,
            overdrawn: false,
            remaining: counts[..alphabet].into(),
            rows: [Row { lasts: [i16::MAX; LANES + 1], taken: [0; LANES] }; LANES],
        };
        urn.refresh();
        urn
    }

    #[inline(always)]
    fn draw(&mut self, point: u32, raw_bits: &RawBits) -> (u8, RansSymbol) {
        let row = count_below(&self.coarse, point as i16) % LANES;
        let [_, lasts @ ..] = &self.rows[row].lasts;
        let place = count_below(lasts, point as i16) % LANES;
        let symbol = LANES * row + place;
        (
            symbol as u8,
            RansSymbol { share: self.take_at(row, place), raw_bits: raw_bits[symbol].into() },
        )
    }

    #[inline(always)]
    fn prefetch(&self) {
        prefetch(self);
        prefetch(&self.rows[0]);
        prefetch(&self.rows[1]);
    }

    fn is_spent(&self) -> bool {
        let remaining = self.remaining.iter().copied().chain(std::iter::repeat(0));
        let taken = self.rows.iter().flat_map(|row| row.taken);
        !self.overdrawn
            && taken.zip(remaining).all(|(taken, remaining)| u32::from(taken) == remaining)
    }
}

/// An urn with replacement. Its shares never change, so a table gives the symbol of each point.
pub struct FixedUrn {
    /// For each symbol: the start and the length of its share, its number of raw bits, and padding.
    steps: [[u16; 4]; 256],
    owners: [u8; 1 << Self::PRECISION],
}

#[inline(always)]
pub(super) fn unpack([start, length, raw_bits, _]: [u16; 4]) -> RansSymbol {
    RansSymbol {
        share: Share { start: start.into(), length: length.into() },
        raw_bits: raw_bits.into(),
    }
}

impl FixedUrn {
    pub(super) fn steps(counts: &[u32], raw_bits: &RawBits) -> [[u16; 4]; 256] {
        let (mut steps, mut lasts) = ([[0; 4]; 256], [-1; 257]);
        apportion(counts, Self::PRECISION, &mut lasts[1..]);
        for symbol in 0..counts.len() {
            let Share { start, length } = share(lasts[symbol], lasts[symbol + 1]);
            steps[symbol] = [start as u16, length as u16, raw_bits[symbol].into(), 0];
        }
        steps
    }
}

impl Urn for FixedUrn {
    const PRECISION: u32 = 11;

    fn new(counts: &[u32], raw_bits: &RawBits) -> Self {
        let mut urn =
            Self { steps: Self::steps(counts, raw_bits), owners: [0; 1 << Self::PRECISION] };
        for (symbol, &[start, length, ..]) in urn.steps[..counts.len()].iter().enumerate() {
            urn.owners[start.into()..][..length.into()].fill(symbol as u8);
        }
        urn
    }

    #[inline(always)]
    fn draw(&mut self, point: u32, _: &RawBits) -> (u8, RansSymbol) {
        let symbol = self.owners[point as usize];
        (symbol, unpack(self.steps[usize::from(symbol)]))
    }

    fn is_spent(&self) -> bool {
        true
    }
}

/// An urn for each node. Those of inner nodes are empty.
pub(super) fn urns<U: Urn>(census: &Census, raw_bits: &RawBits) -> Vec<U> {
    let urn = |id| {
        U::new(if census.tree.branch(id).is_none() { census.counts(id) } else { &[] }, raw_bits)
    };
    (0..census.tree.nodes().len()).map(urn).collect()
}

/// Decodes symbols from the urns of all the leaves of a census.
pub struct DrawReader<U> {
    urns: Vec<U>,
    raw_bits: RawBits,
    words: Vec<u32>,
    steps: RansReader,
}

impl<U: Urn> DrawReader<U> {
    pub fn new(reader: &mut Reader, census: &Census, raw_bits: RawBits) -> Result<Self, Damaged> {
        let (words, steps) =
            read_rans(reader, (0..census.tree.roots()).flat_map(|root| census.counts(root)).sum())?;
        Ok(Self { urns: urns(census, &raw_bits), raw_bits, words, steps })
    }

    /// Draws once at each of `leaves`. It calls `take` with the index in `leaves`, the symbol, the
    /// value of its raw bits, and its share.
    #[inline(always)]
    pub fn read(&mut self, leaves: &[NodeId], mut take: impl FnMut(usize, u8, u32, RansSymbol)) {
        // Local copies let the compiler keep the rANS states in registers.
        let (mut steps, words, urns) = (self.steps, &self.words[..], &mut self.urns[..]);
        for &leaf in leaves {
            urns[usize::from(leaf)].prefetch();
        }
        for (index, &leaf) in leaves.iter().enumerate() {
            let (symbol, step) =
                urns[usize::from(leaf)].draw(steps.point(U::PRECISION), &self.raw_bits);
            take(index, symbol, steps.take(words, U::PRECISION, step), step);
        }
        self.steps = steps;
    }

    /// Whether the counts and the states are used up exactly, as they are by a sound stream.
    pub fn is_spent(&self) -> bool {
        self.steps.is_spent(&self.words) && self.urns.iter().all(U::is_spent)
    }
}

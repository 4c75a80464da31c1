//! Draws symbols from the counts of a leaf: without replacement, or more quickly with it.

use super::tree::{Census, NodeId};
use crate::coding::{Damaged, Reader, Share, Step, StepReader, read_steps};
use crate::vector::{LANES, count_below, prefetch};

/// How many raw bits follow each symbol.
pub type RawBits = [u8; 256];

/// The last point of each symbol's share of 2 to the power `precision`. Every symbol that occurs
/// gets one point, and the rest go by the running sum of the counts.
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

#[inline(always)]
fn share(before: i16, last: i16) -> Share {
    Share {
        start: (i32::from(before) + 1) as u32,
        length: (i32::from(last) - i32::from(before)) as u32,
    }
}

/// The counts of one leaf, ready to draw from.
pub trait Urn {
    const PRECISION: u32;

    fn new(counts: &[u32], raw_bits: &RawBits) -> Self;

    /// Draws the symbol that owns `point`. If the stream is damaged, that may be any.
    fn draw(&mut self, point: u32, raw_bits: &RawBits) -> (u8, Step);

    /// Starts to fetch what a draw is likely to need.
    fn prefetch(&self) {}

    fn is_spent(&self) -> bool;
}

/// An urn that empties. Its shares follow what remains, a quarter of it at a time.
///
/// A draw touches two cache lines: the first fields, and one row.
#[repr(C, align(64))]
pub struct DepletingUrn {
    /// The last point of each row.
    coarse: [i16; LANES],
    until_refresh: u32,
    overdrawn: bool,
    /// Up to the last symbol that occurs, and not counting what the rows have taken.
    remaining: Box<[u32]>,
    rows: [Row; LANES],
}

/// Sixteen symbols of an urn.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Row {
    /// The last point of each symbol, after that of the symbol before the row.
    lasts: [i16; LANES + 1],
    taken: [u8; LANES],
}

impl DepletingUrn {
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

    /// Notes that a row's count of a symbol has wrapped.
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
    fn draw(&mut self, point: u32, raw_bits: &RawBits) -> (u8, Step) {
        let row = count_below(&self.coarse, point as i16) % LANES;
        let [_, lasts @ ..] = &self.rows[row].lasts;
        let place = count_below(lasts, point as i16) % LANES;
        let symbol = LANES * row + place;
        (symbol as u8, Step { share: self.take_at(row, place), raw_bits: raw_bits[symbol].into() })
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

/// An urn whose shares stay as they are, so that a table can name the owner of each point.
pub struct FixedUrn {
    /// The start, the length and the raw bits of each symbol.
    steps: [[u16; 4]; 256],
    owners: [u8; 1 << Self::PRECISION],
}

#[inline(always)]
pub(super) fn unpack([start, length, raw_bits, _]: [u16; 4]) -> Step {
    Step { share: Share { start: start.into(), length: length.into() }, raw_bits: raw_bits.into() }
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
    fn draw(&mut self, point: u32, _: &RawBits) -> (u8, Step) {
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

/// Reads the draws of a census.
pub struct DrawReader<U> {
    urns: Vec<U>,
    raw_bits: RawBits,
    words: Vec<u32>,
    steps: StepReader,
}

impl<U: Urn> DrawReader<U> {
    pub fn new(reader: &mut Reader, census: &Census, raw_bits: RawBits) -> Result<Self, Damaged> {
        let (words, steps) = read_steps(
            reader,
            (0..census.tree.roots()).flat_map(|root| census.counts(root)).sum(),
        )?;
        Ok(Self { urns: urns(census, &raw_bits), raw_bits, words, steps })
    }

    /// Draws at each of `leaves`, and hands `take` the place in that list, the symbol, its raw
    /// bits and its step.
    #[inline(always)]
    pub fn read(&mut self, leaves: &[NodeId], mut take: impl FnMut(usize, u8, u32, Step)) {
        // Copies stay in registers.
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

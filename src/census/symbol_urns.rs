//! Draws symbols from the counts of a leaf: without replacement, or more quickly with it.

use super::tree::{Census, NodeId};
use crate::coding::{Damaged, Reader, Share, Step, StepReader, read_steps};
use crate::vector::{LANES, count_below};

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

    fn is_spent(&self) -> bool;
}

/// An urn that empties. Its shares follow what remains, a quarter of it at a time.
#[repr(C, align(64))]
pub struct DepletingUrn {
    /// The last point of every sixteenth symbol.
    coarse: [i16; LANES],
    until_refresh: u32,
    alphabet: usize,
    /// The last point of each symbol, after a −1 for none.
    lasts: [i16; 257],
    remaining: [u32; 256],
    overdrawn: bool,
}

impl DepletingUrn {
    fn refresh(&mut self) {
        let remaining = &self.remaining[..self.alphabet];
        apportion(remaining, Self::PRECISION, &mut self.lasts[1..]);
        self.coarse = std::array::from_fn(|row| self.lasts[LANES * (row + 1)]);
        self.until_refresh = remaining.iter().sum::<u32>() / 4 + 1;
    }

    /// Takes a symbol out, and returns the share that it had.
    #[inline(always)]
    pub(super) fn take(&mut self, symbol: u8) -> Share {
        let symbol = usize::from(symbol);
        let share = share(self.lasts[symbol], self.lasts[symbol + 1]);
        match self.remaining[symbol].checked_sub(1) {
            Some(fewer) => self.remaining[symbol] = fewer,
            None => self.overdrawn = true,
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
            coarse: [0; LANES],
            until_refresh: 0,
            alphabet,
            lasts: [i16::MAX; 257],
            remaining: [0; 256],
            overdrawn: false,
        };
        urn.lasts[0] = -1;
        urn.remaining[..counts.len()].copy_from_slice(counts);
        urn.refresh();
        urn
    }

    #[inline(always)]
    fn draw(&mut self, point: u32, raw_bits: &RawBits) -> (u8, Step) {
        let row = count_below(&self.coarse, point as i16) % LANES;
        let symbol =
            (LANES * row + count_below(&self.lasts[1..].as_chunks().0[row], point as i16)) as u8;
        (symbol, Step { share: self.take(symbol), raw_bits: raw_bits[usize::from(symbol)].into() })
    }

    fn is_spent(&self) -> bool {
        !self.overdrawn && self.remaining == [0; 256]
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

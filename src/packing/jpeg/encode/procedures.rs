//! Reads one block of each kind of scan: the procedures of T.81, F.2.2 and G.2.
//!
//! Each returns `None` at a code that the writer would not write. It has then changed only bits
//! that belong to its own scan.

use super::bits::BitReader;
use super::departures::{Departures, EobRun};
use super::lookup::{Lookup, Meaning, PAIR_BITS, Pair, value_of};
use crate::packing::jpeg::habits::Habit;
use crate::packing::jpeg::scan::nonzero;
use crate::raster::{DctBlock, Sampling};

/// What one block leaves to the next.
#[derive(Default)]
pub struct State {
    pub departures: Departures,
    /// Of the block at hand, in the scan's order.
    pub number: usize,
    pub predictors: [i16; Sampling::MOST_COMPONENTS],
    /// The last EOB run, until it is known what follows it. It has no blocks otherwise.
    run: EobRun,
    /// How many blocks of that run are still to come.
    pub run_left: u32,
}

/// A block's member: its place in the scan, and its tables for DC and AC.
pub type ComponentState<'a> = (usize, [&'a Lookup; 2]);

pub trait Procedure: Copy {
    fn read(
        self,
        block: &mut DctBlock,
        member: ComponentState,
        state: &mut State,
        bits: &mut BitReader,
    ) -> Option<()>;
}

impl State {
    /// Says what follows the last EOB run, if there is one.
    #[inline(always)]
    pub fn settle_run(&mut self, was_cut: bool) {
        if self.run.blocks > 0 {
            self.departures.run(std::mem::take(&mut self.run), was_cut);
        }
    }

    /// Reads the length of the run that a symbol starts with the block at hand.
    #[inline(always)]
    fn start_run(
        &mut self,
        symbol: Meaning,
        is_first_symbol: bool,
        bits: &mut BitReader,
    ) -> Option<()> {
        let size = u32::from(symbol.stride.checked_sub(Meaning::END).filter(|&size| size < 15)?);
        self.settle_run(is_first_symbol);
        self.run_left = (1 << size) + bits.take(size);
        self.run = EobRun { first_block: self.number, blocks: self.run_left, ..EobRun::default() };
        Some(())
    }

    #[inline(always)]
    fn read_dc(&mut self, (member, [dc, _]): ComponentState, bits: &mut BitReader) -> Option<i16> {
        let (symbol, difference) = dc.read(bits);
        self.predictors[member] = self.predictors[member].wrapping_add(difference);
        (symbol.stride != Meaning::INVALID).then_some(self.predictors[member])
    }

    /// Looks for needless runs of zeros in a block whose symbols got from `before` to `reached`.
    #[inline(always)]
    fn check_idle_runs(&mut self, block: &DctBlock, [before, reached, last]: [usize; 3]) {
        // Only a ZRL stops at a zero.
        let is_idle = |at: usize| (at > before) & (block[at % 64] == 0);
        if is_idle(reached) | (self.departures.habits.get(Habit::IdleRuns) != 0) {
            let runs = (0..=reached / 16).take_while(|run| is_idle(reached - 16 * run)).count();
            self.departures.idle_runs(self.number, runs, last - reached + 16 * runs);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Sequential;

impl Procedure for Sequential {
    #[inline(always)]
    fn read(
        self,
        block: &mut DctBlock,
        member @ (_, [_, ac]): ComponentState,
        state: &mut State,
        bits: &mut BitReader,
    ) -> Option<()> {
        block[0] = state.read_dc(member, bits)?;
        let (pairs, mut reached) = (ac.pairs(), 0);
        loop {
            let Pair { length, strides, first_value, mask } = pairs[bits.peek(PAIR_BITS) as usize];
            bits.refill();
            let first = reached + usize::from(strides[0]);
            let second = first + usize::from(strides[1]);
            if second < 63 {
                block[first] = first_value;
                (block[second], reached) = (value_of(bits.take_with(length.into()), mask), second);
                continue;
            } else if strides[1] == Meaning::END && first < 63 {
                (block[first], reached) = (block[first] | first_value, first);
                bits.take_with(length.into());
                break;
            }
            // What is left is a long code, the last frequency or a fault.
            let (symbol, value) = ac.read(bits);
            if symbol.stride == Meaning::END {
                break;
            }
            reached += usize::from(symbol.stride);
            *block.get_mut(reached)? = value;
            if reached == 63 {
                break;
            }
        }
        state.check_idle_runs(block, [0, reached, 63]);
        Some(())
    }
}

#[derive(Clone, Copy)]
pub struct Dc {
    pub low_bit: u8,
    pub refines: bool,
}

impl Procedure for Dc {
    #[inline(always)]
    fn read(
        self,
        block: &mut DctBlock,
        member: ComponentState,
        state: &mut State,
        bits: &mut BitReader,
    ) -> Option<()> {
        let value = if self.refines { bits.take(1) as i16 } else { state.read_dc(member, bits)? };
        block[0] |= value << self.low_bit;
        (value << self.low_bit >> self.low_bit == value).then_some(())
    }
}

#[derive(Clone, Copy)]
pub struct FirstAc {
    pub first: usize,
    pub last: usize,
    pub low_bit: u8,
}

impl Procedure for FirstAc {
    #[inline(always)]
    fn read(
        self,
        block: &mut DctBlock,
        (_, [_, ac]): ComponentState,
        state: &mut State,
        bits: &mut BitReader,
    ) -> Option<()> {
        let (before, mut sizes) = (self.first - 1, 0);
        let mut reached = before;
        while state.run_left == 0 && reached < self.last {
            let (symbol, value) = ac.read(bits);
            let frequency = reached + usize::from(symbol.stride);
            if frequency > self.last {
                state.start_run(symbol, reached == before, bits)?;
            } else {
                (block[frequency % 64], reached) = (value << self.low_bit, frequency);
                sizes |= symbol.mask;
            }
        }
        match state.run_left {
            0 => state.settle_run(false),
            _ => state.run_left -= 1,
        }
        state.check_idle_runs(block, [before, reached, self.last]);
        // The values must fit, with the bits that later scans add.
        (sizes <= i16::MAX as u16 >> self.low_bit).then_some(())
    }
}

#[derive(Clone, Copy)]
pub struct RefinedAc {
    pub frequencies: u64,
    pub low_bit: u8,
}

impl RefinedAc {
    /// Adds the correction bits of a block, of which the last is lowest, to the coefficients of a mask.
    #[inline(always)]
    fn correct(self, block: &mut DctBlock, mut mask: u64, corrections: u64) {
        let mut corrections = corrections.rotate_right(mask.count_ones());
        while mask != 0 {
            corrections = corrections.rotate_left(1);
            let value = &mut block[mask.trailing_zeros() as usize % 64];
            *value += ((*value >> 15 | 1) * (corrections as i16 & 1)) << self.low_bit;
            mask &= mask - 1;
        }
    }
}

/// Reads a correction bit for each coefficient of a mask, and puts them after the earlier ones.
#[inline(always)]
fn read_corrections(mut earlier: u64, mask: u64, bits: &mut BitReader) -> u64 {
    let mut count = mask.count_ones();
    if count > 32 {
        (earlier, count) = (earlier << 32 | u64::from(bits.take(32)), count - 32);
    }
    earlier << count | u64::from(bits.take(count))
}

impl Procedure for RefinedAc {
    #[inline(always)]
    fn read(
        self,
        block: &mut DctBlock,
        (_, [_, ac]): ComponentState,
        state: &mut State,
        bits: &mut BitReader,
    ) -> Option<()> {
        // `ahead` has the frequencies that no symbol has passed yet.
        let (old, mut ahead, mut ends_in_zeros) = (nonzero(block, 0), self.frequencies, false);
        let mut corrections = 0;
        while state.run_left == 0 && ahead != 0 {
            let (symbol, sign) = ac.read(bits);
            if symbol.stride >= Meaning::END {
                state.start_run(symbol, ahead == self.frequencies, bits)?;
                break;
            }
            let mut zeros = ahead & !old;
            // Most runs are short, and a loop of a fixed length is never mispredicted.
            (1..4).for_each(|zero| zeros &= zeros.wrapping_sub((symbol.stride > zero).into()));
            (4..symbol.stride).for_each(|_| zeros &= zeros.wrapping_sub(1));
            if zeros == 0 || symbol.mask > 1 {
                return None;
            }
            let passed = ahead & (zeros ^ (zeros - 1));
            corrections = read_corrections(corrections, passed & old, bits);
            block[zeros.trailing_zeros() as usize % 64] = sign << self.low_bit;
            (ahead, ends_in_zeros) = (ahead & !passed, sign == 0);
        }
        if state.run_left == 0 {
            state.settle_run(false);
        } else {
            corrections = read_corrections(corrections, ahead & old, bits);
            state.run.earlier_bits = state.run.bits;
            state.run.bits += (ahead & old).count_ones();
            state.run_left -= 1;
        }
        self.correct(block, self.frequencies & old, corrections);
        (!ends_in_zeros).then_some(())
    }
}

//! The choices that T.81 leaves to a writer, and the corrections that say where they change.
//!
//! A habit lasts until it is changed, so a writer that always does the same costs a few bytes a
//! scan. A change is tied to a block, counted in the scan's order. It holds from that block on, and
//! for a restart just before it.

use crate::coding::Damaged;
use crate::stream::Fields;

/// No EOB run can be longer.
pub const LONGEST_RUN: u32 = 0x7fff;
/// libjpeg ends an EOB run once more correction bits than this wait for it.
pub const USUAL_WAITING_BITS: u32 = 937;
pub const LONGEST_FILLER: usize = 32;
/// The value of [`Habit::MarkerOffset`] for restarts without a marker.
pub const NO_MARKER: u32 = 8;
/// The value of [`Habit::IdleRuns`] for as many as fit before the last zero.
pub const RUNS_BEFORE_LAST_ZERO: u32 = 4;

/// Each has a value, which is 0 for what libjpeg does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    /// The bits that fill a byte are the low bits of this value, inverted.
    Padding,
    /// How many bytes stand before a restart marker. They follow in the corrections.
    Filler,
    /// What is added to the number of a restart marker.
    MarkerOffset,
    /// The most runs of sixteen zeros that follow the last coefficient of a block, needlessly.
    IdleRuns,
    /// The length at which an EOB run ends, or 0 for the longest.
    RunLimit,
    /// 1 if an EOB run goes on however many correction bits wait.
    WaitsForAnyBits,
}

impl Habit {
    /// Each with its largest value. A habit's code is its place here.
    const ALL: [(Self, u32); 6] = [
        (Self::Padding, 0x7f),
        (Self::Filler, LONGEST_FILLER as u32),
        (Self::MarkerOffset, NO_MARKER),
        (Self::IdleRuns, RUNS_BEFORE_LAST_ZERO),
        (Self::RunLimit, LONGEST_RUN),
        (Self::WaitsForAnyBits, 1),
    ];
    /// A change is one number, with the habit's code in so many low bits.
    pub const CODE_BITS: u32 = 3;
}

#[derive(Clone, Default)]
pub struct Habits {
    values: [u32; Habit::ALL.len()],
    pub filler: Vec<u8>,
}

impl Habits {
    #[inline(always)]
    pub fn get(&self, habit: Habit) -> u32 {
        self.values[habit as usize]
    }

    pub fn set(&mut self, habit: Habit, value: u32) {
        self.values[habit as usize] = value;
    }

    /// So many bits of padding, fewer than 8.
    pub fn padding(&self, count: u32) -> u32 {
        !self.get(Habit::Padding) & ((1 << count) - 1)
    }

    /// How many runs of sixteen are coded of the zeros that end a block.
    #[inline(always)]
    pub fn idle_runs(&self, zeros: usize) -> usize {
        match self.get(Habit::IdleRuns) {
            RUNS_BEFORE_LAST_ZERO => zeros.saturating_sub(1) / 16,
            most => (zeros / 16).min(most as usize),
        }
    }

    #[inline(always)]
    pub fn run_limit(&self) -> u32 {
        match self.get(Habit::RunLimit) {
            0 => LONGEST_RUN,
            limit => limit,
        }
    }

    /// Whether so many waiting correction bits end an EOB run.
    #[inline(always)]
    pub fn ends_run_for(&self, waiting_bits: u32) -> bool {
        waiting_bits > USUAL_WAITING_BITS && self.get(Habit::WaitsForAnyBits) == 0
    }
}

/// The changes that are still to come.
pub struct Changes<'a> {
    rest: &'a [u8],
    /// The block of the next.
    pub due: usize,
}

const MISFIT: Damaged = Damaged("a correction does not fit its scan");

impl<'a> Changes<'a> {
    pub fn new(corrections: &'a [u8]) -> Result<Self, Damaged> {
        let mut changes = Self { rest: corrections, due: 0 };
        changes.read_gap().map(|()| changes)
    }

    /// Makes all that are due at a block.
    #[cold]
    pub fn apply(&mut self, block: usize, habits: &mut Habits) -> Result<(), Damaged> {
        while self.due <= block {
            let change: u32 = self.rest.small().map_err(|_| MISFIT)?;
            let (code, value) = (change % (1 << Habit::CODE_BITS), change >> Habit::CODE_BITS);
            let entry = Habit::ALL.get(code as usize).filter(|&&(_, largest)| value <= largest);
            let (habit, _) = *entry.ok_or(MISFIT)?;
            habits.set(habit, value);
            if habit == Habit::Filler {
                habits.filler = self.rest.split_off(..value as usize).ok_or(MISFIT)?.to_vec();
            }
            self.read_gap()?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), Damaged> {
        if self.due == usize::MAX { Ok(()) } else { Err(MISFIT) }
    }

    fn read_gap(&mut self) -> Result<(), Damaged> {
        self.due = match self.rest {
            [] => usize::MAX,
            _ => {
                let gap = self.rest.small::<u32>().map_err(|_| MISFIT)? as usize;
                self.due.checked_add(gap).filter(|&due| due < usize::MAX).ok_or(MISFIT)?
            }
        };
        Ok(())
    }
}

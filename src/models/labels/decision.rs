//! The binary decision "does this pixel have this label?", and the features from which it is
//! predicted.
//!
//! Labels are arbitrary names, so the features never use their values: only which neighbours have
//! the label in question.

use super::neighbours::{Mode, Neighbourhood, STRIPS};
use crate::census::FeatureSpace;
use crate::coding::Coder;
use crate::coding::math::bit_length;
use crate::models::accounts::{Area, BitAccounts};
use crate::models::report::CostItem;

/// The kinds of decision, each with its own root in the tree: planar or stacked, and first
/// candidate or later.
pub const KINDS: usize = 4;

/// The indices of a window's bytes after its strips: how the candidate was reached, whether other
/// labels are near, the pixel's position, and how much the slices differ.
pub const ORDER: usize = STRIPS;
pub const OTHERS: usize = STRIPS + 1;
pub const POSITION: usize = STRIPS + 2;
pub const CHANGE: usize = STRIPS + 3;

/// The column, row and slice of a pixel.
#[derive(Clone, Copy)]
pub struct Position {
    pub x: usize,
    pub y: usize,
    pub z: usize,
}

impl Position {
    /// For `analyze`: charges the bits just read to `width` pixels from here.
    #[inline(always)]
    pub fn charge(self, accounts: &mut BitAccounts, coder: &impl Coder, width: usize) {
        accounts.select(self.z);
        accounts
            .charge_at(coder, CostItem::Pixels, || Area::run(self.x as i32, self.y as i32, width));
    }
}

/// The question whether the pixel `at` has the candidate `label`.
pub struct Decision<'a> {
    pub mode: Mode,
    pub neighbourhood: &'a Neighbourhood,
    pub at: Position,
    pub label: u16,
    pub is_background: bool,
    /// The neighbours that have the label.
    pub equal: u128,
    /// The neighbours whose labels have already been ruled out.
    pub refused: u128,
    /// How many labels have been ruled out.
    pub turn: usize,
    /// The tier of the neighbour that gave the candidate.
    pub tier: usize,
}

/// A thermometer code: the lowest `level` of `bits` bits are set, so that testing one bit compares
/// with a threshold.
#[inline(always)]
fn thermometer(level: usize, bits: usize) -> u8 {
    ((1u32 << level.min(bits)) - 1) as u8
}

impl Decision<'_> {
    #[inline(always)]
    pub fn kind(&self) -> usize {
        2 * usize::from(self.mode == Mode::Stacked) + usize::from(self.turn > 0)
    }

    /// The features that a tree may test.
    #[inline(always)]
    pub fn window(&self) -> Window {
        let mut window = Window::default();
        let strips = self.equal.to_le_bytes();
        window.0[..STRIPS].copy_from_slice(&strips);
        window.0[ORDER] = thermometer(self.tier, 4)
            | thermometer(self.turn.saturating_sub(1), 2) << 4
            | u8::from(self.is_background) << 6;
        let others = !(self.equal | self.refused);
        for (bit, tier) in self.neighbourhood.tiers.iter().enumerate() {
            window.0[OTHERS] |= u8::from(others & tier != 0) << bit;
        }
        let Position { x, y, z } = self.at;
        window.0[POSITION] =
            (x % 4 + y % 4 * 4 + z % 4 * 16) as u8 | u8::from(x == 0) << 6 | u8::from(y == 0) << 7;
        if self.mode == Mode::Stacked {
            window.0[CHANGE] = change(strips);
        }
        window
    }
}

/// How much the label's shape differs between this slice and the previous one, and between the
/// previous two.
#[inline(always)]
fn change(strips: [u8; STRIPS]) -> u8 {
    let rows = |indices: [usize; 3]| {
        u32::from_le_bytes([strips[indices[0]], strips[indices[1]], strips[indices[2]], 0])
    };
    let level = |differing: u32| thermometer(bit_length(differing) as usize, 4);
    let left = (strips[0] >> 5) ^ (strips[3] & 0b111);
    let now = (rows([1, 5, 11]) ^ rows([2, 6, 13])).count_ones() + left.count_ones();
    let before = (rows([2, 3, 4]) ^ rows([8, 9, 10])).count_ones();
    level(now) | level(before) << 4
}

pub const BYTES: usize = 20;
pub const BITS: usize = 8 * BYTES;

/// The 160 one-bit features of a decision. Feature `f` is bit `f % 8` of byte `f / 8`.
#[derive(Clone, Copy, Default)]
pub struct Window(pub [u8; BYTES]);

pub fn feature_space() -> FeatureSpace {
    FeatureSpace { alphabet: 2, max_nodes: i16::MAX as usize, levels: vec![2; BITS] }
}

impl Window {
    #[inline(always)]
    pub fn feature(&self, feature: u8) -> u8 {
        self.0[usize::from(feature / 8)] >> (feature % 8) & 1
    }
}

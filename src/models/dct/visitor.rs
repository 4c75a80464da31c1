//! What the scan shows to its visitor, and asks of it.

use super::surroundings::Row;
use super::symbols::unfold;
use super::taps::Sources;
use super::wavefront::{Front, Packet};
use crate::raster::{Coefficients, DctBlock};
use crate::vector::{LANES, Lanes, Words};
use std::ops::Range;

/// Which packet is being coded.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub picture: usize,
    pub component: usize,
    pub step: usize,
    pub front: &'a Front,
}

/// The blocks of a packet that repeat earlier ones. Their residuals are not drawn.
pub struct Copied<'a> {
    /// A bit for each such lane.
    pub lanes: u32,
    /// Zeros in the other lanes.
    pub blocks: [&'a DctBlock; LANES],
}

impl Copied<'_> {
    pub const NONE: Self = Self { lanes: 0, blocks: [&[0; 64]; LANES] };
}

/// The residuals of one diagonal on their way through the coder: a *slot* for each frequency.
#[derive(Default)]
#[repr(C, align(64))]
pub struct Draws {
    pub classes: [Lanes; 8],
    /// As `fold` gives them, and zero in idle lanes. An encoder is given them, and a decoder sets them.
    pub folded: [Lanes; 8],
    /// In quantisers.
    pub means: [Row; 8],
    pub scales: [Row; 8],
    /// The rounded means.
    pub centres: [Lanes; 8],
    pub is_turned: [Lanes; 8],
}

impl Draws {
    #[inline(always)]
    pub fn coefficients<V: Words>(&self, slot: usize) -> V {
        V::load(&self.centres[slot])
            + unfold(V::load(&self.folded[slot]), V::load(&self.is_turned[slot]))
    }
}

/// One diagonal of a packet, and all that is known of it.
#[derive(Clone, Copy)]
pub struct Diagonal<'a> {
    pub place: Place<'a>,
    pub number: usize,
    /// A bit for each lane that is drawn.
    pub drawn: u32,
    pub sources: Sources<'a>,
}

/// What happens on the way: the symbols are counted, written or read.
pub trait Visitor {
    /// The steps of a layer to visit. Only a fit leaves any out.
    fn visits(&mut self, steps: usize) -> Vec<Range<usize>> {
        std::iter::once(0..steps).collect()
    }

    /// Codes which blocks are copies. `packet` holds the blocks, if they are known.
    fn copies<'a>(
        &mut self,
        place: Place,
        packet: &Packet,
        pictures: &'a [Coefficients],
    ) -> Copied<'a>;

    /// Codes whether the rest of a packet is zero, from the diagonal in question on.
    fn stops(&mut self, place: Place, question: Question, stops: bool) -> bool;

    /// Codes the residuals of a diagonal.
    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws);
}

/// When the scan asks whether a packet ends.
#[derive(Clone, Copy)]
pub struct Question {
    pub diagonal: usize,
    /// Whether the diagonal before was all zero.
    pub follows_zeros: bool,
    /// Whether the component's last packet had ended by here.
    pub is_past_last: bool,
}

//! The traversal of a volume, shared by every pass of the encoder and by the decoder.
//!
//! *Flat* pixels, whose near neighbours all have one label, are coded as runs. For any other pixel,
//! binary decisions test the label to its left and then each other label among its neighbours. If
//! none is right, the label is escaped.

use super::decision::{Decision, Position};
use super::neighbours::{Mode, Neighbourhood, PLANAR, STACKED};
use super::slices::{Row, Slices, run_length};
use crate::vector::vectorised;

/// The most candidates tested for one pixel, which bounds its time.
pub const MOST_TURNS: usize = 8;

/// What a pass does with each event of the scan. A method is given the true value, which is a
/// placeholder when decoding, and returns the coded value.
pub trait Visitor {
    /// Codes `same`: how many of the next `length` flat pixels have their neighbours' label before
    /// one differs.
    fn run(&mut self, _mode: Mode, _at: Position, _length: usize, same: usize) -> usize {
        same
    }

    /// Codes whether the pixel has the label of `decision`.
    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool;

    /// Codes a label that no candidate had.
    fn escape(&mut self, _at: Position, label: u16) -> u16 {
        label
    }
}

/// What encoder and decoder both know before a scan.
#[derive(Clone)]
pub struct Volume {
    pub width: usize,
    pub height: usize,
    /// The mode of each slice. The first is always planar.
    pub modes: Vec<Mode>,
    pub background: u16,
    pub max_label: u16,
}

impl Volume {
    /// Visits every pixel. The encoder passes each slice's labels as `known`. The decoder passes
    /// none, and gets them as the result.
    pub fn scan(&self, known: &[&[u16]], visitor: &mut impl Visitor) -> Vec<Vec<u16>> {
        let slices = Slices::new(self.width, self.height, self.modes.len(), self.background);
        let (mut scan, mut read) = (Scan { slices, visitor, volume: self }, Vec::new());
        for (z, &mode) in self.modes.iter().enumerate() {
            let labels = known.get(z).copied().unwrap_or_default();
            vectorised(
                #[inline(always)]
                || match mode {
                    Mode::Planar => scan.slice(Mode::Planar, &PLANAR, z, labels),
                    Mode::Stacked => scan.slice(Mode::Stacked, &STACKED, z, labels),
                    Mode::Repeat => scan.slices.repeat(),
                },
            );
            if known.is_empty() {
                read.push(scan.slices.current());
            }
            scan.slices.next_slice();
        }
        read
    }
}

struct Scan<'a, V> {
    slices: Slices,
    visitor: &'a mut V,
    volume: &'a Volume,
}

impl<V: Visitor> Scan<'_, V> {
    #[inline(always)]
    fn slice(&mut self, mode: Mode, neighbourhood: &Neighbourhood, z: usize, known: &[u16]) {
        let Volume { width, height, background, .. } = *self.volume;
        for y in 0..height {
            let row = self.slices.start_row(y, neighbourhood);
            let known = known.get(y * width..).unwrap_or_default();
            let mut x = 0;
            while x < width {
                let label = self.slices.left(&row, x);
                let mut equal = self.slices.equal(&row, x, label);
                let is_flat = equal & neighbourhood.flat == neighbourhood.flat;
                if is_flat {
                    let length = self.slices.flat_length(&row, x, label, neighbourhood.flat);
                    let same = run_length(known.get(x..).unwrap_or_default(), label, length);
                    let same = self.visitor.run(mode, Position { x, y, z }, length, same);
                    self.slices.set(&row, x, same, label);
                    x += same;
                    if same == length {
                        continue;
                    }
                    equal = self.slices.equal(&row, x, label);
                }
                let decision = Decision {
                    mode,
                    neighbourhood,
                    at: Position { x, y, z },
                    label,
                    is_background: label == background,
                    equal,
                    refused: 0,
                    turn: 0,
                    tier: 0,
                };
                let label = self.ask(&row, decision, is_flat, known.get(x).copied().unwrap_or(0));
                self.slices.set(&row, x, 1, label);
                x += 1;
            }
            self.slices.finish_row(&row);
        }
    }

    /// Codes a pixel's label by testing candidates in turn. If the pixel `ends_run`, the first
    /// candidate is already ruled out.
    #[inline(always)]
    fn ask(&mut self, row: &Row, mut decision: Decision, mut ends_run: bool, truth: u16) -> u16 {
        let x = decision.at.x;
        while std::mem::take(&mut ends_run)
            || !self.visitor.answer(&decision, truth == decision.label)
        {
            decision.refused |= decision.equal;
            let next = decision.neighbourhood.next(decision.refused);
            let Some((neighbour, tier)) = next.filter(|_| decision.turn + 1 < MOST_TURNS) else {
                return self.visitor.escape(decision.at, truth);
            };
            let label = self.slices.neighbour(row, x, neighbour);
            decision = Decision {
                label,
                is_background: label == self.volume.background,
                equal: self.slices.equal(row, x, label),
                turn: decision.turn + 1,
                tier,
                ..decision
            };
        }
        decision.label
    }
}

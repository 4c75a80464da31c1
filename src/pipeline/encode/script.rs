//! Builds a block's script, and follows what a decoder will do with it: a piece is packed as soon
//! as all its plain bytes are there, so the bytes that a block gives are known exactly.

use super::content::PendingPieces;
use crate::container::script::{Instruction, Rows};
use crate::packing::Step;
use crate::picture::Region;
use std::ops::Range;

/// What belongs to one block.
#[derive(Default)]
pub struct Written {
    pub instructions: Vec<Instruction>,
    pub corrections: Vec<u8>,
    pub literals: Vec<u8>,
    /// In the file, of the outermost steps that were opened and closed.
    pub spans: Vec<Range<u64>>,
    /// Of the outermost open step, if it was opened in this block.
    span_start: Option<u64>,
}

struct OpenStep {
    pieces: PendingPieces,
    waiting: usize,
}

#[derive(Default)]
pub struct ScriptBuilder {
    pub block: Written,
    /// Outermost first.
    steps: Vec<OpenStep>,
    /// The bytes of the file that the script so far gives.
    pub position: u64,
}

impl ScriptBuilder {
    pub fn open_steps(&self) -> usize {
        self.steps.len()
    }

    pub fn literals(&mut self, bytes: &[u8]) {
        self.block.literals.extend_from_slice(bytes);
        match self.block.instructions.last_mut() {
            Some(Instruction::Literals(count)) => *count += bytes.len(),
            _ => self.block.instructions.push(Instruction::Literals(bytes.len())),
        }
        self.supply(self.steps.len(), bytes.len());
    }

    pub fn rows(&mut self, rows: Rows, spare: &[u8]) {
        self.block.corrections.extend_from_slice(spare);
        match self.block.instructions.last_mut() {
            Some(Instruction::Rows(last)) if joined(*last, rows).is_some() => {
                *last = joined(*last, rows).unwrap_or(rows)
            }
            _ => self.block.instructions.push(Instruction::Rows(rows)),
        }
        self.supply(self.steps.len(), rows.layout.stride(rows.region) * rows.region.height);
    }

    /// Adds an instruction that gives `length` bytes by itself.
    pub fn derived(&mut self, instruction: Instruction, length: usize) {
        self.block.instructions.push(instruction);
        self.supply(self.steps.len(), length);
    }

    pub fn open(&mut self, step: Step, pieces: PendingPieces) {
        if self.steps.is_empty() {
            self.block.span_start = Some(self.position);
        }
        self.block.instructions.push(Instruction::Open(step));
        self.steps.push(OpenStep { pieces, waiting: 0 });
    }

    /// All of the innermost step's plain bytes must be in the script.
    pub fn close(&mut self) {
        self.supply(self.steps.len(), 0);
        self.steps.pop();
        self.block.instructions.push(Instruction::Close);
        if let Some(start) = self.block.span_start.take_if(|_| self.steps.is_empty()) {
            self.block.spans.push(start..self.position);
        }
    }

    /// Gives bytes to the innermost of the first `steps` steps, or to the file.
    fn supply(&mut self, steps: usize, length: usize) {
        let Some(level) = steps.checked_sub(1) else { return self.position += length as u64 };
        self.steps[level].waiting += length;
        loop {
            let step = &mut self.steps[level];
            let is_due = step
                .pieces
                .borrow()
                .front()
                .is_some_and(|piece| piece.plain_length <= step.waiting);
            let Some(piece) = is_due.then(|| step.pieces.borrow_mut().pop_front()).flatten() else {
                return;
            };
            step.waiting -= piece.plain_length;
            self.block.instructions.push(Instruction::Pack {
                level,
                plain: piece.plain_length,
                corrections: piece.corrections.len(),
            });
            self.block.corrections.extend(piece.corrections);
            self.supply(level, piece.packed_length);
        }
    }
}

/// One instruction for two, if the second goes on where the first ends.
fn joined(first: Rows, second: Rows) -> Option<Rows> {
    let (upper, lower) = if first.layout.is_bottom_up { (second, first) } else { (first, second) };
    let height = upper.region.height + lower.region.height;
    let expected = Rows { region: upper.region.rows(upper.region.height..height), ..upper };
    (lower == expected).then_some(Rows { region: Region { height, ..upper.region }, ..upper })
}

//! Builds a block's script, and tracks how many bytes a decoder will have buffered in each open
//! step. A piece is packed as soon as all its plain bytes are there, so the length that a block
//! restores is known exactly.

use super::members::{Boundary, MemberBoundaries};
use super::squeeze::squeeze;
use crate::container::directory::Directory;
use crate::container::members::MEMBER_ALIGNMENT;
use crate::container::script::{Instruction, Rows, write_script};
use crate::container::{Section, Sections};
use crate::models::Effort;
use crate::packing::Step;
use crate::picture::Region;
use crate::pipeline::unpacking::PendingPieces;
use std::ops::Range;

/// The uncompressed contents of one block: its instructions, and the corrections and literals that
/// they consume.
#[derive(Default)]
pub struct BlockContents {
    pub instructions: Vec<Instruction>,
    pub corrections: Vec<u8>,
    pub literals: Vec<u8>,
    /// None unless the block is of an archive whose members are listed.
    pub members: Option<MemberBoundaries>,
    /// How many of the literals are JPEG scans that could not be read.
    pub scan_literals: usize,
    /// The peak number of plain bytes that a decoder will buffer in all open steps together.
    pub most_waiting: usize,
    /// The extent of each outermost step that was opened and closed in this block.
    pub spans: Vec<Range<u64>>,
    /// Where the outermost open step starts, if it was opened in this block.
    span_start: Option<u64>,
    /// The offset in the original from which spans count: 0, or the data of the last member that
    /// starts in this block.
    origin: u64,
}

impl BlockContents {
    /// Compresses the block's sections. The corrections and the literals are moved out.
    pub fn take_sections(
        &mut self,
        directory: &Directory,
        effort: Effort,
        squeeze_literals: impl FnOnce(Vec<u8>) -> Section,
    ) -> Sections {
        Sections {
            directory: squeeze(directory.to_bytes(), effort),
            members: self
                .members
                .as_ref()
                .map(|members| squeeze(members.to_list().to_bytes(), effort)),
            script: squeeze(write_script(&self.instructions, directory), effort),
            corrections: squeeze(std::mem::take(&mut self.corrections), effort),
            literals: squeeze_literals(std::mem::take(&mut self.literals)),
        }
    }
}

struct OpenStep {
    pieces: PendingPieces,
    waiting: usize,
}

#[derive(Default)]
pub struct ScriptBuilder {
    pub block: BlockContents,
    /// Outermost first.
    steps: Vec<OpenStep>,
    /// How many bytes of the original the script restores so far.
    pub position: u64,
    /// Whether the next literals belong to a JPEG scan, and so count in `scan_literals`.
    pub is_in_scan: bool,
}

impl ScriptBuilder {
    /// A script that starts at an offset of the original.
    pub fn at(position: u64, members: Option<MemberBoundaries>) -> Self {
        Self {
            block: BlockContents { members, ..BlockContents::default() },
            position,
            ..Self::default()
        }
    }

    /// Ends the block, and starts the next.
    pub fn take_block(&mut self) -> BlockContents {
        let members = self.block.members.as_ref().map(MemberBoundaries::successor);
        std::mem::replace(&mut self.block, BlockContents { members, ..BlockContents::default() })
    }

    /// Starts or ends a member at the position.
    pub fn boundary(&mut self, boundary: Boundary) {
        match &boundary {
            Boundary::Start { length, record, .. } => {
                self.block.instructions.push(Instruction::Member);
                (self.block.origin, self.block.spans) =
                    (self.position + record.header.len() as u64, Vec::new());
                self.position += length;
            }
            Boundary::End { .. } => {
                self.block.instructions.push(Instruction::EndMember);
                self.position = self.position.next_multiple_of(MEMBER_ALIGNMENT);
            }
        }
        self.block.members.get_or_insert_default().push(boundary);
    }

    pub fn open_steps(&self) -> usize {
        self.steps.len()
    }

    pub fn literals(&mut self, bytes: &[u8]) {
        self.block.literals.extend_from_slice(bytes);
        self.block.scan_literals += if self.is_in_scan { bytes.len() } else { 0 };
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

    /// Adds an instruction that emits `length` bytes which a decoder derives, such as a palette or
    /// a table of offsets.
    pub fn derived(&mut self, instruction: Instruction, length: usize) {
        self.block.instructions.push(instruction);
        self.supply(self.steps.len(), length);
    }

    pub fn open(&mut self, step: Step, pieces: PendingPieces) {
        if self.steps.is_empty() {
            self.block.span_start = Some(self.position - self.block.origin);
        }
        self.block.instructions.push(Instruction::Open(step));
        self.steps.push(OpenStep { pieces, waiting: 0 });
    }

    /// Closes the innermost step. All its pieces must have been packed.
    pub fn close(&mut self) {
        self.steps.pop();
        self.block.instructions.push(Instruction::Close);
        if let Some(start) = self.block.span_start.take_if(|_| self.steps.is_empty()) {
            self.block.spans.push(start..self.position - self.block.origin);
        }
    }

    /// The outermost step whose next piece has all its plain bytes, and so is due to be packed.
    pub fn due_step(&self) -> Option<usize> {
        self.steps.iter().position(|step| {
            step.pieces.borrow().front().is_some_and(|piece| piece.plain_length <= step.waiting)
        })
    }

    /// Packs the next piece of a step that is due.
    pub fn pack(&mut self, level: usize) {
        let step = &mut self.steps[level];
        let Some(piece) = step.pieces.borrow_mut().pop_front() else { return };
        step.waiting -= piece.plain_length;
        self.block.instructions.push(Instruction::Pack {
            level,
            plain: piece.plain_length,
            corrections: piece.corrections.len(),
        });
        self.block.corrections.extend(piece.corrections);
        self.supply(level, piece.packed_length);
    }

    /// Accounts for `length` emitted bytes. They go to the innermost of the first `steps` open
    /// steps, or to the original if `steps` is 0.
    fn supply(&mut self, steps: usize, length: usize) {
        let Some(level) = steps.checked_sub(1) else { return self.position += length as u64 };
        self.steps[level].waiting += length;
        let waiting = self.steps.iter().map(|step| step.waiting).sum();
        self.block.most_waiting = self.block.most_waiting.max(waiting);
    }
}

/// Merges two `Rows` instructions, if the second continues where the first ends.
fn joined(first: Rows, second: Rows) -> Option<Rows> {
    let (upper, lower) = if first.layout.is_bottom_up { (second, first) } else { (first, second) };
    let height = upper.region.height + lower.region.height;
    let expected = Rows { region: upper.region.rows(upper.region.height..height), ..upper };
    (lower == expected).then_some(Rows { region: Region { height, ..upper.region }, ..upper })
}

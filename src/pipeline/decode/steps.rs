//! A decoder's stack of open steps. Each buffers plain bytes until a `Pack` instruction packs them
//! into the step around it, or into the output.

use crate::container::limits::{BlockLimits, OPEN_STEPS};
use crate::container::members::{MEMBER_ALIGNMENT, MemberData, MemberRecord};
use crate::error::{Error, Result};
use crate::packing::{Packer, Step};
use crate::stream::{CHUNK, Output, Spool, View};
use crate::version::Version;

struct OpenStep {
    packer: Box<dyn Packer>,
    /// The buffered plain bytes. Those before `taken` are packed already.
    bytes: Vec<u8>,
    taken: usize,
}

pub struct StepStack<'a> {
    pub output: Output<'a>,
    /// The output may not pass this length.
    pub end: u64,
    pub limits: BlockLimits,
    /// Outermost first.
    open: Vec<OpenStep>,
    /// The length of the output when the last member of an archive started.
    member_start: u64,
    kept: Kept,
}

/// The data of the last member that has copies.
#[derive(Default)]
struct Kept {
    bytes: Spool,
    /// How many of the next bytes of the output still belong to that member's data.
    missing: u64,
}

impl Kept {
    /// Lets `append` add bytes to the output, and copies those that belong to the kept member.
    fn tap(&mut self, output: &mut Output, append: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let mut pushed = Ok(());
        output.put_with(|bytes| {
            let start = bytes.len();
            append(bytes);
            let count = self.missing.min((bytes.len() - start) as u64);
            self.missing -= count;
            pushed = self.bytes.push(&bytes[start..][..count as usize]);
        })?;
        pushed
    }
}

impl<'a> StepStack<'a> {
    pub fn new(output: Output<'a>) -> Self {
        Self {
            output,
            end: 0,
            limits: BlockLimits::OF_FORMAT,
            open: Vec::new(),
            member_start: 0,
            kept: Kept::default(),
        }
    }

    pub fn count(&self) -> usize {
        self.open.len()
    }

    pub fn reset(&mut self) {
        self.open.clear();
    }

    pub fn open(&mut self, step: Step, version: Version) -> Result<()> {
        if self.open.len() == OPEN_STEPS {
            return Err(Error::damaged("its steps nest too deeply"));
        }
        self.open.push(OpenStep { packer: step.packer_of(version), bytes: Vec::new(), taken: 0 });
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let closed = self.open.pop().filter(|step| step.taken == step.bytes.len());
        closed.map(drop).ok_or_else(|| Error::damaged("a step is closed out of turn"))
    }

    /// Emits a tar member's header, and its data too if they are a copy.
    pub fn start_member(&mut self, record: &MemberRecord) -> Result<()> {
        self.check_outside_steps()?;
        (self.member_start, self.kept.missing) = (self.output.length(), 0);
        self.put(&record.header)?;
        match record.data {
            MemberData::Own => {}
            MemberData::Kept(missing) => self.kept = Kept { bytes: Spool::default(), missing },
            MemberData::Copy => {
                for offset in (0..self.kept.bytes.length()).step_by(CHUNK) {
                    self.put(&View::of(&self.kept.bytes).read(offset, CHUNK)?)?;
                }
            }
        }
        Ok(())
    }

    pub fn end_member(&mut self) -> Result<()> {
        self.check_outside_steps()?;
        let padding = self.member_start.wrapping_sub(self.output.length()) % MEMBER_ALIGNMENT;
        self.put(&[0; MEMBER_ALIGNMENT as usize][..padding as usize])
    }

    fn check_outside_steps(&self) -> Result<()> {
        if self.open.is_empty() {
            Ok(())
        } else {
            Err(Error::damaged("a member starts or ends within a step"))
        }
    }

    /// Lets `append` add bytes to the innermost open step, or to the output if none is open.
    pub fn put_with(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        match self.open.last_mut() {
            Some(step) => append(&mut step.bytes),
            None => self.kept.tap(&mut self.output, append)?,
        }
        self.check_lengths()
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.chunks(CHUNK).try_for_each(|chunk| self.put_with(|all| all.extend_from_slice(chunk)))
    }

    pub fn pack(&mut self, level: usize, length: usize, corrections: &[u8]) -> Result<()> {
        let misfit = || Error::damaged("a step lacks the bytes to pack");
        let (outer, [step, ..]) = self.open.split_at_mut_checked(level).ok_or_else(misfit)? else {
            return Err(misfit());
        };
        let plain = step.bytes[step.taken..].get(..length).ok_or_else(misfit)?;
        let mut outcome = Ok(());
        let mut pack =
            |packed: &mut Vec<u8>| outcome = step.packer.pack(plain, corrections, packed);
        match outer.last_mut() {
            Some(next) => pack(&mut next.bytes),
            None => self.kept.tap(&mut self.output, pack)?,
        }
        outcome?;
        step.taken += length;
        if step.taken >= step.bytes.len() / 2 {
            step.bytes.drain(..std::mem::take(&mut step.taken));
        }
        self.check_lengths()
    }

    fn check_lengths(&self) -> Result<()> {
        let waiting: usize = self.open.iter().map(|step| step.bytes.len() - step.taken).sum();
        self.limits.check_waiting(waiting)?;
        if self.output.length() > self.end {
            return Err(Error::damaged("a block gives more bytes than it may"));
        }
        Ok(())
    }
}

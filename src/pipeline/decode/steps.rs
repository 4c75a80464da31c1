//! The open steps, with the bytes that wait in each, and the output behind them.

use crate::container::limits::{BlockLimits, OPEN_STEPS};
use crate::error::{Error, Result};
use crate::packing::{Packer, Step};
use crate::stream::Output;

struct OpenStep {
    packer: Box<dyn Packer>,
    /// Those before `taken` are packed.
    bytes: Vec<u8>,
    taken: usize,
}

pub struct Steps<'a> {
    pub output: Output<'a>,
    /// The output may not pass this length.
    pub end: u64,
    pub limits: BlockLimits,
    /// Outermost first.
    open: Vec<OpenStep>,
}

impl<'a> Steps<'a> {
    pub fn new(output: Output<'a>) -> Self {
        Self { output, end: 0, limits: BlockLimits::OF_FORMAT, open: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.open.len()
    }

    pub fn reset(&mut self) {
        self.open.clear();
    }

    pub fn open(&mut self, step: Step) -> Result<()> {
        if self.open.len() == OPEN_STEPS {
            return Err(Error::damaged("its steps nest too deeply"));
        }
        self.open.push(OpenStep { packer: step.packer(), bytes: Vec::new(), taken: 0 });
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let closed = self.open.pop().filter(|step| step.taken == step.bytes.len());
        closed.map(drop).ok_or_else(|| Error::damaged("a step is closed out of turn"))
    }

    /// Lets `append` give bytes to the innermost step, or to the output.
    pub fn put_with(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        match self.open.last_mut() {
            Some(step) => append(&mut step.bytes),
            None => self.output.put_with(append)?,
        }
        self.check_lengths()
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        bytes
            .chunks(crate::stream::CHUNK)
            .try_for_each(|chunk| self.put_with(|all| all.extend_from_slice(chunk)))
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
            None => self.output.put_with(pack)?,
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

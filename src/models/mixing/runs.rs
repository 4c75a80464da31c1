//! Runs of flat pixels, whose odds are learnt from the runs so far.

use crate::census::RunUrn;
use crate::coding::Coder;

/// An adaptive code for runs of flat pixels. It counts the pixels so far, with a 1 for each that
/// ended a run.
#[derive(Clone, Copy, Default)]
pub struct LearntRuns(RunUrn);

impl LearntRuns {
    /// Codes a run as [`RunUrn::draw`] does, with odds from the runs so far.
    pub fn draw(&mut self, coder: &mut impl Coder, zeros: u32, length: u32) -> u32 {
        let RunUrn { ones, total } = self.0;
        let zeros =
            RunUrn { ones: ones + 1, total: total + length + 256 }.draw(coder, zeros, length);
        let (ones, total) = (ones + u32::from(zeros < length), total + length.min(zeros + 1));
        // Halving the counts lets the odds follow a page from margin to picture and back.
        let kept = u32::from(ones >= 32);
        self.0 = RunUrn { ones: ones >> kept, total: total >> kept };
        zeros
    }
}

//! Turns the progress of coding and of verifying into one count of the input's bytes.

use crate::pipeline::job::Job;
use std::cell::Cell;

pub struct Meter<'a> {
    job: Job<'a>,
    coded: Cell<u64>,
    verified: Cell<u64>,
    reported: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub fn new(job: Job<'a>) -> Self {
        let (coded, verified, reported) = Default::default();
        Self { job, coded, verified, reported }
    }

    /// Says that the input is coded up to an offset.
    pub fn coded(&self, offset: u64) {
        self.coded.set(self.coded.get().max(offset));
        self.report();
    }

    /// Says that the input is verified up to an offset.
    pub fn verified(&self, offset: u64) {
        self.verified.set(offset);
        self.report();
    }

    /// Verifying counts for a third of the work, as decoding takes about half as long as coding.
    fn report(&self) {
        let (coded, verified) = (self.coded.get(), self.verified.get());
        let done =
            if self.job.verifies { coded - coded.saturating_sub(verified) / 3 } else { coded };
        (self.job.progress)(done.saturating_sub(self.reported.get()));
        self.reported.set(self.reported.get().max(done));
    }
}

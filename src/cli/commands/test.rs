//! `cse2d test`: restores files without keeping them, and names what a damaged archive has lost.

use anyhow::Result;

use super::batch::{self, OnProgress};
use crate::cli::args::TestArgs;
use crate::cli::files::{Endpoint, OpenInput};
use crate::cli::plan::{self, PlannedInput};
use crate::cli::report::{Console, Status};
use crate::cli::{escape, platform};
use crate::error;
use crate::pipeline::archive::{self, Lost, Member, MemberSink};
use crate::pipeline::{self, Job};

pub fn run(args: &TestArgs) -> Result<Status> {
    let options = args.resources.options();
    let check = |item: &PlannedInput, progress: OnProgress, console: &Console| {
        let (input, job) = (OpenInput::open(&item.endpoint)?, Job::new(&options));
        let tested = input.read(|input| pipeline::test(input, Job { progress, ..job }));
        if tested.is_err() && input.metadata().is_some() {
            // This fails too: at once for a file that is no archive, or else after it has named what is lost.
            let mut losses = Losses { archive: &item.endpoint, console, current: String::new() };
            _ = input.read(|input| archive::restore_members(input, &mut losses, job));
        }
        Ok(tested?.into())
    };
    let plan = plan::readings(&args.inputs)?;
    batch::run(plan, args.resources.threads, &args.reports, ("checked", "file"), check)
}

/// Names the members that cannot be restored from a damaged archive.
struct Losses<'a> {
    archive: &'a Endpoint,
    console: &'a Console<'a>,
    current: String,
}

fn name_of(member: &Member) -> String {
    escape::path(&platform::path_from_bytes(&member.path))
}

impl MemberSink for Losses<'_> {
    fn wants(&mut self, _: &Member) -> bool {
        true
    }

    fn begin(&mut self, member: &Member) -> error::Result<()> {
        self.current = name_of(member);
        Ok(())
    }

    fn write(&mut self, _: &[u8]) -> error::Result<()> {
        Ok(())
    }

    fn end(&mut self, outcome: error::Result<()>) -> error::Result<()> {
        outcome.unwrap_or_else(|_| self.console.lost(self.archive, &self.current));
        Ok(())
    }

    fn lost(&mut self, what: Lost, _: &error::Error) {
        match what {
            Lost::Member(member) => self.console.lost(self.archive, &name_of(member)),
            Lost::Described(members) => self.console.lost(self.archive, members),
        }
    }
}

//! Turns the members that the pipeline restores into files, links and folders.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};

use super::destination::Destination;
use super::names::{Names, plain};
use crate::cli::args::ExtractArgs;
use crate::cli::commands::transfer;
use crate::cli::files::{Endpoint, Fingerprinted, Occupied, OpenOutput, OutputRules};
use crate::cli::platform::{self, Access, path_from_bytes};
use crate::cli::report::{Console, MemberReport, counted};
use crate::cli::{escape, plan};
use crate::error;
use crate::pipeline::archive::{Lost, Member, MemberKind, MemberSink};
use crate::pipeline::{self, FileKind, Job, Options};
use crate::stream::{Spool, View};

pub struct Extractor<'a> {
    args: &'a ExtractArgs,
    archive: &'a Endpoint,
    outputs: &'a OutputRules,
    options: &'a Options,
    console: &'a Console<'a>,
    names: Names<'a>,
    destination: Destination,
    /// The members that are out as files or links, by their plain paths, and whether each is a file.
    extracted: HashMap<PathBuf, bool>,
    /// Hard links that were chosen without the file that has their bytes, by that file's plain path. A
    /// second pass fetches those files, and gives each the name of its first link.
    lone_links: BTreeMap<PathBuf, Vec<Member>>,
    is_second_pass: bool,
    current: Option<Incoming>,
    /// Members that `--to` passed over.
    not_images: usize,
    /// Whether standard output has failed.
    has_stopped: bool,
}

/// The member that is arriving.
struct Incoming {
    member: Member,
    /// Further names for it, in the second pass.
    links: Vec<Member>,
    /// Where a file's bytes go. `None` for the other kinds.
    receiver: Option<Result<Receiver>>,
}

enum Receiver {
    Output(Fingerprinted<OpenOutput>),
    /// A file that is to be converted, which takes all of it.
    Original(Spool),
}

impl<'a> Extractor<'a> {
    pub fn new(
        args: &'a ExtractArgs,
        archive: &'a Endpoint,
        outputs: &'a OutputRules,
        options: &'a Options,
        console: &'a Console<'a>,
    ) -> Self {
        Self {
            args,
            archive,
            outputs,
            options,
            console,
            names: Names::new(&args.names),
            destination: Destination::new(args.output_dir.clone().unwrap_or_default()),
            extracted: HashMap::new(),
            lone_links: BTreeMap::new(),
            is_second_pass: false,
            current: None,
            not_images: 0,
            has_stopped: false,
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped
    }

    /// Prepares the second pass, and returns whether one is needed.
    pub fn turn_to_lone_links(&mut self) -> bool {
        self.is_second_pass = true;
        !self.lone_links.is_empty()
    }

    /// Finishes the folders and the reports. Returns the names that chose nothing.
    pub fn finish(mut self, is_damaged: bool) -> Vec<&'a PathBuf> {
        for (target, links) in std::mem::take(&mut self.lone_links) {
            for link in links {
                let target = escape::path(&target);
                self.report(
                    &link,
                    Err(anyhow!("is a hard link to {target}, which was not restored")),
                );
            }
        }
        if self.not_images > 0 {
            let count = counted(self.not_images, "member");
            self.console.warn(&format!("passed over {count} with no image to convert"));
        }
        for (folder, error) in self.destination.finish(is_damaged) {
            let folder = escape::path(&folder);
            self.console
                .warn(&format!("{folder}: warning: its time or permissions are not kept: {error}"));
        }
        self.names.unmatched().collect()
    }

    /// The path of a member's output within the destination.
    fn output_name(&self, member: &Member) -> PathBuf {
        match &self.args.images.to {
            Some(to) if member.kind != MemberKind::Folder => {
                plan::converted(&name_of(member), &to.extension)
            }
            _ => name_of(member),
        }
    }

    /// Makes way for a file or a link. A later member of the same name replaces an earlier, as in tar.
    fn make_way(&mut self, member: &Member) -> Result<PathBuf> {
        let path = self.destination.make_way(&self.output_name(member))?;
        if self.extracted.remove(&name_of(member)).is_some() {
            self.outputs.withdraw(&path)?;
        }
        Ok(path)
    }

    fn open_output(&mut self, member: &Member) -> Result<Fingerprinted<OpenOutput>> {
        Ok(Fingerprinted::new(if self.args.stdout {
            self.outputs.open(&Endpoint::Stdout, None, self.args.verify)?
        } else {
            let path = self.make_way(member)?;
            self.outputs.open_file(&path, None)?
        }))
    }

    /// Makes a member appear, now that all of it has arrived sound. `None` if there is nothing to report.
    fn complete(
        &mut self,
        member: &Member,
        receiver: Option<Receiver>,
    ) -> Result<Option<MemberReport>> {
        match (receiver, &member.kind) {
            (Some(Receiver::Output(output)), _) => return self.publish(member, output).map(Some),
            (Some(Receiver::Original(original)), _) => return self.convert(member, &original),
            (None, MemberKind::HardLink(target)) => {
                let target = plain(&path_from_bytes(target));
                if self.extracted.get(&target) != Some(&true) {
                    self.lone_links.entry(target).or_default().push(member.clone());
                    return Ok(None);
                } else if self.args.stdout {
                    return Ok(None);
                }
                let to = self.args.images.to.as_ref();
                let first = to.map_or(target.clone(), |to| plan::converted(&target, &to.extension));
                if target != name_of(member) {
                    let (first, path) = (self.destination.path_of(&first), self.make_way(member)?);
                    self.outputs.link(&path, |name| fs::hard_link(&first, name))?;
                    self.extracted.insert(name_of(member), true);
                }
            }
            _ if self.args.stdout => return Ok(None),
            (None, MemberKind::Folder) => {
                self.destination.make_folder(&name_of(member), self.args.force)?
            }
            _ if self.args.images.to.is_some() => return self.pass_over(member),
            (None, MemberKind::SymbolicLink(target)) => {
                let (target, path) = (path_from_bytes(target), self.make_way(member)?);
                let make = |name: &Path| {
                    platform::make_link(&target, name, access_of(member), member.modified)
                };
                self.outputs.link(&path, make)?;
                self.extracted.insert(name_of(member), false);
            }
            _ => return Ok(Some(MemberReport::skipped("devices and FIFOs are not restored"))),
        }
        Ok(Some(MemberReport::default()))
    }

    fn convert(&mut self, member: &Member, original: &Spool) -> Result<Option<MemberReport>> {
        let to = self.args.images.to.as_ref().context("has no format to convert to")?;
        if !matches!(
            pipeline::sniff(View::of(original))?.0,
            FileKind::Image(_) | FileKind::Holder(_) | FileKind::Refused(_)
        ) {
            return self.pass_over(member);
        }
        let (mut output, export) = (self.open_output(member)?, self.args.images.export(to.target));
        let job = Job::new(self.options);
        let warnings = pipeline::archive::convert_member(original, &mut output, &export, job)?;
        let mut report = self.publish(member, output)?;
        report.warnings.extend(warnings);
        Ok(Some(report))
    }

    /// With `--to`, a member that is no image is an error only if the user spelt out its name.
    fn pass_over(&mut self, member: &Member) -> Result<Option<MemberReport>> {
        ensure!(!self.names.spell_out(&name_of(member)), "cannot convert: it is no image");
        self.not_images += 1;
        Ok(None)
    }

    fn publish(
        &mut self,
        member: &Member,
        output: Fingerprinted<OpenOutput>,
    ) -> Result<MemberReport> {
        let (output, written) = output.into_parts();
        let mut report = MemberReport { bytes: written.length, ..MemberReport::default() };
        if self.args.verify {
            output.read_back(written).context("verification failed")?;
        }
        if let Err(error) = output.set_metadata(access_of(member), member.modified) {
            report.warnings.push(format!("its time or permissions are not kept: {error}"));
        }
        self.outputs.publish(output)?;
        self.extracted.insert(name_of(member), true);
        Ok(report)
    }

    /// For `--skip-existing`. A file with the member's length and time is taken for what a stopped run
    /// extracted, so that hard links can join it.
    fn skip(&mut self, member: &Member, path: &Path) -> MemberReport {
        let mut report = MemberReport { is_skipped: true, ..MemberReport::default() };
        if let (MemberKind::File, Ok(existing)) = (&member.kind, fs::symlink_metadata(path)) {
            let output = Endpoint::Path(path.into());
            let stale =
                transfer::staleness(Some(member.modified), existing.modified().ok(), &output);
            if stale.is_none() && existing.is_file() && existing.len() == member.bytes {
                self.extracted.insert(name_of(member), true);
            }
            report.warnings.extend(stale);
        }
        report
    }

    fn report(&mut self, member: &Member, mut result: Result<MemberReport>) {
        let path = self.destination.path_of(&self.output_name(member));
        if self.args.skip_existing && result.as_ref().is_err_and(Error::is::<Occupied>) {
            result = Ok(self.skip(member, &path));
        }
        let is_write_error = |error: &Error| {
            error.is::<std::io::Error>()
                || matches!(error.downcast_ref(), Some(error::Error::Write(_)))
        };
        self.has_stopped |= self.args.stdout && result.as_ref().is_err_and(is_write_error);
        let output = if self.args.stdout { Endpoint::Stdout } else { Endpoint::Path(path) };
        self.console.member(self.archive, &path_from_bytes(&member.path), &output, result);
    }

    /// Ends the run once nobody reads what it writes. The cause has been reported.
    fn check_stopped(&mut self) -> error::Result<()> {
        self.has_stopped |= self.console.is_closed();
        if self.has_stopped {
            Err(error::Error::Write(std::io::ErrorKind::Interrupted.into()))
        } else {
            Ok(())
        }
    }
}

fn name_of(member: &Member) -> PathBuf {
    plain(&path_from_bytes(&member.path))
}

fn access_of(member: &Member) -> Access {
    Access { mode: member.mode, owner: Some(member.owner) }
}

impl MemberSink for Extractor<'_> {
    fn may_want(&mut self, member: &Member) -> bool {
        let name = name_of(member);
        if self.is_second_pass {
            return self.lone_links.contains_key(&name);
        }
        let is_chosen = self.names.choose(&name);
        if member.kind == MemberKind::Folder {
            self.destination.describe(name, access_of(member), member.modified);
        }
        is_chosen
    }

    /// A file's output is opened here, so that one which exists need not be restored.
    fn wants(&mut self, member: &Member) -> bool {
        let (name, mut member, mut links) = (name_of(member), member.clone(), Vec::new());
        if self.is_second_pass {
            let found = (member.kind == MemberKind::File).then(|| self.lone_links.remove(&name));
            let Some(found) = found.flatten() else { return false };
            links = found;
            member.path = links.remove(0).path;
            links.iter_mut().for_each(|link| link.kind = MemberKind::HardLink(member.path.clone()));
        }
        let receiver = (member.kind == MemberKind::File).then(|| match self.args.images.to {
            Some(_) => Ok(Receiver::Original(Spool::default())),
            None => self.open_output(&member).map(Receiver::Output),
        });
        let is_wanted = !matches!(receiver, Some(Err(_)));
        self.current = Some(Incoming { member, links, receiver });
        if !is_wanted {
            // If the run must stop, the next member that is wanted finds that out again.
            _ = self.end(Ok(()));
        }
        is_wanted
    }

    fn begin(&mut self, _: &Member) -> error::Result<()> {
        self.check_stopped()
    }

    fn write(&mut self, bytes: &[u8]) -> error::Result<()> {
        let Some(Incoming { receiver: Some(receiver), .. }) = &mut self.current else {
            return Ok(());
        };
        let written = match receiver {
            Ok(Receiver::Output(output)) => output.write_all(bytes).map_err(error::Error::Write),
            Ok(Receiver::Original(original)) => original.push(bytes),
            Err(_) => Ok(()),
        };
        let Err(error) = written else { return Ok(()) };
        *receiver = Err(error.into());
        // A file that fails leaves the others to be tried, but standard output is the same for all.
        if self.args.stdout { self.end(Ok(())) } else { Ok(()) }
    }

    fn end(&mut self, outcome: error::Result<()>) -> error::Result<()> {
        let Some(Incoming { member, links, receiver }) = self.current.take() else { return Ok(()) };
        let completed = match outcome {
            Ok(()) => receiver.transpose().and_then(|receiver| self.complete(&member, receiver)),
            Err(cause) => Err(Error::from(cause).context("lost")),
        };
        completed.transpose().into_iter().for_each(|result| self.report(&member, result));
        for link in links {
            self.complete(&link, None)
                .transpose()
                .into_iter()
                .for_each(|result| self.report(&link, result));
        }
        self.check_stopped()
    }

    fn lost(&mut self, what: Lost, cause: &error::Error) {
        match what {
            _ if self.is_second_pass => {}
            Lost::Member(member) if self.names.choose(&name_of(member)) => {
                self.report(member, Err(anyhow!("lost: {cause}")));
            }
            Lost::Member(_) => {}
            Lost::Described(members) => self.console.lost(self.archive, members),
        }
    }
}

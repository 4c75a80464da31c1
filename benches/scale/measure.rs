//! Runs a compressor between two pipes, and takes its time and peak memory.
//!
//! A process inherits the peak memory of its parent, and this one holds large images. So a fresh
//! copy of this program starts the compressor and reads the figures.

use std::ffi::OsString;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::Instant;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

/// The first argument of the copy that measures.
pub const WATCH: &str = "--watch-process";

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mib: f64,
}

/// A command line for each direction, from standard input to standard output.
pub struct Tool {
    pub name: String,
    commands: [Vec<String>; 2],
}

pub struct RoundTrip {
    pub packed_bytes: u64,
    /// Of compressing and of decompressing.
    pub costs: [Cost; 2],
}

impl Tool {
    /// `effort` is `fast`, `default` or `best`.
    pub fn cse2d(effort: &str, threads: usize) -> Self {
        let command = |verb| {
            vec![
                env!("CARGO_BIN_EXE_cse2d").into(),
                String::from(verb),
                format!("--threads={threads}"),
            ]
        };
        let mut commands = ["compress", "decompress"].map(command);
        commands[0].extend((effort != "default").then(|| format!("--{effort}")));
        Self { name: format!("cse2d {effort}"), commands }
    }

    pub fn gzip() -> Self {
        Self {
            name: "gzip -6".into(),
            commands: ["-6", "-d"].map(|flag| vec!["gzip".into(), flag.into()]),
        }
    }

    /// Compresses the file that `parts` make up, and checks that it comes back.
    pub fn round_trip(&self, parts: &[&[u8]]) -> Result<RoundTrip> {
        let mut packed = tempfile::tempfile()?;
        let compress = pipe(
            Path::new("."),
            &self.commands[0],
            |mut input| parts.iter().try_for_each(|part| input.write_all(part)),
            |mut output| Ok(io::copy(&mut output, &mut packed).map(drop)?),
        )?;
        packed.rewind()?;
        let decompress = pipe(
            Path::new("."),
            &self.commands[1],
            |mut input| io::copy(&mut packed, &mut input).map(drop),
            |output| expect(parts, BufReader::new(output)),
        )?;
        Ok(RoundTrip { packed_bytes: packed.metadata()?.len(), costs: [compress, decompress] })
    }
}

/// The shortest times and the highest memory of some `runs` of each tool on its file. They take
/// turns, so that a machine whose speed drifts treats them alike.
pub fn best_of(runs: u32, pair: [(&Tool, &[u8]); 2]) -> Result<[RoundTrip; 2]> {
    let run = |(tool, file): (&Tool, &[u8])| tool.round_trip(&[file]);
    let mut best = [run(pair[0])?, run(pair[1])?];
    for _ in 1..runs {
        for (best, job) in best.iter_mut().zip(pair) {
            for (best, next) in best.costs.iter_mut().zip(run(job)?.costs) {
                best.seconds = best.seconds.min(next.seconds);
                best.cpu_seconds = best.cpu_seconds.min(next.cpu_seconds);
                best.peak_mib = best.peak_mib.max(next.peak_mib);
            }
        }
    }
    Ok(best)
}

fn expect(parts: &[&[u8]], mut output: impl Read) -> Result<()> {
    let mut buffer = vec![0; 1 << 16];
    for expected in parts.iter().flat_map(|part| part.chunks(1 << 16)) {
        let found = &mut buffer[..expected.len()];
        output.read_exact(found).context("the file came back too short")?;
        ensure!(found == expected, "the file came back with other bytes");
    }
    ensure!(output.read(&mut buffer)? == 0, "the file came back too long");
    Ok(())
}

/// Runs a command in a folder, and drops what it prints.
pub fn in_folder(folder: &Path, command: &[String]) -> Result<Cost> {
    pipe(
        folder,
        command,
        |_| Ok(()),
        |mut output| Ok(io::copy(&mut output, &mut io::sink()).map(drop)?),
    )
}

fn pipe(
    folder: &Path,
    command: &[String],
    feed: impl FnOnce(ChildStdin) -> io::Result<()> + Send,
    drain: impl FnOnce(ChildStdout) -> Result<()>,
) -> Result<Cost> {
    let report = tempfile::NamedTempFile::new()?;
    let mut watcher = Command::new(env::current_exe()?);
    let mut watcher = watcher
        .current_dir(folder)
        .arg(WATCH)
        .arg(report.path())
        .args(command)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (input, output) = watcher.stdin.take().zip(watcher.stdout.take()).context("no pipes")?;
    let drained = thread::scope(|scope| {
        // If feeding fails, the command has stopped, and its status says so.
        scope.spawn(|| feed(input));
        drain(output)
    });
    let status = watcher.wait()?;
    drained?;
    ensure!(status.success(), "`{}` failed", command.join(" "));
    let [seconds, cpu_seconds, peak_mib] = serde_json::from_slice(&fs::read(report.path())?)?;
    Ok(Cost { seconds, cpu_seconds, peak_mib })
}

/// The work of the copy: runs `command` on its own streams, and writes the figures to `report`.
pub fn watch(report: &OsString, command: &[OsString]) -> Result<()> {
    let started = Instant::now();
    let status = Command::new(&command[0]).args(&command[1..]).status()?;
    let seconds = started.elapsed().as_secs_f64();
    ensure!(status.success(), "{status}");
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let cpu_seconds = (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6;
    let units_per_mib = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    let peak_mib = usage.max_rss() as f64 / f64::from(units_per_mib);
    Ok(fs::write(report, serde_json::to_string(&[seconds, cpu_seconds, peak_mib])?)?)
}

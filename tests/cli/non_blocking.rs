//! Standard streams that another program has made non-blocking.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Child;

use crate::common::{Run, Sandbox};

/// Our end of a stream, and the run's.
fn stream() -> (UnixStream, UnixStream) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    (ours, theirs)
}

/// Returns once the run sleeps or has ended.
fn let_it_stall(child: &Child) {
    let state = || std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    while ![") S ", ") Z "].iter().any(|sign| state().contains(sign)) {
        std::thread::yield_now();
    }
}

#[test]
fn a_full_output_is_waited_for() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm a.cse").succeeds();
    for line in [
        "compress -T1 -c a.pgm",
        "compress -T1 -c --verify a.pgm",
        "decompress -T1 -c a.cse",
        "test -T1 --json a.cse",
        "man",
        "--help",
    ] {
        let (mut ours, mut theirs) = stream();
        let filling: usize = std::iter::from_fn(|| theirs.write(&[0; 4096]).ok()).sum();
        let child = sandbox.command(line.split(' ')).stdout(OwnedFd::from(theirs)).spawn().unwrap();
        let_it_stall(&child);
        let mut written = Vec::new();
        ours.read_to_end(&mut written).unwrap();
        Run::from(child.wait_with_output().unwrap()).succeeds_silently();
        assert!(written[filling..] == sandbox.run(line).succeeds().stdout, "{line}");
    }
}

#[test]
fn an_empty_input_is_waited_for() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm a.cse").succeeds();
    for (command, input, output) in
        [("compress", "a.pgm", "a.cse"), ("decompress", "a.cse", "a.pgm")]
    {
        let (mut ours, theirs) = stream();
        let child = sandbox.command([command, "-T1"]).stdin(OwnedFd::from(theirs)).spawn().unwrap();
        let_it_stall(&child);
        ours.write_all(&sandbox.read(input)).and_then(|()| ours.shutdown(Shutdown::Write)).unwrap();
        let run = Run::from(child.wait_with_output().unwrap()).succeeds();
        assert!(run.stdout == sandbox.read(output), "{command}");
    }
}

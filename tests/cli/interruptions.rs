//! Things that go wrong in the middle of a run. A full pipe holds the run still; no test waits on a clock.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::process::{Child, Command, Stdio};

use crate::common::{Run, Sandbox, images};

/// More than the pipe to a run holds.
pub fn large_image() -> Vec<u8> {
    images::grey_noise(600, 500)
}

/// Even compressed, more than the pipe from a run holds, which is a mebibyte.
fn larger_image() -> Vec<u8> {
    images::grey_noise(1500, 1500)
}

/// Starts a run and feeds it all but the last byte, so it has opened its output and cannot finish.
pub fn stall(mut command: Command, input: &[u8]) -> Child {
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&input[..input.len() - 1]).unwrap();
    child
}

/// Feeds a stalled run its last byte.
pub fn finish(mut child: Child, input: &[u8]) -> Run {
    child.stdin.take().unwrap().write_all(&input[input.len() - 1..]).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
#[cfg(any(target_os = "linux", windows))]
fn a_kill_leaves_the_folder_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.write("old.cse", "precious");
    for line in ["compress - new.cse", "compress -f - old.cse"] {
        let mut child = stall(sandbox.command(line.split(' ')), &large_image());
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!(sandbox.files(), ["old.cse"]);
        assert_eq!(sandbox.read("old.cse"), b"precious");
    }
}

#[test]
#[cfg(unix)]
fn a_signal_ends_the_run_and_leaves_the_folder_as_it_was() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::os::unix::process::ExitStatusExt;

    let sandbox = Sandbox::new();
    sandbox.write("old.cse", "precious");
    for signal in [Signal::INT, Signal::TERM] {
        for line in ["compress - new.cse", "compress -f - old.cse"] {
            let mut child = stall(sandbox.command(line.split(' ')), &large_image());
            kill_process(Pid::from_child(&child), signal).unwrap();
            // A shell's background job inherits SIGINT as ignored; then the truncated input ends it.
            // No other signal may have to race that.
            let _open = child.stdin.take().filter(|_| signal != Signal::INT);
            let status = child.wait().unwrap();
            assert!(
                status.signal() == Some(signal.as_raw())
                    || (signal, status.code()) == (Signal::INT, Some(1))
            );
            assert_eq!(sandbox.files(), ["old.cse"]);
            assert_eq!(sandbox.read("old.cse"), b"precious");
        }
    }
}

#[test]
fn a_name_that_is_taken_during_the_run_is_not_overwritten() {
    let (sandbox, image) = (Sandbox::new(), large_image());
    let child = stall(sandbox.command("compress --fast - a.cse".split(' ')), &image);
    sandbox.write("a.cse", "precious");
    finish(child, &image).fails("already exists");
    assert_eq!(sandbox.read("a.cse"), b"precious");
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_no_output_and_keeps_the_input() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", large_image());
    sandbox
        .shell("trap '' XFSZ; ulimit -f 8; cse2d compress --fast --rm a.pgm")
        .fails("a.pgm.cse: cannot write");
    assert_eq!(sandbox.files(), ["a.pgm"]);
}

#[test]
#[cfg(unix)]
fn a_limit_on_file_size_fails_one_file_and_not_the_batch() {
    let sandbox = Sandbox::with_pictures(&["small.pgm"]);
    sandbox.write("large.pgm", large_image());
    sandbox
        .shell("ulimit -f 8; cse2d compress --fast -T1 large.pgm small.pgm")
        .fails("large.pgm.cse: cannot write: File too large");
    assert_eq!(sandbox.files(), ["large.pgm", "small.pgm", "small.pgm.cse"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error_for_data_and_for_reports() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    for arguments in [
        "compress -c a.pgm",
        "compress --verify -c a.pgm",
        "compress --json a.pgm",
        "man",
        "--help",
    ] {
        sandbox.shell(&format!("cse2d {arguments} > /dev/full")).fails("No space left");
    }
    sandbox.shell("cse2d compress missing.pgm 2> /dev/full").exits(1);
}

#[test]
fn an_input_that_changes_while_it_is_read_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", larger_image());
    let mut input = File::options().write(true).open(sandbox.path("a.pgm")).unwrap();
    input.set_modified(std::time::UNIX_EPOCH).unwrap();
    let mut child = sandbox.command(["compress", "--fast", "a.pgm", "-"]).spawn().unwrap();
    // A byte shows that the input is open, and the run cannot end before the rest is taken.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    input.seek(SeekFrom::Start(100)).and_then(|_| input.write_all(b"new")).unwrap();
    Run::from(child.wait_with_output().unwrap()).fails("a.pgm: changed while it was being read");
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm a.cse").succeeds();
    let commands = [
        "compress -c a.pgm",
        "decompress -cv a.cse",
        "decompress -c --verify a.cse",
        "test --json a.cse",
    ];
    sandbox.shell("mkdir in; cp a.pgm in; cse2d archive in").succeeds();
    let commands =
        [&commands[..], &["archive in -", "list in.tar.cse", "extract -c in.tar.cse"]].concat();
    for line in commands.into_iter().chain(["info a.cse", "completions bash", "man", "--help"]) {
        // A pipe could stay open for a moment in a process that another test forks; a socket that is shut cannot.
        let (closed, _) = std::os::unix::net::UnixStream::pair().unwrap();
        closed.shutdown(std::net::Shutdown::Write).unwrap();
        let output = sandbox
            .command(line.split(' '))
            .stdout(std::os::fd::OwnedFd::from(closed))
            .output()
            .unwrap();
        assert_eq!(Run::from(output).exits(141).stderr, "", "{line}");
    }
}

#[test]
fn a_reader_that_leaves_early_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", larger_image());
    let mut child = sandbox.command(["compress", "--fast", "-c", "a.pgm"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(141).stderr, "");
}

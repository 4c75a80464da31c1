//! What a run does on a pseudo-terminal.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::common::{Run, Sandbox};

/// Runs `line` with a terminal where `attach` puts it. Returns the run, and what the terminal got.
fn on_terminal(
    sandbox: &Sandbox,
    line: &str,
    attach: fn(&mut Command, Stdio) -> &mut Command,
) -> (Run, String) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let terminal = rustix::fs::open(ptsname(&screen, []).unwrap(), flags, Mode::empty()).unwrap();
    let child = attach(sandbox.command(line.split(' ')).env("TERM", "xterm"), terminal.into())
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // Linux reports the end of a terminal as an error.
    _ = File::from(screen).read_to_end(&mut shown);
    (child.wait_with_output().unwrap().into(), String::from_utf8(shown).unwrap())
}

#[test]
fn a_terminal_gets_a_progress_bar_and_a_summary_unless_quiet() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    let (run, shown) = on_terminal(&sandbox, "compress -T1 a.pgm b.pgm", Command::stderr);
    run.succeeds_silently();
    assert!(shown.contains("% of 3.13 kB") && shown.contains("compressed 2 files in"), "{shown}");
    assert!(["B/s, 0:", " left, 1/2 files"].iter().all(|part| shown.contains(part)), "{shown}");
    let (run, shown) = on_terminal(&sandbox, "compress -qf a.pgm b.pgm", Command::stderr);
    assert_eq!((run.status, shown.as_str()), (Some(0), ""));
}

#[test]
fn a_terminal_gets_no_binary_data_even_by_force() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm a.cse").succeeds();
    sandbox.run("archive . all.cse").succeeds();
    for line in [
        "compress a.pgm -",
        "compress -f a.pgm -o /dev/fd/1",
        "decompress -cf a.cse",
        "archive . -",
        "extract -c all.cse",
    ] {
        let (run, shown) = on_terminal(&sandbox, line, Command::stdout);
        run.fails("is a terminal");
        assert_eq!(shown, "");
    }
}

#[test]
fn a_run_does_not_wait_for_an_image_to_be_typed() {
    let sandbox = Sandbox::new();
    on_terminal(&sandbox, "compress", Command::stdin).0.exits(2).says("no input");
    on_terminal(&sandbox, "decompress - a.pgm", Command::stdin).0.fails("is a terminal");
}

//! What a run says when it is not on a terminal.

#[cfg(unix)]
use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use serde_json::json;

#[cfg(unix)]
use crate::common::Run;
use crate::common::{Sandbox, images};

#[test]
fn verbose_gives_a_line_a_file_and_a_summary() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    let run = sandbox.run("compress -v --verify a.pgm b.pgm missing.pgm").exits(1);
    assert_eq!((run.stderr.lines().count(), run.stdout.len()), (4, 0));
    run.says("a.pgm -> a.pgm.cse: 1.5 kB as")
        .says("verified")
        .says("compressed 2 files")
        .says("1 failed");
}

#[test]
fn the_summary_counts_the_bytes_that_were_passed_over() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    sandbox.write("in/notes.txt", "words ".repeat(10_000));
    sandbox.write("in/book.pdf", format!("%PDF-1.4\n{}", " ".repeat(39_991)));
    let run = sandbox.run("compress -rv in").succeeds();
    let sizes = ["in/a.pgm.cse", "in/a.pgm"].map(|name| sandbox.read(name).len() as f64 + 1e5);
    let whole = 100.0 * sizes[0] / sizes[1];
    run.says("1 file that is not an image (60.0 kB); --all takes it")
        .says("1 document or archive (40.0 kB); --all takes it")
        .says(&format!("{whole:.1}% with the 100.0 kB in 2 files passed over, which --all takes"));
    assert!(!sandbox.run("compress -rfv --all in").succeeds().stderr.contains("--all"));
}

#[test]
fn a_compressed_file_is_verified_unless_speed_is_asked_for() {
    let sandbox = Sandbox::new();
    for (flags, is_verified) in [
        ("", true),
        ("--best", true),
        ("--method full", true),
        ("--fast", false),
        ("--no-verify", false),
        ("--fast --verify", true),
        ("--verify --no-verify", true),
        ("--rm --fast --no-verify", true),
    ] {
        sandbox.write("a.pbm", images::page(32, 32));
        let run = sandbox.run(&format!("compress -f --json {flags} a.pbm")).succeeds();
        assert_eq!(run.json()[0]["verified"], is_verified, "{flags}");
    }
}

#[test]
fn quiet_still_shows_errors() {
    Sandbox::new().run("compress -q missing.pgm").fails("missing.pgm");
}

#[test]
fn json_gives_a_line_for_every_input() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", images::picture(32, 32));
    sandbox.write("b.txt", "words");
    let lines = sandbox.run("compress --json -T1 a.pgm b.txt").exits(1).json();
    let size = sandbox.read("a.pgm.cse").len();
    let done = json!({
        "input": "a.pgm", "output": "a.pgm.cse", "status": "ok", "image_bytes": 1037, "compressed_bytes": size,
        "images": 1, "pixels": 1024, "bits_per_pixel": size as f64 / 128.0, "exact": true,
        "verified": true, "removed": false, "warnings": [], "uncoded": [],
    });
    let error = "not a Netpbm, JPEG, PNG, GIF, TIFF, BMP, DICOM, FITS, NIfTI or MRC image; --all takes any file";
    assert_eq!(
        lines,
        [
            done,
            json!({ "input": "b.txt", "output": "b.txt.cse", "status": "failed", "error": error })
        ]
    );
}

#[test]
fn a_file_without_pixels_has_no_bits_a_pixel() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "words");
    let line = sandbox.run("compress --all --json a.txt").succeeds().json().remove(0);
    assert_eq!(line.get("bits_per_pixel"), Some(&json!(null)));
    assert!(!sandbox.run("compress --all -fv a.txt").succeeds().stderr.contains("bits a pixel"));
}

#[test]
#[cfg(unix)]
fn a_name_that_is_not_unicode_is_given_in_hex_as_well() {
    let arguments = ["info".as_ref(), "--json".as_ref(), OsStr::from_bytes(b"\xe9.cse")];
    let lines = Run::from(Sandbox::new().command(arguments).output().unwrap()).exits(1).json();
    assert_eq!(
        (&lines[0]["input"], &lines[0]["input_hex"]),
        (&json!("\u{fffd}.cse"), &json!("e92e637365"))
    );
}

#[test]
#[cfg(unix)]
fn control_characters_in_names_are_never_printed_raw() {
    let name = "\u{1b}]0;title\u{7}\u{9b}2J\r\u{7f}\u{202e}.pgm";
    let (packed, option) = (format!("{name}.cse"), format!("--{name}"));
    let sandbox = Sandbox::with_pictures(&[name]);
    let lines: [&[&str]; 7] = [
        &["compress", "-v", name],
        &["compress", "--json", name],
        &["info", &packed],
        &["info", "--json", &packed],
        &["test", name],
        &["compress", &option],
        &[name],
    ];
    for arguments in lines {
        let run = Run::from(sandbox.command(arguments).output().unwrap());
        let printed = format!("{}{}", run.text(), run.stderr);
        assert!(printed.contains("2J"), "{arguments:?}: {printed}");
        assert!(
            printed.chars().all(|shown| matches!(shown, ' '..='~' | '\n')),
            "{arguments:?}: {printed:?}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_report_never_shares_standard_output_with_data_under_any_name() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    for line in ["compress a.pgm --json -o /dev/stdout", "analyze a.pgm --heatmap /dev/fd/1"] {
        assert!(sandbox.run(line).exits(2).says("standard output").stdout.is_empty(), "{line}");
    }
    sandbox.shell("cse2d compress a.pgm --json -o /dev/null > /dev/null").succeeds_silently();
}

#[test]
fn an_error_advises_only_options_that_the_command_has() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    for (line, offers_it) in [
        ("compress in", true),
        ("test in", false),
        ("info in", false),
        ("analyze in/a.pgm --heatmap in", false),
    ] {
        let run = sandbox.run(line).fails("in: is a folder");
        assert_eq!(run.stderr.contains("--output-dir"), offers_it, "{line}");
    }
}

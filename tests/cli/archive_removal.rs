//! `archive --rm` removes only what a verified archive holds, whatever goes wrong.

use std::io::{BufRead, BufReader, Read};
use std::process::Child;

use super::archiving::{members, names};
use crate::common::{Run, Sandbox, images};

const FILES: [&str; 3] = ["in/a.pgm", "in/b.pgm", "in/sub/c.pgm"];

#[test]
fn removal_takes_the_whole_tree_but_for_what_an_archive_cannot_hold() {
    let sandbox = Sandbox::with_pictures(&FILES);
    sandbox
        .shell("cp -a in copy; ln in/a.pgm in/hard; ln -s a.pgm in/soft; mkdir in/empty")
        .succeeds();
    let report = sandbox.run("archive --rm --fast --json in").succeeds().json().remove(0);
    assert!(report["verified"] == true && report["removed"] == true && !sandbox.has("in"));

    sandbox.shell("mkfifo copy/sub/fifo; ln -s copy link").succeeds();
    sandbox.run("archive --rm link").succeeds().says("kept, as it is named by a link");
    sandbox.run("archive --rm copy -c").succeeds();
    assert!(sandbox.has("copy/a.pgm"));
    let run = sandbox.run("archive --rm copy").succeeds();
    run.says("copy/sub/fifo: passed over").says("copy/sub is kept");
    assert!(sandbox.has("copy/sub/fifo") && !sandbox.has("copy/a.pgm"));
}

#[test]
fn a_full_disk_leaves_the_tree_and_no_archive() {
    let sandbox = Sandbox::with_pictures(&FILES);
    sandbox.write("in/noise.pgm", images::grey_noise(300, 300));
    let before = sandbox.files();
    sandbox.shell("ulimit -f 8; cse2d archive --rm in").fails("in.tar.cse: cannot write");
    sandbox.shell("cse2d archive --rm in -o /dev/full").fails("No space left");
    assert_eq!(sandbox.files(), before);
}

/// Starts `archive --rm`, and returns once it is held still between its search of the folder and its first
/// read. It is given so many missing folders that the errors fill its pipe.
fn held_before_reading(sandbox: &Sandbox) -> Child {
    let missing = (0..2000).map(|number| format!("{}{number}", "m".repeat(100)));
    let arguments = "archive --rm -o in.tar.cse in".split(' ').map(String::from).chain(missing);
    let mut child = sandbox.command(arguments).spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child
}

#[test]
fn a_file_that_changes_or_goes_is_named_and_never_removed() {
    let sandbox = Sandbox::with_pictures(&FILES);
    let child = held_before_reading(&sandbox);
    sandbox.write("in/a.pgm", "new");
    sandbox.write("in/late", "new");
    std::fs::remove_file(sandbox.path("in/b.pgm")).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    run.fails("in/a.pgm: left out: changed").says("in/b.pgm: left out");
    assert_eq!(sandbox.files(), ["in/a.pgm", "in/late", "in.tar.cse"]);
    assert_eq!(names(&sandbox, "in.tar.cse"), ["in/sub/c.pgm", "in/", "in/sub/"]);
}

#[test]
fn a_large_file_that_is_cut_while_it_is_read_leaves_a_well_formed_archive() {
    let (sandbox, page) = (Sandbox::new(), images::grey_noise(2000, 2000));
    sandbox.write("in/large.pgm", page.repeat(20));
    sandbox.write("in/last.txt", "words");
    let mut child = sandbox.command("archive --fast -T1 in -".split(' ')).spawn().unwrap();
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    sandbox.write("in/large.pgm", "");
    let run =
        Run::from(child.wait_with_output().unwrap()).fails("in/large.pgm: its copy in the archive");
    sandbox.write("in.cse", [&first, &run.stdout[..]].concat());
    let found = members(&sandbox, "in.cse");
    assert_eq!((found[0].1.len(), &found[1].1[..]), (20 * page.len(), &b"words"[..]));
}

/// Reads a run's errors up to the first that holds `words`.
fn read_until(child: &mut Child, words: &str) {
    let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains(words)), "no error holds `{words}`");
}

/// A thousand files with such long names that an error for each is more than a pipe holds.
fn long_names(letter: &str) -> Vec<String> {
    Vec::from_iter((0..1000).map(|number| format!("in/{}{number}", letter.repeat(200))))
}

/// Starts `archive --rm`, and holds it still in the middle of its stream: it has read `in/a` and the
/// files that start with `b`, and finds those with `c` gone.
fn held_while_writing(sandbox: &Sandbox) -> Child {
    for name in [vec!["in/a".into(), "in/z".into()], long_names("b"), long_names("c")].concat() {
        sandbox.write(&name, &name);
    }
    let mut child = held_before_reading(sandbox);
    long_names("c").iter().for_each(|name| std::fs::remove_file(sandbox.path(name)).unwrap());
    read_until(&mut child, "left out");
    child
}

#[test]
fn a_kill_before_the_archive_is_whole_leaves_the_tree_as_it_was() {
    let sandbox = Sandbox::new();
    let mut child = held_while_writing(&sandbox);
    child.kill().and_then(|()| child.wait()).unwrap();
    let left = sandbox.files();
    assert!(left.len() == 1002 && left.iter().all(|name| name.starts_with("in/")));
}

#[test]
fn a_kill_while_files_are_removed_loses_nothing_and_the_run_can_be_finished() {
    let sandbox = Sandbox::new();
    let mut child = held_while_writing(&sandbox);
    // These were read already, so the run is held again when it refuses to remove them.
    sandbox.shell("touch -d 2001-01-01 in/b*").succeeds();
    read_until(&mut child, "not removed: it changed");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(sandbox.has("in/a") && !sandbox.has("in/z"));
    assert!(long_names("b").iter().all(|name| sandbox.has(name)));

    sandbox.run("archive --rm in").fails("may hold files that were removed");
    sandbox.run("archive --rm --skip-existing in").succeeds_silently();
    assert_eq!(sandbox.files(), ["in.tar.cse"]);
    sandbox.run("extract in.tar.cse").succeeds_silently();
    for name in [vec!["in/a".into(), "in/z".into()], long_names("b")].concat() {
        assert_eq!(sandbox.read(&name), name.as_bytes());
    }
}

#[test]
fn a_resumed_run_removes_nothing_unless_the_archive_holds_all_that_is_left() {
    let sandbox = Sandbox::with_pictures(&FILES);
    sandbox
        .shell("ln in/a.pgm in/hard; ln -s a.pgm in/soft; cse2d archive in; cp -a in copy")
        .succeeds();
    for (change, name) in [
        ("echo new > in/new", "in/new"),
        ("printf x | dd of=in/b.pgm bs=1 seek=99 conv=notrunc status=none", "in/b.pgm"),
        ("ln -sf b.pgm in/soft", "in/soft"),
        ("rm in/hard; cp in/b.pgm in/hard", "in/hard"),
    ] {
        sandbox.shell(&format!("rm -r in; cp -a copy in; {change}")).succeeds();
        let before = sandbox.files();
        sandbox.run("archive --rm --skip-existing in").fails(&format!("{name} is not in it"));
        assert_eq!(sandbox.files(), before);
    }
    sandbox.shell("rm -r in; mv copy in; rm in/b.pgm").succeeds();
    sandbox.run("archive --rm --skip-existing in").succeeds_silently();
    assert_eq!(sandbox.files(), ["in.tar.cse"]);
}

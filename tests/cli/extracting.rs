//! `list` and `extract`, on archives of ours and on any tar file.

use serde_json::json;
use tar::EntryType;

use crate::common::{Sandbox, images};

/// A sandbox with `a.cse`, which holds these members: each a type, a name, and a content or a target.
fn with_members(members: &[(EntryType, &str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    write_archive(&sandbox, members);
    sandbox
}

fn write_archive(sandbox: &Sandbox, members: &[(EntryType, &str, &str)]) {
    sandbox.write("a.cse", sandbox.round_trip(&tar_file(members), ""));
}

fn tar_file(members: &[(EntryType, &str, &str)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(kind, name, text) in members {
        let mut header = tar::Header::new_ustar();
        let (content, target) = if kind.is_file() { (text, "") } else { ("", text) };
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_link_name_literal(target).unwrap();
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_mode(0o6755);
        header.set_mtime(1_600_000_000);
        header.set_cksum();
        builder.append(&header, content.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

fn file<'a>(name: &'a str, content: &'a str) -> (EntryType, &'a str, &'a str) {
    (EntryType::Regular, name, content)
}

#[test]
fn list_gives_a_line_for_each_member() {
    let sandbox = with_members(&[
        (EntryType::Directory, "d/", ""),
        file("d/a\u{1b}", "words"),
        (EntryType::Symlink, "soft", "d"),
        (EntryType::Link, "hard", "d/a\u{1b}"),
    ]);
    let lines = sandbox.run("list --json a.cse").succeeds().json();
    let facts =
        lines.iter().map(|line| json!([line["path"], line["type"], line["bytes"], line["target"]]));
    let expected = json!([
        ["d", "folder", 0, null],
        ["d/a\u{1b}", "file", 5, null],
        ["soft", "link", 0, "d"],
        ["hard", "link", 0, "d/a\u{1b}"]
    ]);
    assert_eq!(json!(Vec::from_iter(facts)), expected);
    let run = sandbox.pipe("list", &sandbox.read("a.cse")).succeeds();
    let words = Vec::from_iter(run.text().lines().nth(1).unwrap().split_whitespace());
    assert_eq!(words, ["-rwxr-xr-x", "5", "2020-09-13", "12:26:40", r"d/a\u{1b}"]);

    sandbox.write("b.cse", sandbox.round_trip(&images::picture(9, 9), ""));
    sandbox.run("list b.cse").fails("no archive; decompress");
    sandbox.run("extract b.cse").fails("no archive; decompress");
}

#[test]
fn names_folders_and_patterns_choose_members() {
    let all = ["s/1990/p011.tif", "s/1990/p1.tif", "s/19901/x", "./s/1991/p012.tif", "s/[a].txt"];
    for (names, chosen) in [
        ("s/1990/", &["s/1990/p011.tif", "s/1990/p1.tif"][..]),
        ("s/*/p01?.tif", &["s/1990/p011.tif", "s/1991/p012.tif"]),
        (
            "*[12].tif ./s/19901/x",
            &["s/1990/p011.tif", "s/1990/p1.tif", "s/19901/x", "s/1991/p012.tif"],
        ),
        ("s/[a].txt", &["s/[a].txt"]),
    ] {
        let sandbox = with_members(&all.map(|name| file(name, "words")));
        sandbox.run(&format!("extract a.cse {names}")).succeeds_silently();
        assert_eq!(sandbox.files()[1..], *chosen, "{names}");
    }
    let sandbox = with_members(&all.map(|name| file(name, name)));
    let run = sandbox.run("extract -c a.cse s/199 s/19901").fails("s/199: no such member");
    assert_eq!((run.text(), sandbox.files().len()), ("s/19901/x", 1));
}

#[test]
fn a_member_replaces_a_file_only_by_force_and_never_the_archive() {
    let sandbox = with_members(&[
        file("x", "first"),
        file("y", "new"),
        file("x", "second"),
        file("a.cse", ""),
    ]);
    let archive = sandbox.read("a.cse");
    sandbox.write("y", "precious");
    sandbox.run("extract a.cse x y").fails("y: already exists");
    assert_eq!([sandbox.read("x"), sandbox.read("y")], [&b"second"[..], b"precious"]);
    let lines =
        sandbox.run("extract a.cse y --skip-existing --json").succeeds().says("out of date").json();
    assert_eq!((&lines[0]["path"], &lines[0]["status"]), (&json!("y"), &json!("skipped")));
    sandbox.run("extract -f a.cse").fails("never overwritten");
    assert_eq!([sandbox.read("y"), sandbox.read("a.cse")], [b"new".to_vec(), archive]);
}

#[test]
fn a_hard_link_can_be_chosen_without_its_file() {
    let link = |name| (EntryType::Link, name, "first");
    let sandbox = with_members(&[file("first", "words"), link("d/second"), link("d/third")]);
    assert_eq!(sandbox.run("extract -c a.cse d/third").succeeds().text(), "words");
    sandbox.pipe("extract - d", &sandbox.read("a.cse")).fails("d/second: is a hard link to first");
    sandbox.run("extract a.cse d").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.cse", "d/second", "d/third"]);
    sandbox.write("d/second", "both");
    assert_eq!(sandbox.read("d/third"), b"both");
}

#[test]
#[cfg(unix)]
fn nothing_is_written_outside_the_output_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("beside/victim", "precious");
    sandbox
        .shell(
            "mkdir out; ln -s ../beside out/planted; chmod 700 beside; touch -d 2001-01-01 beside",
        )
        .succeeds();
    let absolute = sandbox.path("beside/victim").display().to_string();
    let (soft, hard, folder) = (EntryType::Symlink, EntryType::Link, EntryType::Directory);
    let state =
        || sandbox.shell("find beside -printf '%p %m %n %s %T@\n'; ls -A").succeeds().stdout;
    write_archive(&sandbox, &[file("x", "")]);
    let before = state();
    for (members, status) in [
        (&[file("../beside/victim", "evil")][..], 1),
        (&[file("d/../../beside/new", "evil")], 1),
        (&[file(&absolute, "evil")], 0),
        (&[file("planted/victim", "evil")], 1),
        (&[(folder, "planted/", ""), (folder, "planted/new/", "")], 1),
        (&[(folder, "../beside/", "")], 1),
        (&[(soft, "up", ".."), file("up/beside/victim", "evil")], 1),
        (&[(soft, "one", "../beside/victim"), file("one", "evil")], 0),
        (&[(soft, "two", "../beside"), (folder, "two/", "")], 1),
        (&[(folder, "e/", ""), (soft, "e", "../beside"), file("e/victim", "evil")], 1),
        (&[(soft, ".", "../beside"), file("victim", "evil")], 1),
        (&[(hard, "three", "../beside/victim"), file("three", "evil")], 1),
        (&[(hard, "four", &absolute), (hard, "five", "planted/victim")], 1),
        (&[(soft, "six", "../beside/victim"), (hard, "seven", "six")], 1),
    ] {
        write_archive(&sandbox, members);
        sandbox.run("extract -f a.cse --output-dir out").exits(status);
        assert!(state() == before && sandbox.read("beside/victim") == b"precious", "{members:?}");
    }
}

#[test]
#[cfg(unix)]
fn neither_set_id_bits_nor_devices_are_restored() {
    use std::os::unix::fs::MetadataExt;

    let (folder, device) = ((EntryType::Directory, "d/", ""), (EntryType::Char, "d/device", ""));
    let sandbox = with_members(&[folder, file("d/x", ""), device, (EntryType::Fifo, "d/fifo", "")]);
    sandbox.run("extract a.cse").succeeds().says("d/device: warning: devices");
    assert_eq!(sandbox.files(), ["a.cse", "d/x"]);
    for name in ["d", "d/x"] {
        assert_eq!(sandbox.path(name).metadata().unwrap().mode() & 0o7777, 0o755);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_gets_the_archives_mode_only_if_a_run_made_it() {
    let sandbox = with_members(&[
        file("made/x", ""),
        file("implied/x", ""),
        (EntryType::Directory, "made/", ""),
    ]);
    let modes = |before: &str, flags: &str| {
        let script = format!(
            "umask 027; rm -rf made implied; {before}; cse2d extract {flags} a.cse; stat -c %a made implied"
        );
        sandbox.shell(&script).succeeds().text().replace('\n', " ")
    };
    assert_eq!(modes("true", ""), "755 750 ");
    assert_eq!(modes("mkdir -m 700 made implied", "--skip-existing"), "700 700 ");
    assert_eq!(modes("mkdir -m 700 made implied", "-f"), "755 700 ");
    // As a stopped run leaves them.
    assert_eq!(modes("mkdir -m 1700 made implied", "--skip-existing"), "755 750 ");
}

#[test]
fn members_are_converted_as_single_files_are() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    sandbox.write("in/notes.txt", "words");
    sandbox.run("archive in").succeeds();
    sandbox.run("compress in/a.pgm a.cse").succeeds();
    for flags in ["--to png", "--to pgm", "--to tif --page 1 --crop 8x4+1+2"] {
        let expected = sandbox.run(&format!("decompress -c {flags} a.cse")).succeeds().stdout;
        let found =
            sandbox.run(&format!("extract -c {flags} in.tar.cse in/a.pgm")).succeeds().stdout;
        assert!(found == expected, "{flags}");
    }
    sandbox
        .run("extract --to png in.tar.cse --output-dir out")
        .succeeds()
        .says("passed over 1 member");
    assert!(
        sandbox.read("out/in/a.png").starts_with(b"\x89PNG") && !sandbox.has("out/in/notes.png")
    );
    sandbox
        .run("extract -c --to png in.tar.cse in/notes.txt")
        .fails("in/notes.txt: cannot convert");
    sandbox.run("extract --page 1 in.tar.cse").exits(2).says("--to");
}

#[test]
#[cfg(target_os = "linux")]
fn every_dialect_of_tar_is_read_plain_or_gzipped_and_from_a_pipe() {
    let sandbox = super::archiving::odd_tree();
    let sparse =
        "for at in $(seq 1 2 80); do echo $at | dd of=in/sparse bs=8k seek=$at status=none; done
        truncate -s 1M in/sparse; find in -exec touch -h -d 2001-01-01 {} +";
    sandbox.shell(sparse).succeeds();
    for flags in [
        "gnu -S",
        "oldgnu -z",
        "pax -S",
        "pax -S --sparse-version=0.0",
        "pax -S --sparse-version=0.1",
    ] {
        let script = format!(
            "tar --format={flags} -c in | cse2d compress --fast | cse2d extract - --output-dir out"
        );
        sandbox.shell(&script).succeeds_silently();
        super::archiving::assert_same_trees(&sandbox, "in", "out/in");
        sandbox.shell("chmod -R u+w out; rm -r out").succeeds();
    }
    sandbox.shell("chmod -R u+w in").succeeds();
}

#[test]
fn a_tar_file_that_was_broken_gives_its_sound_members() {
    let whole = tar_file(&[file("a", "first"), file("b", "second"), file("c", "third")]);
    let mut flipped = whole.clone();
    flipped[1024] ^= 1;
    for (broken, left, lost) in [
        (&flipped[..], ["a", "a.cse", "c"], "members after a: lost"),
        (&whole[..2562], ["a", "a.cse", "b"], "c: lost"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.cse", sandbox.round_trip(broken, "--all"));
        sandbox.run("test a.cse").succeeds_silently();
        sandbox.run("extract a.cse").fails(lost);
        assert_eq!(sandbox.files(), left);
    }
}

#[test]
fn a_cut_archive_gives_no_wrong_member_and_says_what_is_lost() {
    let sandbox = Sandbox::new();
    for number in 0..4 {
        sandbox.write(format!("in/{number}.pgm"), images::grey_noise(2000 + number, 2100));
    }
    let whole = sandbox.run("archive --fast in -").succeeds().stdout;
    sandbox.write("cut.cse", &whole[..whole.len() * 7 / 8]);
    sandbox.run("test cut.cse").fails(": lost");
    sandbox.run("extract cut.cse --output-dir out").fails(": lost");
    assert!(!sandbox.has("out/in/3.pgm"));
    for name in sandbox.files().iter().filter_map(|name| name.strip_prefix("out/")) {
        assert!(sandbox.read(name) == sandbox.read(format!("out/{name}")));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_fails_one_member_and_a_full_standard_output_all() {
    let large = "x".repeat(20_000);
    let sandbox = with_members(&[file("large", &large), file("small", "words")]);
    sandbox.shell("ulimit -f 8; cse2d extract a.cse").fails("large: cannot write");
    assert_eq!(sandbox.files(), ["a.cse", "small"]);
    for line in ["extract -c", "list"] {
        let run = sandbox.shell(&format!("cse2d {line} a.cse > /dev/full")).fails("No space left");
        assert_eq!(run.stderr.lines().count(), 1, "{line}");
    }
}

//! `archive`: what goes into an archive, in which order, and under which name.

use std::io::Read;

use crate::common::{Sandbox, images};

/// The members of an archive as the `tar` crate reads them, with the bytes of each.
pub fn members(sandbox: &Sandbox, archive: &str) -> Vec<(String, Vec<u8>)> {
    let stream = sandbox.run(&format!("decompress -c {archive}")).succeeds().stdout;
    let read = |entry: std::io::Result<tar::Entry<_>>| {
        let (mut entry, mut bytes) = (entry.unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        (String::from_utf8_lossy(&entry.path_bytes()).into_owned(), bytes)
    };
    tar::Archive::new(&stream[..]).entries().unwrap().map(read).collect()
}

pub fn names(sandbox: &Sandbox, archive: &str) -> Vec<String> {
    members(sandbox, archive).into_iter().map(|(name, _)| name).collect()
}

/// A tree with every kind of member, odd names, odd times and odd modes.
#[cfg(target_os = "linux")]
pub fn odd_tree() -> Sandbox {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm", "in/locked/b.pgm", "in/deep/er/c.pgm"]);
    let script = r#"cd in; mkdir empty shared; : > nothing; echo words > $'caf\xe9 \n.txt'
        long=$(printf 'n%.0s' {1..200}); mkdir $long; cp locked/b.pgm $long/$long$'\xff'
        echo $long > $long/$'new\nline é'; ln $long/$long$'\xff' z-hard; ln a.pgm deep/hard.pgm
        ln -s ../a.pgm deep/soft; ln -s /nowhere/$long dangling
        touch -d 2001-02-03T04:05:06.789 a.pgm; touch -d 1965-01-01T00:00:00 nothing
        touch -h -d 2002-01-01 deep/soft; touch -d 2003-01-01T00:00:00.5 deep empty
        chmod 750 a.pgm; chmod 400 nothing; chmod 710 deep; chmod 1777 shared; chmod 555 locked"#;
    sandbox.shell(script).succeeds();
    sandbox
}

/// Asserts that two trees have the same names, kinds, bytes, links, modes and times.
#[cfg(target_os = "linux")]
#[track_caller]
pub fn assert_same_trees(sandbox: &Sandbox, one: &str, other: &str) {
    let script = format!(
        r"facts() {{ (cd $1; find . -printf '%p %y %m %n %T@ %l\n' | sort | cat -v); }}
        diff <(facts {one}) <(facts {other}) >&2; diff -r --no-dereference {one} {other} >&2"
    );
    sandbox.shell(&script).succeeds_silently();
}

#[test]
#[cfg(target_os = "linux")]
fn a_tree_comes_back_whole_through_extract_and_through_tar() {
    let sandbox = odd_tree();
    sandbox.run("archive in").succeeds_silently();
    sandbox.run("extract in.tar.cse --output-dir ours").succeeds_silently();
    assert_same_trees(&sandbox, "in", "ours/in");
    sandbox.run("extract -f --verify in.tar.cse --output-dir ours").succeeds_silently();
    assert_same_trees(&sandbox, "in", "ours/in");
    sandbox.shell("mkdir theirs; cse2d decompress -c in.tar.cse | tar -xp -C theirs").succeeds();
    assert_same_trees(&sandbox, "in", "theirs/in");
    sandbox.shell("chmod -R u+w .").succeeds();
}

#[test]
#[cfg(target_os = "linux")]
fn the_same_tree_gives_the_same_bytes() {
    let sandbox = odd_tree();
    let script = "mkdir copy; cp -a in copy; cse2d archive -T1 in
        (cd copy; cse2d archive -T3 in/ -c) | cmp - in.tar.cse; chmod -R u+w .";
    sandbox.shell(script).succeeds_silently();
}

#[test]
#[cfg(unix)]
fn members_are_named_as_tar_names_them() {
    let sandbox = Sandbox::with_pictures(&["top/in/a.pgm"]);
    for path in ["in", "./in", "in/", ".", "../top/in", "\"$PWD\"/in"] {
        let script = format!(
            "cd top; diff <(cse2d archive {path} - | cse2d decompress | tar -t | sort) \
             <(tar -cf - {path} 2> /dev/null | tar -t | sort) >&2"
        );
        sandbox.shell(&script).succeeds_silently();
    }
}

#[test]
fn each_folder_gets_an_archive_unless_the_output_is_named() {
    let sandbox = Sandbox::with_pictures(&["in/a/x.pgm", "in/b/x.pgm"]);
    sandbox.run("archive in/a in/b --output-dir out").succeeds_silently();
    assert_eq!(names(&sandbox, "out/in/b.tar.cse"), ["in/b/x.pgm", "in/b/"]);
    sandbox.run("archive in/b in/a in/a/x.pgm -o both.cse").succeeds_silently();
    assert_eq!(names(&sandbox, "both.cse"), ["in/a/x.pgm", "in/b/x.pgm", "in/a/", "in/b/"]);
    sandbox.run("archive in/a a.cse").succeeds_silently();
    sandbox.run("archive in/a a.cse").fails("a.cse: already exists");
    sandbox.run("archive in/a a.cse --skip-existing").succeeds_silently();
    sandbox.run("archive in/a in/b c.cse").exits(2).says("-o");
    sandbox.run("archive in/a -c --json").exits(2).says("standard output");
    sandbox.run("archive .").fails("name the output with -o");
    sandbox.run("archive in/a/x.pgm").fails("is not a folder");
    sandbox.run("archive missing -o c.cse").fails("missing: ");
    assert!(!sandbox.has("c.cse"));
}

#[test]
fn separate_members_take_more_room_and_come_back() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm", "in/b.pgm", "in/c.pgm"]);
    sandbox.run("archive in together.cse").succeeds_silently();
    sandbox.run("archive --separate in apart.cse").succeeds_silently();
    assert!(sandbox.read("apart.cse").len() > sandbox.read("together.cse").len());
    assert_eq!(members(&sandbox, "apart.cse"), members(&sandbox, "together.cse"));
    let chosen = sandbox.run("extract -c apart.cse in/b.pgm").succeeds().stdout;
    assert_eq!(chosen, sandbox.read("in/b.pgm"));
    let first = sandbox.run("list --json apart.cse").succeeds().json().remove(0);
    assert_eq!(first["shapes"][0]["width"], 48);
}

#[test]
fn like_follows_like_and_a_copy_follows_its_original() {
    let sandbox = Sandbox::new();
    for number in [10, 9, 100] {
        let mut picture = images::picture(40, 30);
        picture[20] = number;
        sandbox.write(format!("in/{number}.a"), picture);
        sandbox.write(format!("in/{number}.b.txt"), number.to_string());
    }
    sandbox.write("in/50.a", images::picture(50, 30));
    sandbox.write("in/z/copy", sandbox.read("in/9.a"));
    sandbox.run("archive in").succeeds_silently();
    let order = "9.a z/copy 10.a 100.a 50.a 9.b.txt 10.b.txt 100.b.txt  z/";
    assert_eq!(
        names(&sandbox, "in.tar.cse"),
        Vec::from_iter(order.split(' ').map(|name| format!("in/{name}")))
    );
}

#[test]
fn dicom_slices_are_in_the_order_of_series_and_position() {
    let element = |group: u16, number: u16, vr: &str, value: &[u8]| {
        let length = value.len().next_multiple_of(2);
        let head = [
            group.to_le_bytes(),
            number.to_le_bytes(),
            vr.as_bytes().try_into().unwrap(),
            (length as u16).to_le_bytes(),
        ];
        [head.as_flattened(), value, &b" "[..length - value.len()]].concat()
    };
    let sandbox = Sandbox::new();
    for (name, series, height) in
        [("a", "1.2", "5"), ("b", "1.1", "10.5"), ("c", "1.2", "-3"), ("d", "1.1", "9")]
    {
        let file = [
            [&[0; 128][..], b"DICM"].concat(),
            element(2, 0x10, "UI", b"1.2.840.10008.1.2.1\0"),
            // A sequence without a length, whose item names another series.
            b"\x08\0\x15\x11SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff".to_vec(),
            element(0x20, 0x0e, "UI", name.as_bytes()),
            element(0x40, 1, "AE", b"later"),
            b"\xfe\xff\x0d\xe0\0\0\0\0\xfe\xff\xdd\xe0\0\0\0\0".to_vec(),
            element(0x20, 0x0e, "UI", series.as_bytes()),
            element(0x20, 0x32, "DS", format!(r"0\0\{height}").as_bytes()),
            element(0x20, 0x37, "DS", br"1\0\0\0\1\0"),
        ];
        sandbox.write(format!("in/{name}"), file.concat());
    }
    sandbox.run("archive in").succeeds_silently();
    assert_eq!(names(&sandbox, "in.tar.cse"), ["in/d", "in/b", "in/c", "in/a", "in/"]);
}

#[test]
#[cfg(unix)]
fn an_archive_leaves_itself_out_and_replaces_no_input() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    let original = sandbox.read("in/a.pgm");
    for line in ["-o in/all.cse", "-f -o in/all.cse", "-c > in/all.cse"] {
        sandbox.shell(&format!("cse2d archive in {line}")).succeeds_silently();
        assert_eq!(names(&sandbox, "in/all.cse"), ["in/a.pgm", "in/"]);
    }
    for line in ["-f -o in/a.pgm", "-c >> in/a.pgm"] {
        sandbox.shell(&format!("cse2d archive in {line}")).fails("never overwritten");
        assert_eq!(sandbox.read("in/a.pgm"), original);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_archive_is_no_more_open_than_any_of_its_members() {
    use super::permissions::{plain_mode, set_acl};

    let sandbox = Sandbox::with_pictures(&["in/a.pgm", "in/sub/b.pgm"]);
    let mode_after = |change: &str| {
        let script =
            format!("chmod 755 in in/sub; chmod 644 in/sub/*; {change}; cse2d archive -f in");
        sandbox.shell(&script).succeeds_silently();
        plain_mode(&sandbox, "in.tar.cse")
    };
    assert_eq!(mode_after("chmod 664 in/a.pgm"), 0o644);
    assert_eq!(mode_after("chmod 640 in/sub/b.pgm"), 0o640);
    assert_eq!(mode_after("chmod 744 in/sub"), 0o600);
    if set_acl(&sandbox, "in/a.pgm", "access", (2, 6), [0, 6, 0]) {
        assert_eq!(mode_after("true"), 0o600);
        sandbox.run("extract in.tar.cse --output-dir out").succeeds_silently();
        assert_eq!(plain_mode(&sandbox, "out/in/a.pgm"), 0o600);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn tar_can_use_the_program_as_its_compressor() {
    let sandbox = odd_tree();
    let script = "mkdir out; tar -I 'cse2d --fast' --format=pax -cf a.tar.cse in
        tar -I 'cse2d --fast' -xpf a.tar.cse -C out
        tar -I cse2d -cf b.tar.cse in; cse2d test b.tar.cse; tar -I cse2d -tf b.tar.cse";
    assert!(sandbox.shell(script).succeeds().text().contains("in/deep/er/c.pgm"));
    assert_eq!(sandbox.run("info --json a.tar.cse").json()[0]["effort"], "fast");
    assert_same_trees(&sandbox, "in", "out/in");
    sandbox.shell("chmod -R u+w .").succeeds();
    sandbox.pipe("", b"").exits(2).says("Usage");
    sandbox.pipe("-d", b"words").fails("standard input: not a .cse file");
}

#[test]
fn compress_points_to_archive_before_it_touches_a_folder() {
    let sandbox = Sandbox::with_pictures(&["series/a.pgm", "series/b.pgm"]);
    for output in ["series.cse", "series.tar.cse", "-o series.cse"] {
        sandbox.run(&format!("compress -r --rm series {output}")).exits(2).says("cse2d archive");
    }
    assert_eq!(sandbox.files(), ["series/a.pgm", "series/b.pgm"]);
}

#[test]
fn compress_points_to_archive_after_a_series() {
    let sandbox = Sandbox::new();
    for number in 0..8 {
        sandbox.write(format!("series/{number}.pgm"), images::picture(32, 32));
        sandbox.write(format!("mixed/{number}.pgm"), images::picture(32 + number, 32));
    }
    sandbox.run("compress -r series").succeeds().says("series of 8 images").says("cse2d archive");
    sandbox.run("compress -rfq series").succeeds_silently();
    sandbox.run("compress -r mixed").succeeds_silently();
}

#[test]
#[cfg(target_os = "linux")]
fn a_copy_of_an_earlier_file_costs_about_its_name() {
    let sandbox = Sandbox::new();
    let size = || sandbox.run("archive --fast in -c").succeeds().stdout.len();
    // So many files lie between a file and its copy that they are in different blocks.
    (0..600).for_each(|index| {
        sandbox.write(format!("in/b/{index}.pgm"), images::picture(9, 1 + index / 9))
    });
    sandbox.write("in/a.pgm", images::grey_noise(400, 300));
    sandbox.shell("find in -exec touch -d 2001-01-01 {} +").succeeds();
    let alone = size();
    sandbox.shell("cp -p in/a.pgm in/z; touch -d 2001-01-01 in").succeeds();
    assert!(size() < alone + 200, "{} against {alone}", size());
    sandbox.run("archive --fast in").succeeds();
    assert!(
        sandbox.run("extract -c in.tar.cse in/z").succeeds().stdout == sandbox.read("in/a.pgm")
    );
}

//! Many inputs: folders, lists, output folders and resumed runs.

#[cfg(unix)]
use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::common::{NOT_FOUND, Run, Sandbox, images};

#[test]
fn a_file_that_fails_gets_one_line_and_the_others_are_done() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "z.pgm", "folder/b.pgm"]);
    sandbox.write("cut.pgm", &images::picture(20, 20)[..100]);
    sandbox.write("notes.txt", "words");
    let run = sandbox.run("compress a.pgm cut.pgm missing.pgm notes.txt folder z.pgm").exits(1);
    assert_eq!(run.stderr.lines().count(), 4);
    run.says("cse2d: cut.pgm: ")
        .says("missing.pgm: ")
        .says(NOT_FOUND)
        .says("notes.txt: not a")
        .says("folder: is a folder");
    assert_eq!(
        sandbox.files(),
        ["a.pgm", "a.pgm.cse", "cut.pgm", "folder/b.pgm", "notes.txt", "z.pgm", "z.pgm.cse"]
    );
}

#[test]
fn a_lone_folder_is_mirrored_onto_the_output_folder_and_back() {
    let sandbox =
        Sandbox::with_pictures(&["in/a.pgm", "in/deep/er/a.pgm", "in/.hidden", "in/misnamed.png"]);
    sandbox.run("compress -r in --output-dir packed").succeeds_silently();
    assert!(sandbox.has("packed/deep/er/a.pgm.cse"));
    sandbox.run("test -r packed").succeeds_silently();
    sandbox.run("decompress -r packed/ --output-dir back").succeeds_silently();
    sandbox.assert_same_folders("in", "back");
}

#[test]
#[cfg(unix)]
fn other_inputs_keep_their_paths_and_stay_below_the_output_folder() {
    let sandbox = Sandbox::with_pictures(&[
        "work/a/x.pgm",
        "work/b/x.pgm",
        "work/c/x.pgm",
        "up.pgm",
        "whole.pgm",
    ]);
    sandbox
        .shell("cd work; cse2d compress -r a ./b c/x.pgm ../up.pgm --output-dir ../out")
        .succeeds_silently();
    let packed: Vec<_> =
        sandbox.files().into_iter().filter(|name| name.ends_with(".cse")).collect();
    assert_eq!(packed, ["out/a/x.pgm.cse", "out/b/x.pgm.cse", "out/c/x.pgm.cse", "out/up.pgm.cse"]);
    sandbox
        .shell(
            r#"cse2d compress "$PWD/whole.pgm" --output-dir out; test -f "out$PWD/whole.pgm.cse""#,
        )
        .succeeds();
}

#[test]
fn two_folders_are_both_inputs() {
    let sandbox = Sandbox::with_pictures(&["a/x.pgm", "b/x.pgm"]);
    sandbox.run("compress -r --rm a b").succeeds_silently();
    sandbox.run("decompress -r --rm a b").succeeds_silently();
    assert_eq!(sandbox.files(), ["a/x.pgm", "b/x.pgm"]);
}

#[test]
#[cfg(unix)]
fn a_search_passes_over_what_is_not_an_image_and_says_how_much() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm", "in/.cse2d-stale.part", "outside/b.pgm"]);
    sandbox.write("in/notes.txt", "words");
    sandbox.write("in/page.pgm", "<html>");
    sandbox.shell("cd in; ln -s . loop; ln -s self self; ln -s ../outside; ln -s a.pgm link.pgm; mkfifo fifo").succeeds();
    let run = sandbox.run("compress -r --rm in").succeeds();
    run.says("2 files that are not images")
        .says("5 special files")
        .says("in/page.pgm: passed over");
    let changed: Vec<_> =
        sandbox.files().into_iter().filter(|name| name.ends_with(".cse")).collect();
    assert_eq!(changed, ["in/a.pgm.cse"]);
    assert_eq!(sandbox.files().len(), 10);
    sandbox.run("test -r in").succeeds().says("2 files that do not end in .cse");
    sandbox.run("test -rq in").succeeds_silently();
}

#[test]
fn a_search_fails_on_an_image_that_it_cannot_take() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    sandbox.write("in/photo.jpg", b"\xff\xd8\xff\xe0 and so on");
    sandbox.run("compress -r in").fails(&format!("in{}photo.jpg: JPEG", std::path::MAIN_SEPARATOR));
    assert!(sandbox.has("in/a.pgm.cse"));
}

#[test]
#[cfg(unix)]
fn a_link_that_loops_is_an_error() {
    Sandbox::new().shell("ln -s a.pgm a.pgm; cse2d compress a.pgm").fails("a.pgm: Too many levels");
}

#[test]
#[cfg(unix)]
fn a_list_is_taken_literally_and_never_names_an_output() {
    let sandbox = Sandbox::with_pictures(&["-", " two words.pgm", "b.pgm", "new\nline.pgm"]);
    sandbox.write("list", "-\n\n two words.pgm");
    sandbox.run("compress --files-from list").succeeds_silently();
    sandbox.pipe("compress --files-from -", b"b.pgm\0").fails("-0");
    sandbox.pipe("compress --files-from - -0", b"new\nline.pgm\0b.pgm\0").succeeds_silently();
    assert_eq!(sandbox.files().iter().filter(|name| name.ends_with(".cse")).count(), 4);
    sandbox.pipe("compress --files-from -", b"").succeeds_silently();
    sandbox.run("compress --files-from missing").fails("missing: No such file");
}

#[test]
#[cfg(unix)]
fn any_name_that_the_system_allows_comes_back() {
    let sandbox = Sandbox::new();
    let longest = [b'n'; 251];
    for name in
        [&b"latin-\xe9\xff.pgm"[..], b"-f", b"no extension", "\u{1b}[2J é.PGM".as_bytes(), &longest]
    {
        let packed = [name, b".cse"].concat();
        let run = |command: &str, name| {
            let arguments =
                [OsStr::new(command), "--rm".as_ref(), "--".as_ref(), OsStr::from_bytes(name)];
            Run::from(sandbox.command(arguments).output().unwrap()).succeeds_silently();
        };
        sandbox.write(OsStr::from_bytes(name), images::picture(9, 9));
        run("compress", name);
        assert!(!sandbox.has(OsStr::from_bytes(name)));
        run("decompress", &packed);
        assert_eq!(sandbox.read(OsStr::from_bytes(name)), images::picture(9, 9));
    }
}

#[test]
fn an_input_that_is_named_twice_is_done_once() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    assert_eq!(
        sandbox.run("compress --rm --json -r in in/a.pgm ./in/../in/a.pgm").succeeds().json().len(),
        1
    );
}

#[test]
#[cfg(unix)]
fn two_inputs_that_map_to_one_output_both_fail() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "work/a.pgm", "work/b.pgm"]);
    let run =
        sandbox.shell("cd work; cse2d compress -f --rm a.pgm ../a.pgm b.pgm --output-dir out");
    assert_eq!(run.fails("map to the same output, out/a.pgm.cse").stderr.lines().count(), 2);
    assert_eq!(sandbox.files(), ["a.pgm", "work/a.pgm", "work/out/b.pgm.cse"]);
}

#[test]
#[cfg(unix)]
fn outputs_that_meet_through_a_linked_folder_do_not_replace_each_other() {
    let sandbox = Sandbox::with_pictures(&["a/x.pgm", "b/x.pgm"]);
    let first = sandbox.read("a/x.pgm");
    let script = "mkdir -p out/a; ln -s a out/b; cse2d compress -f --rm -T1 a/x.pgm b/x.pgm --output-dir out";
    sandbox.shell(script).fails("two inputs map to this output");
    assert!(sandbox.has("b/x.pgm"));
    assert_eq!(sandbox.run("decompress -c out/a/x.pgm.cse").succeeds().stdout, first);
}

#[test]
fn skip_existing_does_only_what_is_left_and_points_out_a_stale_output() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    sandbox.run("compress a.pgm").succeeds();
    let run = sandbox.run("compress --skip-existing --json -T1 a.pgm b.pgm").succeeds();
    assert_eq!(
        run.json().iter().map(|line| line["status"].clone()).collect::<Vec<_>>(),
        ["skipped", "ok"]
    );
    assert_eq!(run.stderr, "");
    let input = std::fs::File::options().write(true).open(sandbox.path("a.pgm"));
    input.and_then(|file| file.set_modified(std::time::UNIX_EPOCH)).unwrap();
    sandbox.run("compress --skip-existing a.pgm").succeeds().says("out of date");
}

#[test]
fn runs_that_share_inputs_and_an_output_folder_do_each_file_once() {
    let sandbox = Sandbox::new();
    for index in 0..40 {
        sandbox.write(format!("in/{}/{index}.pgm", index % 7), images::picture(20 + index, 20));
    }
    let arguments = "compress -r in --output-dir out --skip-existing --json".split(' ');
    let children: Vec<_> =
        (0..4).map(|_| sandbox.command(arguments.clone()).spawn().unwrap()).collect();
    let lines = children
        .into_iter()
        .flat_map(|child| Run::from(child.wait_with_output().unwrap()).succeeds().json());
    assert_eq!(lines.filter(|line| line["status"] == "ok").count(), 40);
    assert_eq!(sandbox.files().len(), 80);
    sandbox.run("decompress -r out --output-dir back").succeeds_silently();
    sandbox.assert_same_folders("in", "back");
}

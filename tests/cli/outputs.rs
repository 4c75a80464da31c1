//! What an output may replace, what it inherits, and outputs that are not files.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use crate::common::{NOT_FOUND, Run, Sandbox};

#[test]
fn nothing_is_overwritten_without_force() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.write("a.pgm.cse", "precious");
    sandbox.run("compress a.pgm").fails("a.pgm.cse: already exists; use -f");
    assert_eq!(sandbox.read("a.pgm.cse"), b"precious");
    sandbox.run("compress -f a.pgm").succeeds_silently();
    sandbox.run("decompress a.pgm.cse").fails("a.pgm: already exists");
    sandbox.run("decompress -f a.pgm.cse").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse"]);
}

#[test]
fn a_forced_run_that_fails_leaves_the_old_output() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pgm", "P5 9 9 255 short");
    sandbox.write("a.pgm.cse", "precious");
    sandbox.run("compress -f a.pgm").fails("a.pgm: ");
    assert_eq!(sandbox.read("a.pgm.cse"), b"precious");
}

#[test]
#[cfg(unix)]
fn an_input_is_never_written_over_by_any_route() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    let originals = ["a.pgm", "b.pgm"].map(|name| sandbox.read(name));
    sandbox
        .shell("ln -s a.pgm soft.cse; ln a.pgm hard.cse; ln -s . here; ln -s b.pgm a.pgm.cse")
        .succeeds();
    for arguments in [
        "a.pgm -o a.pgm",
        "a.pgm -o here/a.pgm",
        "a.pgm soft.cse",
        "a.pgm hard.cse",
        "soft.cse -o a.pgm",
        "- -o a.pgm < a.pgm",
        "a.pgm - >> a.pgm",
        "a.pgm -o /dev/fd/3 3>> a.pgm",
        "a.pgm b.pgm",
    ] {
        sandbox.shell(&format!("cse2d compress -f {arguments}")).fails("never overwritten");
        assert_eq!(["a.pgm", "b.pgm"].map(|name| sandbox.read(name)), originals, "{arguments}");
    }
}

#[test]
#[cfg(unix)]
fn force_replaces_a_link_and_not_what_it_leads_to() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.write("other", "precious");
    sandbox.shell("ln -s other soft.cse; ln other hard.cse; ln -s nowhere dangling.cse").succeeds();
    for link in ["soft.cse", "hard.cse", "dangling.cse"] {
        sandbox.run(&format!("compress a.pgm {link}")).fails("already exists");
        sandbox.run(&format!("compress -f a.pgm {link}")).succeeds_silently();
        sandbox.run(&format!("test {link}")).succeeds_silently();
    }
    assert_eq!(sandbox.read("other"), b"precious");
    assert!(!sandbox.has("nowhere"));
}

#[test]
fn a_folder_or_a_missing_folder_is_no_output() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    sandbox.run("compress -f in/a.pgm -o in").fails("in: is a folder");
    sandbox.run("compress in/a.pgm missing/a.cse").fails("missing/a.cse: ").says(NOT_FOUND);
    sandbox.run("compress in/a.pgm --output-dir in/a.pgm").fails("cannot make its folder");
    sandbox.run("decompress in/a.pgm").fails("-o");
    assert_eq!(sandbox.files(), ["in/a.pgm"]);
}

#[test]
fn a_read_only_file_keeps_its_time_and_can_be_replaced_and_removed() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(981_173_106);
    let file = fs::File::options().write(true).open(sandbox.path("a.pgm")).unwrap();
    let mut permissions = file.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    file.set_modified(time).and_then(|()| file.set_permissions(permissions)).unwrap();
    drop(file);
    for (line, left) in [
        ("compress a.pgm", &["a.pgm", "a.pgm.cse"][..]),
        ("compress -f a.pgm", &["a.pgm", "a.pgm.cse"]),
        ("compress --rm --skip-existing a.pgm", &["a.pgm.cse"]),
        ("decompress --rm a.pgm.cse", &["a.pgm"]),
    ] {
        sandbox.run(line).succeeds_silently();
        assert_eq!(sandbox.files(), left);
        for file in left.iter().map(|name| fs::metadata(sandbox.path(name)).unwrap()) {
            assert!(file.permissions().readonly() && file.modified().unwrap() == time, "{line}");
        }
    }
}

#[test]
fn names_may_be_in_any_script_and_paths_long() {
    let name = format!("{0}/{0}/Größe-画像-🖼.pgm", "folder".repeat(25));
    let sandbox = Sandbox::with_pictures(&[&name]);
    let original = sandbox.read(&name);
    assert_eq!(sandbox.run(&format!("compress --rm --json {name}")).json()[0]["input"], name);
    sandbox.run(&format!("decompress --rm {name}.cse")).succeeds_silently();
    assert_eq!((sandbox.read(&name), sandbox.files()), (original, vec![name]));
}

#[test]
fn an_input_is_never_written_over_by_a_hard_link_or_a_redirection() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    fs::hard_link(sandbox.path("a.pgm"), sandbox.path("hard.cse")).unwrap();
    sandbox.run("compress -f a.pgm hard.cse").fails("never overwritten");
    let input = fs::File::open(sandbox.path("a.pgm")).unwrap();
    let output = sandbox.command("compress -f - -o a.pgm".split(' ')).stdin(input).output();
    Run::from(output.unwrap()).fails("never overwritten");
}

#[test]
#[cfg(unix)]
fn times_and_permissions_survive_both_directions() {
    for mode in [0o400, 0o640, 0o777] {
        let sandbox = Sandbox::with_pictures(&["a.pgm"]);
        sandbox
            .shell(&format!("touch -d 2001-02-03T04:05:06.789 a.pgm; chmod {mode:o} a.pgm"))
            .succeeds();
        let state = |name| {
            fs::metadata(sandbox.path(name))
                .map(|file| (file.mode(), file.modified().unwrap()))
                .unwrap()
        };
        let original = state("a.pgm");
        sandbox.shell("umask 077; cse2d compress --rm a.pgm").succeeds_silently();
        assert_eq!(state("a.pgm.cse"), original);
        sandbox.run("decompress a.pgm.cse").succeeds_silently();
        assert_eq!(state("a.pgm"), original);
    }
}

#[test]
#[cfg(unix)]
fn the_output_of_a_pipe_follows_the_umask() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.shell("umask 027; cat a.pgm | cse2d compress - a.cse").succeeds_silently();
    assert_eq!(fs::metadata(sandbox.path("a.cse")).unwrap().mode() & 0o777, 0o640);
}

#[test]
#[cfg(unix)]
fn a_device_or_fifo_is_written_to_and_not_replaced() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress a.pgm -o /dev/null").succeeds_silently();
    let script = "mkfifo in out
        cat a.pgm > in & cse2d compress in -o out &
        cse2d decompress -c out | cmp - a.pgm";
    sandbox.shell(script).succeeds_silently();
    assert!(fs::metadata(sandbox.path("out")).unwrap().file_type().is_fifo());
}

#[test]
#[cfg(unix)]
fn process_substitution_works_on_both_sides() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    let script = "cse2d compress --verify <(cat a.pgm) -o >(cat > a.cse); wait $!
        cse2d decompress <(cat a.cse) >(cat > back); wait $!
        cmp a.pgm back";
    sandbox.shell(script).succeeds_silently();
    sandbox.shell("cse2d compress <(cat a.pgm)").fails("name the output with -o");
}

#[test]
#[cfg(unix)]
fn a_descriptor_that_leads_to_a_file_is_written_like_a_stream() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    let script = "cse2d compress a.pgm -o /dev/fd/3 3> a.cse
        ln -s /dev/fd/1 stdout
        echo first > both; cse2d decompress a.cse stdout >> both
        cmp both <(echo first; cat a.pgm); test -L stdout";
    sandbox.shell(script).succeeds_silently();
}

#[test]
#[cfg(unix)]
fn a_stream_that_only_happens_to_have_the_outputs_name_gets_nothing() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "b.pgm"]);
    let script = "ln -s /dev/null a.pgm.cse; mkfifo b.pgm.cse; cse2d compress a.pgm b.pgm";
    sandbox.shell(script).fails("a.pgm.cse: already exists").says("b.pgm.cse: already exists");
}

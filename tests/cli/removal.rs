//! `--rm` removes an input only when a verified file can give it back.

use crate::common::Sandbox;

#[test]
fn removal_implies_verification_in_both_directions() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    let original = sandbox.read("a.pgm");
    for (line, left) in
        [("compress --rm --json a.pgm", "a.pgm.cse"), ("decompress --rm --json a.pgm.cse", "a.pgm")]
    {
        let report = &sandbox.run(line).succeeds().json()[0];
        assert!(report["verified"] == true && report["removed"] == true);
        assert_eq!(sandbox.files(), [left]);
    }
    assert_eq!(sandbox.read("a.pgm"), original);
}

#[test]
#[cfg(unix)]
fn an_input_is_kept_when_its_output_is_not_a_file() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    for output in ["- > out", "-c | cat", "-o /dev/null", "-o /dev/fd/1 > out", "--keep"] {
        sandbox.shell(&format!("cse2d compress --rm a.pgm {output}")).succeeds();
        assert!(sandbox.has("a.pgm"), "{output}");
    }
}

#[test]
fn an_input_that_fails_is_kept() {
    let sandbox = Sandbox::with_pictures(&["a.pgm", "a.pgm.cse"]);
    sandbox.run("compress --rm a.pgm").fails("already exists");
    sandbox.run("decompress --rm -f a.pgm.cse").fails("not a .cse file");
    assert_eq!(sandbox.files(), ["a.pgm", "a.pgm.cse"]);
}

#[test]
#[cfg(unix)]
fn a_symbolic_link_is_read_and_kept() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox
        .shell("ln -s a.pgm link.pgm; cse2d compress --rm link.pgm")
        .succeeds()
        .says("link.pgm: warning: kept");
    assert_eq!(sandbox.files(), ["a.pgm", "link.pgm", "link.pgm.cse"]);
}

#[test]
fn each_hard_link_is_a_file_of_its_own() {
    let sandbox = Sandbox::with_pictures(&["a"]);
    for name in ["b", "c", "d"] {
        std::fs::hard_link(sandbox.path("a"), sandbox.path(name)).unwrap();
    }
    sandbox.run("compress --rm -T3 a b c").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.cse", "b.cse", "c.cse", "d"]);
}

#[test]
fn a_resumed_run_removes_an_input_only_if_the_existing_output_holds_it() {
    let sandbox = Sandbox::with_pictures(&["cut.pgm", "done.pgm", "other.pgm"]);
    sandbox.run("compress done.pgm").succeeds();
    sandbox.write("other.pgm.cse", sandbox.read("done.pgm.cse"));
    sandbox.write("cut.pgm.cse", &sandbox.run("compress -c cut.pgm").stdout[..40]);
    let run = sandbox.run("compress --rm --skip-existing cut.pgm done.pgm other.pgm");
    run.fails("other.pgm: kept").says("cut.pgm: kept");
    assert_eq!(
        sandbox.files(),
        ["cut.pgm", "cut.pgm.cse", "done.pgm.cse", "other.pgm", "other.pgm.cse"]
    );

    sandbox.run("decompress --rm --skip-existing other.pgm.cse").fails("other.pgm.cse: kept");
    sandbox.run("decompress done.pgm.cse").succeeds_silently();
    sandbox.run("decompress --rm --skip-existing done.pgm.cse").succeeds_silently();
    assert_eq!(
        sandbox.files(),
        ["cut.pgm", "cut.pgm.cse", "done.pgm", "other.pgm", "other.pgm.cse"]
    );
}

#[test]
#[cfg(unix)]
fn a_resumed_run_does_not_trust_a_link() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    let script = "cse2d compress a.pgm scratch.cse; ln -s scratch.cse a.pgm.cse; cse2d compress --rm --skip-existing a.pgm";
    sandbox.shell(script).fails("not a regular file");
    assert!(sandbox.has("a.pgm"));
}

#[test]
fn an_input_that_cannot_come_back_exactly_is_kept_unless_pixels_are_enough() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress --rm a.pgm a.cse").succeeds_silently();
    sandbox.run("decompress --rm a.cse a.png").succeeds().says("a.cse: warning: kept");
    sandbox.run("compress --rm a.png").succeeds_silently();
    sandbox.run("decompress --rm --pixels-only a.cse a.tif").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.png.cse", "a.tif"]);

    sandbox.write("b.png.cse", include_bytes!("../golden/v1/png-alpha.cse"));
    sandbox.run("decompress b.png.cse").succeeds_silently();
    sandbox.run("compress --rm --skip-existing b.png").succeeds().says("--pixels-only");
    assert!(sandbox.has("b.png"));
    sandbox.run("compress --rm --skip-existing --pixels-only b.png").succeeds_silently();
    assert!(!sandbox.has("b.png"));
}

#[test]
#[cfg(unix)]
fn files_that_are_synced_together_keep_their_order_and_their_own_fates() {
    let names = Vec::from_iter((0..70).map(|number| format!("{number:02}.pgm")));
    // With few descriptors, fewer files may wait.
    for descriptors in [256, 24] {
        let sandbox = Sandbox::with_pictures(&Vec::from_iter(names.iter().map(String::as_str)));
        sandbox.write("05.pgm", "P5 9 9 255 short");
        sandbox.write("50.pgm.cse", "precious");
        let line = format!("ulimit -n {descriptors}; cse2d compress --fast --rm --json -T1 *.pgm");
        let reports = sandbox.shell(&line).fails("50.pgm.cse: already exists").json();
        assert_eq!(reports.len(), names.len());
        for (name, report) in names.iter().zip(reports) {
            let is_sound = name != "05.pgm" && name != "50.pgm";
            assert_eq!(report["input"], **name);
            assert_eq!((report["removed"] == true, sandbox.has(name)), (is_sound, !is_sound));
        }
        sandbox.run("test 00.pgm.cse 33.pgm.cse 69.pgm.cse").succeeds();
    }
}

//! What only Windows asks of a run.

use std::fs;

use crate::common::Sandbox;

#[test]
fn wildcards_are_expanded_and_no_match_passes_for_an_option() {
    let sandbox = Sandbox::with_pictures(&["-f.pgm", "B.PGM", "in/c.pgm", "other.pnm"]);
    sandbox.run(r"compress --rm *.pgm i?\*").succeeds_silently();
    assert_eq!(sandbox.files(), ["-f.pgm.cse", "B.PGM.cse", "in/c.pgm.cse", "other.pnm"]);
    sandbox.run("compress *.png").fails("*.png: ");
}

#[test]
fn a_list_may_be_written_as_the_shells_write_it() {
    let sandbox = Sandbox::with_pictures(&["é.pgm", "b.pgm"]);
    let marked = "\u{feff}é.pgm\r\nb.pgm\r\n";
    let wide = Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes));
    for list in [&marked.as_bytes()[3..], marked.as_bytes(), &wide] {
        let run = sandbox.pipe("compress -f --json --files-from -", list).succeeds();
        assert_eq!(run.json().len(), 2);
    }
}

#[test]
fn an_input_is_not_written_over_under_another_case() {
    Sandbox::with_pictures(&["a.pgm"]).run("compress -f a.pgm -o A.PGM").fails("never overwritten");
}

#[test]
fn the_null_device_is_a_stream() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.run("compress --rm a.pgm -o NUL").succeeds_silently();
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
    assert!(sandbox.has("a.pgm"));
}

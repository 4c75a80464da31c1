//! An output name with `%d` gives a file for each page.

use crate::common::{Sandbox, images};

fn page(number: usize) -> Vec<u8> {
    images::picture(40 + number, 30)
}

/// A sandbox with `a.cse`, which has three pages.
fn with_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", sandbox.round_trip(&[1, 2, 3].map(page).concat(), ""));
    sandbox
}

#[test]
fn each_file_has_the_number_that_page_takes() {
    let sandbox = with_book();
    let report =
        sandbox.run("decompress a.cse p%d.pgm --verify --json").succeeds().json().remove(0);
    assert!(report["images"] == 3 && report["verified"] == true && report["exact"] == false);
    assert_eq!(report["image_bytes"], [1, 2, 3].map(page).concat().len());
    sandbox.pipe("decompress - --page 2-3 --to pgm -o %03d", &sandbox.read("a.cse")).succeeds();
    assert_eq!(sandbox.files(), ["002", "003", "a.cse", "p1.pgm", "p2.pgm", "p3.pgm"]);
    assert!(sandbox.read("p1.pgm") == page(1) && sandbox.read("003") == page(3));
    let time = |name| sandbox.path(name).metadata().unwrap().modified().unwrap();
    assert_eq!(time("p2.pgm"), time("a.cse"));
}

#[test]
fn nothing_is_replaced_without_force_and_a_run_can_be_resumed() {
    let sandbox = with_book();
    sandbox.write("p2.pgm", "mine");
    sandbox.run("decompress a.cse p%d.pgm").fails("p2.pgm: already exists");
    assert_eq!(sandbox.files(), ["a.cse", "p1.pgm", "p2.pgm"]);
    sandbox.run("decompress --skip-existing a.cse p%d.pgm").succeeds();
    assert!(sandbox.read("p2.pgm") == b"mine" && sandbox.read("p3.pgm") == page(3));
    let again = sandbox.run("decompress --skip-existing --json a.cse p%d.pgm").succeeds();
    assert_eq!(again.json()[0]["status"], "skipped");
    sandbox.run("decompress -f --rm --pixels-only a.cse p%d.pgm").succeeds().says("kept");
    assert!(sandbox.read("p2.pgm") == page(2) && sandbox.has("a.cse"));
}

#[test]
fn a_page_that_cannot_be_converted_leaves_no_file_and_the_input_is_never_replaced() {
    let sandbox = with_book();
    sandbox.run("decompress a.cse p%d.pbm").fails("p1.pbm: cannot convert");
    assert_eq!(sandbox.files(), ["a.cse"]);
    sandbox.write("2.cse", sandbox.read("a.cse"));
    sandbox.run("decompress -f 2.cse --to pgm -o %d.cse").fails("is the input itself");
    assert!(sandbox.read("2.cse") == sandbox.read("a.cse"));
}

#[test]
fn a_percent_sign_is_literal_unless_it_can_only_mean_the_page() {
    let sandbox = with_book();
    sandbox.write("b%d.pgm.cse", sandbox.read("a.cse"));
    for paths in ["a.cse 100%done.pgm", "a.cse %d.bin", "b%d.pgm.cse b%d.tif", "b%d.pgm.cse"] {
        sandbox.run(&format!("decompress {paths}")).succeeds();
    }
    let names = ["%d.bin", "100%done.pgm", "a.cse", "b%d.pgm", "b%d.pgm.cse", "b%d.tif"];
    assert_eq!(sandbox.files(), names);
}

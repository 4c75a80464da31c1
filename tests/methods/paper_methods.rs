//! `--method full` and `--method lines`, through the real binary.

use crate::common::{Sandbox, images};

const METHODS: [&str; 2] = ["--method full", "--method lines"];

#[test]
fn blank_periodic_and_thin_images_come_back() {
    let sandbox = Sandbox::new();
    let cases = [
        images::pbm(40, 40, |_, _| false),
        images::pbm(40, 40, |_, _| true),
        images::pbm(32, 32, |x, y| (x + y) % 2 == 0),
        images::pbm(24, 24, |x, y| (x + 2 * y) % 4 == 0),
        images::bilevel_noise(3, 70),
        images::bilevel_noise(70, 1),
        images::bilevel_noise(1, 70),
        images::pbm(1, 1, |_, _| true),
        images::pgm(1, 1, 65_535, |_, _| 40_000),
        images::pgm(9, 9, 2, |x, _| x as u16 % 3),
    ];
    for (image, method) in cases.iter().flat_map(|image| METHODS.map(|method| (image, method))) {
        sandbox.round_trip(image, method);
    }
}

#[test]
fn grey_deep_and_colour_images_come_back() {
    let sandbox = Sandbox::new();
    for image in
        [images::picture(21, 19), images::deep_picture(21, 19), images::colour_picture(9, 18)]
    {
        METHODS.iter().for_each(|method| _ = sandbox.round_trip(&image, method));
    }
}

#[test]
fn the_bytes_of_an_image_of_several_segments_do_not_depend_on_the_threads() {
    let (sandbox, page) = (Sandbox::new(), images::page(300, 250));
    for method in METHODS {
        let with = |threads| sandbox.round_trip(&page, &format!("{method} --tile 7 -T {threads}"));
        assert!(with(1) == with(3));
    }
}

#[test]
fn there_is_no_fallback_and_a_note_says_so() {
    let (sandbox, noise) = (Sandbox::new(), images::bilevel_noise(32, 32));
    for method in METHODS {
        let run = sandbox.pipe(&format!("compress {method} - -"), &noise).succeeds();
        assert!(run.says("for study").stdout.len() > 2 * noise.len());
    }
}

#[test]
fn a_tile_past_the_limit_is_refused_with_the_way_out() {
    let sandbox = Sandbox::with_pictures(&["grey.pgm"]);
    sandbox.write("page.pbm", images::page(100, 100));
    sandbox.run("compress page.pbm --method full --tile 65").fails("--tile 64");
    sandbox.run("compress grey.pgm --method full --tile 33").fails("--tile 32");
    sandbox.run("compress page.pbm --method lines --tile 17").fails("131071").says("--tile 16");
    sandbox.run("compress grey.pgm --method lines --tile 3").fails("16777215").says("--tile 2");
    assert_eq!(sandbox.files(), ["grey.pgm", "page.pbm"]);
}

#[test]
fn a_small_image_takes_any_tile() {
    for method in METHODS {
        Sandbox::new()
            .round_trip(&images::bilevel_noise(20, 12), &format!("{method} --tile 100000"));
    }
}

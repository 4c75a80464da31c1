//! What the census method promises about sizes, through the real binary.

use crate::common::Sandbox;
use crate::common::images::{self, Random, pbm, pgm, ppm};

fn size(original: &[u8], options: &str) -> usize {
    Sandbox::new().round_trip(original, options).len()
}

/// The pixels of a PBM from the generators.
fn is_black(file: &[u8], (width, height): (usize, usize), x: usize, y: usize) -> bool {
    let stride = width.div_ceil(8);
    file[file.len() - (height - y) * stride + x / 8] >> (7 - x % 8) & 1 != 0
}

#[test]
fn a_source_of_known_entropy_is_coded_within_one_percent_of_it() {
    const SIDE: usize = 2048;
    for (percent, follows_neighbours) in [(10, false), (35, false), (10, true)] {
        let (mut random, mut above, mut left) = (Random(percent as u64), [false; SIDE], false);
        let source = pbm(SIDE, SIDE, |x, _| {
            left =
                (random.below(100) < percent) ^ (follows_neighbours && (x > 0 && left) ^ above[x]);
            above[x] = left;
            left
        });
        let share = percent as f64 / 100.0;
        let entropy = -(share * share.log2() + (1.0 - share) * (1.0 - share).log2())
            * (SIDE * SIDE) as f64
            / 8.0;
        let ratio = size(&source, "") as f64 / entropy;
        println!(
            "{percent}% noise, following neighbours: {follows_neighbours}: {ratio:.4} of the entropy"
        );
        assert!((0.99..1.01).contains(&ratio));
    }
}

#[test]
fn noise_hardly_grows() {
    let mut random = Random(1);
    let deep = pgm(200, 150, 65535, |_, _| random.below(65536) as u16);
    let noises = [
        images::bilevel_noise(800, 600),
        images::bilevel_noise(16, 16),
        images::grey_noise(300, 200),
        images::grey_noise(5, 5),
        deep,
    ];
    for (noise, options) in
        noises.iter().flat_map(|noise| ["", "--fast"].map(|options| (noise, options)))
    {
        assert!(size(noise, options) <= noise.len() + noise.len() / 1000 + 64);
    }
}

#[test]
fn a_blank_page_takes_under_a_hundred_bytes() {
    for options in ["", "--fast", "--best"] {
        for blank in [
            pbm(2550, 3300, |_, _| false),
            pbm(2550, 3300, |_, _| true),
            pgm(2550, 3300, 255, |_, _| 255),
        ] {
            assert!(size(&blank, options) < 100);
        }
    }
}

#[test]
fn a_page_costs_the_same_as_its_negative_and_as_two_levels_of_grey_or_colour() {
    // More pixels than one segment of many levels has.
    let sides @ (width, height) = (1700, 1300);
    let page = images::page(width, height);
    let ink = |x, y| is_black(&page, sides, x, y);
    let expected = size(&page, "");
    let negative = pbm(width, height, |x, y| !ink(x, y));
    let grey = pgm(width, height, 255, |x, y| if ink(x, y) { 0 } else { 255 });
    let colour = ppm(width, height, |x, y| if ink(x, y) { [0, 0, 90] } else { [255, 250, 200] });
    for same in [negative, grey, colour] {
        assert!(size(&same, "").abs_diff(expected) <= 16);
    }
}

#[test]
fn a_grey_picture_costs_the_same_as_rgb() {
    let grey = images::picture(200, 150);
    let rgb = ppm(200, 150, |x, y| [grey[grey.len() - (150 - y) * 200 + x]; 3]);
    assert!(size(&rgb, "") <= size(&grey, "") + 2);
}

#[test]
fn more_effort_gives_a_smaller_file() {
    for image in [images::page(600, 400), images::halftone(300, 200), images::picture(200, 150)] {
        let [fast, default, best] = ["--fast", "", "--best"].map(|options| size(&image, options));
        assert!(best < default && default < fast, "{fast}, {default}, {best}");
    }
}

#[test]
fn the_bytes_of_best_do_not_depend_on_the_threads() {
    // Few bands of a tall page have ink, which gives several segments at little cost.
    let tall = pbm(64, 140_000, |x, y| y % 40_000 < 300 && (x * x + y * y) % 23 < 9);
    let [one, three] = ["--best --threads 1", "--best --threads 3"]
        .map(|options| Sandbox::new().round_trip(&tall, options));
    assert_eq!(one, three);
}

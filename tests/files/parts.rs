//! `--to`, `--page` and `--crop` give part of a file as an image, and read only what they need.

use crate::common::{Sandbox, images};
use crate::files::compress;
use crate::fixtures::tiff::{Dialect, PLANAR, Page, TILE_HEIGHT, TILE_WIDTH};
use crate::fixtures::{Picture, bmp, png, tiff, version1};

fn cropped(picture: &Picture, [width, height, left, top]: [usize; 4]) -> Picture {
    let rows = picture.rows().skip(top).take(height);
    let samples = rows
        .flat_map(|row| &row[left * picture.channels..][..width * picture.channels])
        .copied()
        .collect();
    Picture { width, height, samples, ..*picture }
}

#[test]
fn to_converts_a_batch_and_names_the_outputs() {
    let (sandbox, picture) = (Sandbox::new(), Picture::new(50, 40, 3, 8));
    for name in ["in/a.tif", "in/b.ppm.gz", "in/1.2.840"] {
        sandbox.write(name, tiff::file(&[Page::new(&picture)], Dialect::default()));
    }
    sandbox.run("compress -r --rm in").succeeds_silently();
    sandbox.run("decompress -qr --to ppm in --output-dir out").succeeds_silently();
    for name in ["out/a.ppm", "out/b.ppm", "out/1.2.840.ppm"] {
        assert_eq!(sandbox.read(name), picture.pnm());
    }
    assert_eq!(
        sandbox.pipe("decompress --to .PPM", &sandbox.read("in/a.tif.cse")).stdout,
        picture.pnm()
    );
}

#[test]
fn a_conversion_that_removes_its_inputs_can_be_resumed() {
    let (sandbox, _) = compress(&images::picture(40, 30));
    let resume = "decompress --to png --rm --pixels-only --skip-existing a.cse";
    sandbox.write("a.png", png::with_chunks(&Picture::new(40, 30, 1, 8), 0, &[]));
    sandbox.run(resume).fails("the conversion gives other bytes");
    sandbox.run("decompress -f --to png a.cse").succeeds();
    sandbox.run(resume).succeeds();
    assert_eq!(sandbox.files(), ["a", "a.png"]);
}

#[test]
fn a_crop_is_the_same_however_the_file_lays_out_its_pixels() {
    let picture = Picture::new(90, 70, 3, 8);
    let tiled = Page::new(&picture).with(&[(PLANAR, 2), (TILE_WIDTH, 16), (TILE_HEIGHT, 32)]);
    for file in [
        picture.pnm(),
        png::file(&png::chunks(&picture, 2, true)),
        tiff::file(&[tiled], Dialect::default()),
        bmp::file(&picture, bmp::Storage::BottomUp),
    ] {
        let (sandbox, _) = compress(&file);
        for crop @ [width, height, left, top] in [[90, 70, 0, 0], [1, 1, 89, 69], [33, 21, 15, 31]]
        {
            let run = sandbox
                .run(&format!("decompress --to ppm --crop {width}x{height}+{left}+{top} a.cse -"));
            assert_eq!(run.succeeds().stdout, cropped(&picture, crop).pnm());
        }
    }
}

#[test]
fn pages_come_in_their_order_from_either_format() {
    let pages = [1, 2, 3, 4].map(|page| Picture::new(40 + page, 30, 1, 8).pnm());
    let (sandbox, _) = compress(&pages.concat());
    assert_eq!(
        sandbox.run("decompress --page 2-3 --to pgm a.cse -").succeeds().stdout,
        pages[1..3].concat()
    );
    sandbox.run("decompress --page 4 a.cse b.pgm").succeeds();
    assert_eq!(sandbox.read("b.pgm"), pages[3]);

    let old = version1::golden("tiff-ii");
    let page = |options: &str| {
        sandbox.pipe(&format!("decompress --to pnm {options}"), &old).succeeds().stdout
    };
    assert_eq!(page("--page 5"), Picture::new(19, 9, 3, 8).pnm());
    assert_eq!(
        page("--page 5 --crop 3x2+16+7"),
        cropped(&Picture::new(19, 9, 3, 8), [3, 2, 16, 7]).pnm()
    );
}

#[test]
fn only_the_groups_that_are_needed_are_read_and_those_are_checked() {
    let (first, last) = (images::page(300, 200), images::picture(200, 100));
    let (sandbox, _) = compress(&[&first[..], &last].concat());
    let mut damaged = sandbox.read("a.cse");
    *damaged.last_mut().unwrap() ^= 1;
    assert_eq!(sandbox.pipe("decompress --to pbm --page 1", &damaged).succeeds().stdout, first);
    sandbox.pipe("decompress --to pgm --page 2", &damaged).fails("checksum");
}

#[test]
fn a_page_or_crop_outside_the_image_is_an_error_and_rm_keeps_the_input() {
    let (sandbox, _) = compress(&images::picture(40, 30));
    sandbox.run("decompress --page 2 a.cse b.png").fails("has no page 2; its last is page 1");
    sandbox.run("decompress --crop 10x10+31+0 a.cse b.png").fails("outside page 1, which is 40x30");
    for options in [
        "--page 0 a.cse b.png",
        "--page 3-2 a.cse b.png",
        "--crop 0x4 a.cse b.png",
        "--page 1 a.cse b",
        "--to jpg a.cse",
        "--to tif a.cse b.png",
    ] {
        sandbox.run(&format!("decompress {options}")).exits(2);
    }
    sandbox
        .run("decompress --rm --pixels-only --page 1 a.cse b.pgm")
        .succeeds()
        .says("only a part");
    assert_eq!(sandbox.files(), ["a", "a.cse", "b.pgm"]);
}

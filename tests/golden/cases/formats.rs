//! Every packing, every instruction of a script, and what a directory says of an image.

use super::{Cases, TALL};
use crate::common::images;
use crate::fixtures::bmp::{self, Storage};
use crate::fixtures::tiff::{self, COMPRESSION, DIALECTS, PLANAR, Page, TILE_HEIGHT, TILE_WIDTH};
use crate::fixtures::{Picture, dicom, fits, gzip, nifti, packings, pdf, png, tar};

pub fn add(cases: &mut Cases) {
    let steps = [
        packings::deflate,
        packings::lzw,
        packings::packbits,
        packings::bmp_runs,
        packings::fax,
        packings::others,
    ];
    for (name, file) in steps.into_iter().flat_map(|samples| samples()) {
        cases.add_with_ballast(&format!("step-{name}"), file);
    }
    for (name, file) in
        [dicom::samples(), fits::samples(), nifti::samples(), pdf::samples()].concat()
    {
        let (stem, extension) = name.split_once('.').unwrap();
        cases.add_with_ballast(
            &if extension == "pdf" { format!("pdf-{stem}") } else { stem.into() },
            file,
        );
    }
    add_layouts(cases);
    cases.add("tar-nested", tar::samples().pop().unwrap().1);
    cases.add("gzipped", gzip(&images::picture(64, 48)));
    cases.add_with("no-image", "--all", b"Some words, and no pixels. ".repeat(9));
    // More literals than a block may hold, so that a step stays open from one block to the next.
    let long = [images::picture(64, 48), vec![b'.'; 9 << 20]].concat();
    cases.add("blocks", gzip(&long));
}

fn add_layouts(cases: &mut Cases) {
    let picture = |channels, depth| Picture::new(19, 9, channels, depth);
    // Ties in the palette's order, and indices with no colour.
    let indices =
        Picture { width: 16, height: 16, channels: 1, depth: 8, samples: (0..256).collect() };
    let mut short_palette = png::chunks(&indices, 3, false);
    short_palette[1].1.truncate(3 * 230);
    // The palette's order holds in a later segment too.
    let samples = (0..TALL).map(|y| (y / 4100 + y / 65_590) as u16 % 16).collect();
    let column = Picture { width: 1, height: TALL, channels: 1, depth: 4, samples };
    let tiled = [(COMPRESSION, 8), (PLANAR, 2), (TILE_WIDTH, 16), (TILE_HEIGHT, 16)];
    let pages = [
        Page::new(&picture(3, 16)).with(&tiled),
        Page::new(&picture(1, 12)),
        Page::new(&picture(1, 4)).with_palette(),
    ];
    let strips = Page::new(&Picture::new(19, 90, 1, 8)).with(&[(COMPRESSION, 5), (278, 1)]);
    // The indices are coded in their own order, and the second page names the first one's palette.
    let false_colours = vec![Page::new(&Picture::new(60, 40, 1, 8)).with_palette(); 2];
    let files = [
        ("png-interlaced", png::file(&png::chunks(&picture(4, 16), 6, true))),
        ("png-transparent", png::with_chunks(&picture(1, 2), 3, &[(*b"tRNS", vec![0, 1])])),
        ("png-short-palette", png::file(&short_palette)),
        ("png-segments", png::file(&png::chunks(&column, 3, false))),
        ("tiff-ii", tiff::file(&pages, DIALECTS[0])),
        ("tiff-big-mm", tiff::file(&pages, DIALECTS[3])),
        ("tiff-false-colours", tiff::file(&false_colours, DIALECTS[0])),
        ("bmp-palette", bmp::file(&indices, Storage::BottomUp)),
        ("bmp-24", bmp::file(&picture(3, 8), Storage::TopDown)),
        ("bmp-alpha", bmp::file(&picture(4, 8), bmp::RGBA)),
    ];
    files.into_iter().for_each(|(name, file)| cases.add_with_ballast(name, file));
    cases.add("tiff-tables", tiff::file(&[strips], DIALECTS[1]));
}

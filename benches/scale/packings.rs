//! The size of a file under each packing, against that of its pixels alone. A packing that falls back
//! to literals still comes back byte for byte, so only its size gives it away.

use anyhow::Result;

use crate::fixtures::tiff::{self, COMPRESSION, Dialect, PREDICTOR, Page};
use crate::fixtures::{Picture, bmp, gzip, png};
use crate::images::Random;
use crate::measure::Tool;

/// A packing, the channels and the depth of the picture that it gets, and what writes its file.
type Case = (&'static str, [usize; 2], fn(&Picture) -> Vec<u8>);

const CASES: [Case; 12] = [
    ("PNG, colour", [3, 8], |picture| png::with_chunks(picture, 2, &[])),
    ("PNG, grey", [1, 8], |picture| png::with_chunks(picture, 0, &[])),
    ("TIFF, deflate", [3, 8], |picture| one_strip(picture, &[(COMPRESSION, 8), (PREDICTOR, 2)])),
    ("TIFF, LZW", [1, 8], |picture| one_strip(picture, &[(COMPRESSION, 5), (PREDICTOR, 2)])),
    ("TIFF, PackBits", [1, 8], |picture| one_strip(picture, &[(COMPRESSION, 32773)])),
    ("TIFF, group 4", [1, 1], |picture| one_strip(picture, &[(COMPRESSION, 4)])),
    ("TIFF, reversed group 3", [1, 1], |picture| {
        one_strip(picture, &[(COMPRESSION, 3), (tiff::FILL_ORDER, 2)])
    }),
    ("BMP, run lengths", [1, 8], |picture| bmp::file(picture, bmp::Storage::Runs)),
    ("BMP, bit fields", [4, 8], |picture| bmp::file(picture, bmp::RGBA)),
    ("PGM in gzip", [1, 8], |picture| gzip(&picture.pnm())),
    ("Plain PGM", [1, 8], plain),
    ("Plain PGM in UTF-16", [1, 8], |picture| {
        plain(picture).into_iter().flat_map(|byte| [byte, 0]).collect()
    }),
];

/// Prints each packing's figures at a tenth of `megapixels`, and at all of them.
pub fn run(tool: &Tool, megapixels: f64, only: Option<&str>) -> Result<()> {
    println!("\nEach packing in one stream, beside the same pixels in a raw Netpbm file.");
    println!("{:36}{:>12}{:>12}{:>12}", "", "file", ".cse", "pixels");
    for (name, [channels, depth], write) in CASES {
        if only.is_some_and(|only| !name.contains(only)) {
            continue;
        }
        for pixels in [megapixels * 1e5, megapixels * 1e6] {
            let picture = smooth_with_noise(
                (pixels * 1.5).sqrt() as usize,
                (pixels / 1.5).sqrt() as usize,
                channels,
                depth,
            );
            let (file, raw) =
                (write(&picture), if depth == 1 { picture.pbm() } else { picture.pam() });
            let (packed, alone) =
                (tool.round_trip(&[&file])?.packed_bytes, tool.round_trip(&[&raw])?.packed_bytes);
            let (label, ratio) = (
                format!("{name} {}x{}", picture.width, picture.height),
                packed as f64 / alone as f64,
            );
            let verdict = if ratio <= 1.02 { "met" } else { "MISSED" };
            println!(
                "{label:36}{:12}{packed:12}{alone:12}  {ratio:.3} (at most 1.02: {verdict})",
                file.len()
            );
        }
    }
    Ok(())
}

/// Slow waves under noise of about 3 levels. Deflate does nearly as well on it as the models do, so
/// a small loss makes literals win.
fn smooth_with_noise(width: usize, height: usize, channels: usize, depth: usize) -> Picture {
    let mut random = Random(1);
    let wave = |at: usize| (at % 400).abs_diff(200) / 2;
    let sample = |index: usize| {
        let (x, y, channel) =
            (index / channels % width, index / channels / width, index % channels);
        let level =
            wave(x / 3 + 50 * channel) + wave(y / 2) + 20 + random.below(8) + random.below(8);
        (level >> (8 - depth)) as u16
    };
    Picture {
        width,
        height,
        channels,
        depth,
        samples: (0..width * height * channels).map(sample).collect(),
    }
}

fn one_strip(picture: &Picture, tags: &[(u16, usize)]) -> Vec<u8> {
    const ROWS_PER_STRIP: u16 = 278;
    let page = Page::new(picture).with(tags).with(&[(ROWS_PER_STRIP, picture.height)]);
    tiff::file(&[page], Dialect::default())
}

fn plain(picture: &Picture) -> Vec<u8> {
    picture.plain(|index, value| format!("{value}{}", if index % 16 == 15 { '\n' } else { ' ' }))
}

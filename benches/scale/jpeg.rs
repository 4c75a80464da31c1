//! A vast JPEG photograph and a slide in JPEG tiles, each beside a small one of the same content.

use anyhow::Result;
use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;

use crate::images;
use crate::inputs::{self, Repeating, header_and_raster};
use crate::measure::Tool;
use crate::table::{at_least, at_most, heading, row};

/// How many pixels differ before a file repeats itself. That is more than one block holds.
const DISTINCT_PIXELS: usize = 1 << 24;
const SMALL_MEGAPIXELS: f64 = 4.0;

/// The photograph has so many megapixels, and the slide 20/3 times as many.
pub fn run(tool: &Tool, megapixels: f64) -> Result<()> {
    heading("JPEG in colour, on 2 threads.");
    let kinds = [
        ("baseline", baseline as fn(_) -> _, megapixels),
        ("TIFF tiles", slide, megapixels * 20.0 / 3.0),
    ];
    for (name, generate, megapixels) in kinds {
        let run = |megapixels: f64| -> Result<_> {
            let side = (megapixels * 1e6).sqrt().ceil() as usize;
            let file = generate(side)?;
            let (trip, length) = (
                tool.round_trip(&file.parts())?,
                file.parts().iter().map(|part| part.len()).sum::<usize>(),
            );
            let share = trip.packed_bytes as f64 / length as f64;
            Ok((row(&format!("{name} {side}x{side}, to {:.1}%", 100.0 * share), trip), share))
        };
        let ((_, small_share), (costs, share)) = (run(SMALL_MEGAPIXELS)?, run(megapixels)?);
        at_most("its share against the small one's", [share / small_share; 2], 1.02);
        at_most("peak MiB", costs.map(|cost| cost.peak_mib), 512.0);
        at_least("busy threads", costs.map(|cost| cost.cpu_seconds / cost.seconds), 1.7);
    }
    Ok(())
}

/// So many JPEG files of this size, which are parts of one picture.
fn pictures(width: usize, height: usize, count: usize) -> Result<Vec<Vec<u8>>> {
    let whole = images::colour_picture(width, height * count);
    let encode = |pixels: &[u8]| {
        let (mut file, [width, height]) = (Vec::new(), [width, height].map(|side| side as u32));
        JpegEncoder::new_with_quality(&mut file, 85).encode(
            pixels,
            width,
            height,
            ExtendedColorType::Rgb8,
        )?;
        Ok(file)
    };
    header_and_raster(&whole).1.chunks(3 * width * height).map(encode).collect()
}

/// Each row of MCUs is a restart interval, so that rows can be used again.
fn baseline(side: usize) -> Result<Repeating> {
    let count = side.div_ceil(8);
    // The restart markers count to eight.
    let rows = pictures(side, 8, count.min(DISTINCT_PIXELS / side / 8).next_multiple_of(8))?;
    let place_of = |marker: u8| rows[0].windows(2).position(|bytes| bytes == [0xff, marker]);
    let (frame, scan) =
        place_of(0xc0).zip(place_of(0xda)).expect("a JPEG file has a frame and a scan");
    let data = |file: &[u8]| file[scan + 14..file.len() - 2].to_vec();

    let [height, interval] = [8 * count, count].map(|number| (number as u16).to_be_bytes());
    let first = &rows[0];
    let opening = [
        &first[..frame + 5],
        &height,
        &first[frame + 7..scan],
        b"\xff\xdd\0\x04",
        &interval,
        &first[scan..scan + 14],
        &data(first),
    ];
    let unit = |index: usize| {
        [vec![0xff, 0xd0 + (index % 8) as u8], data(&rows[(index + 1) % rows.len()])].concat()
    };
    Ok(Repeating {
        opening: opening.concat(),
        units: (0..rows.len()).map(unit).collect(),
        count: count - 1,
    })
}

fn slide(side: usize) -> Result<Repeating> {
    const TILE: usize = 256;
    let across = side.div_ceil(TILE).max(2);
    let tiles = pictures(TILE, TILE, (across * across).min(DISTINCT_PIXELS / TILE / TILE + 1))?;
    Ok(inputs::big_tiff(tiles, [across, TILE], [7, 6, 3]))
}

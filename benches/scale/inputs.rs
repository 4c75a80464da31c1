//! Large files as lists of parts, most of which share their memory.

use std::io::Read;

use crate::images::Generator;

/// A file whose middle is some distinct `units` over and over.
pub struct Repeating {
    pub opening: Vec<u8>,
    pub units: Vec<Vec<u8>>,
    pub count: usize,
}

impl Repeating {
    pub fn parts(&self) -> Vec<&[u8]> {
        let units = self.units.iter().cycle().take(self.count);
        std::iter::once(&self.opening).chain(units).map(Vec::as_slice).collect()
    }
}

/// The header and the raster of a raw Netpbm image.
pub fn header_and_raster(file: &[u8]) -> (String, &[u8]) {
    let lines = if file.starts_with(b"P4") { 2 } else { 3 };
    let length = file.split_inclusive(|&byte| byte == b'\n').take(lines).map(<[u8]>::len).sum();
    (String::from_utf8_lossy(&file[..length]).into(), &file[length..])
}

/// An image `count` times over, as one tall image.
pub fn stacked(generate: Generator, width: usize, height: usize, count: usize) -> Repeating {
    let file = generate(width, height);
    let (header, raster) = header_and_raster(&file);
    let opening = header.replace(&format!(" {height}\n"), &format!(" {}\n", count * height)).into();
    Repeating { opening, units: vec![raster.to_vec()], count }
}

/// A file of `count` images, which repeat only after more than a group can hold.
pub fn sequence(
    generate: Generator,
    width: usize,
    height: usize,
    distinct: usize,
    count: usize,
) -> Repeating {
    let file = generate(width, height * distinct);
    let (header, raster) = header_and_raster(&file);
    let header = header.replace(&format!(" {}\n", height * distinct), &format!(" {height}\n"));
    let units = raster
        .chunks(raster.len() / distinct)
        .map(|rows| [header.as_bytes(), rows].concat())
        .collect();
    Repeating { opening: Vec::new(), units, count }
}

/// A grey BigTIFF of at least `side` pixels each way, in deflated tiles.
pub fn tiled_tiff(generate: Generator, side: usize) -> Repeating {
    const TILE: usize = 256;
    const DISTINCT: usize = 509;
    let across = side.div_ceil(TILE).max(2);
    let file = generate(TILE, TILE * DISTINCT);
    let deflate = |tile: &[u8]| {
        let mut bytes = Vec::new();
        flate2::read::ZlibEncoder::new(tile, flate2::Compression::fast())
            .read_to_end(&mut bytes)
            .map(|_| bytes)
    };
    let units = Vec::from_iter(header_and_raster(&file).1.chunks(TILE * TILE).flat_map(deflate));
    big_tiff(units, [across, TILE], [8, 1, 1])
}

/// A square of `across` by `across` tiles, each of `side` by `side` pixels. `compression` and `photometric`
/// are TIFF's codes.
pub fn big_tiff(
    units: Vec<Vec<u8>>,
    [across, side]: [usize; 2],
    [compression, photometric, channels]: [usize; 3],
) -> Repeating {
    let (count, tables) = (across * across, 16 + 8 + 20 * 10 + 8);
    let tags = [
        (256, 1, across * side),
        (257, 1, across * side),
        (258, 1, 8),
        (259, 1, compression),
        (262, 1, photometric),
        (277, 1, channels),
        (322, 1, side),
        (323, 1, side),
        (324, count, tables),
        (325, count, tables + 8 * count),
    ];
    let word = |number: usize| (number as u64).to_le_bytes();
    let mut opening = [&b"II\x2b\0\x08\0\0\0"[..], &word(16), &word(tags.len())].concat();
    for (tag, values, value) in tags {
        opening
            .extend([&u16::to_le_bytes(tag)[..], &[16, 0], &word(values), &word(value)].concat());
    }
    let lengths = || units.iter().map(Vec::len).cycle().take(count);
    let offsets = lengths()
        .scan(tables + 16 * count, |next, length| Some(std::mem::replace(next, *next + length)));
    opening.extend([0].into_iter().chain(offsets).chain(lengths()).flat_map(word));
    Repeating { opening, units, count }
}

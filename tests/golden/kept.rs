//! What the format promises to keep of a PNG, TIFF or BMP file, in a form that does not depend on
//! how the file was filtered, compressed or laid out. The checksums rest on this form, so it is fixed.

use crate::fixtures::png::chunks_of;
use crate::fixtures::tiff::COMPRESSION;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};

/// The metadata and the pixels of a file, unless it is Netpbm, which comes back whole.
pub fn kept(file: &[u8]) -> Option<Vec<u8>> {
    let parts = match &file[..2] {
        b"\x89P" => png_parts(file),
        b"II" | b"MM" => tiff_parts(file),
        b"BM" => bmp_parts(file),
        _ => return None,
    };
    let framed = |part: Vec<u8>| (part.len() as u32).to_be_bytes().into_iter().chain(part);
    Some(parts.into_iter().flat_map(framed).collect())
}

/// The chunks in order, with each frame's samples in place of its data, then what follows IEND.
fn png_parts(file: &[u8]) -> Vec<Vec<u8>> {
    let mut chunks = chunks_of(file);
    chunks.truncate(1 + chunks.iter().position(|(name, _)| name == b"IEND").unwrap());
    let end = 8 + chunks.iter().map(|(_, data)| 12 + data.len()).sum::<usize>();
    let is_pixels = |name: &[u8; 4]| matches!(name, b"IDAT" | b"fdAT");
    chunks.dedup_by(|(name, _), (before, _)| name == before && is_pixels(name));
    let mut frames = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut parts = Vec::new();
    for (name, mut data) in chunks {
        if is_pixels(&name) {
            data = vec![0; frames.output_buffer_size().unwrap()];
            let frame = frames.next_frame(&mut data).unwrap();
            data.truncate(frame.buffer_size());
        } else if &name == b"fcTL" {
            // The sequence number depends on how the data is cut. The decoder checks it.
            data.drain(..4);
        }
        parts.extend([name.to_vec(), data]);
    }
    parts.push(file[end..].to_vec());
    parts
}

/// The byte order and version, then each page's size, kept tags and decompressed strips.
fn tiff_parts(file: &[u8]) -> Vec<Vec<u8>> {
    /// The tags that say where and in what order the pixels lie.
    const LAYOUT: [usize; 15] =
        [256, 257, 266, 273, 278, 279, 284, 288, 289, 292, 293, 322, 323, 324, 325];
    /// The length of a value of each type.
    const LENGTHS: [usize; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
    let number = |bytes: &[u8]| {
        let append = |number, &byte| number << 8 | usize::from(byte);
        if file[0] == b'M' { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    };
    let (word, count) = if number(&file[2..4]) == 43 { (8, 8) } else { (4, 2) };
    let (mut parts, mut link) = (vec![file[..4].to_vec()], word);
    while let directory @ 1.. = number(&file[link..][..word]) {
        let first = directory + count;
        link = first + number(&file[directory..first]) * (4 + 2 * word);
        let mut tags = BTreeMap::new();
        for entry in file[first..link].chunks(4 + 2 * word) {
            let (tag, kind, place) =
                (number(&entry[..2]), number(&entry[2..4]), &entry[4 + word..]);
            let length = LENGTHS[kind] * number(&entry[4..][..word]);
            let values = &(if length > word { &file[number(place)..] } else { place })[..length];
            tags.insert(tag, values.chunks(LENGTHS[kind]).map(number).collect::<Vec<_>>());
            if !LAYOUT.contains(&tag) {
                parts.push([&entry[..4], values].concat());
            }
        }
        let (width, height) = (tags[&256][0], tags[&257][0]);
        let strips = tags[&273].iter().zip(&tags[&279]).flat_map(|(&offset, &length)| {
            decompress(&file[offset..][..length], tags[&COMPRESSION.into()][0], width)
        });
        parts.extend([format!("{width} {height}").into_bytes(), strips.collect()]);
    }
    parts
}

/// The bytes of a strip, with any predictor still applied. Group 4 gives a byte for each pixel.
fn decompress(strip: &[u8], compression: usize, width: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    match compression {
        1 => bytes.extend(strip),
        4 => fax::decoder::decode_g4(strip.iter().copied(), width as u32, None, |changes| {
            let colours = fax::decoder::pels(changes, width as u32);
            bytes.extend(colours.map(|colour| u8::from(colour == fax::Color::Black)));
        })
        .unwrap(),
        5 => {
            let mut decoder =
                weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
            bytes = decoder.decode(strip).unwrap();
        }
        8 => _ = flate2::read::ZlibDecoder::new(strip).read_to_end(&mut bytes).unwrap(),
        _ => panic!("no page comes back with compression {compression}"),
    }
    bytes
}

/// The size and depth, the resolution, the masks, the palette and the rows.
fn bmp_parts(file: &[u8]) -> Vec<Vec<u8>> {
    let word = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let masks = match word(30) {
        3 => &file[54..70],
        0 => &[],
        compression => panic!("no image comes back with compression {compression}"),
    };
    let palette = &file[14 + word(14)..][..4 * word(46)];
    [&file[18..30], &file[38..46], masks, palette, &file[word(10)..]].map(<[u8]>::to_vec).into()
}

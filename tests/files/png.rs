//! PNG comes back byte for byte, and its pixels are found however it is filtered, deflated and framed.

use crate::files::{assert_coded, assert_no_truncation_is_taken, assert_refused, restore_as};
use crate::fixtures::png::{Chunk, animation, chunks, file, filtered, kinds, with_chunks};
use crate::fixtures::{Picture, zlib};
use std::io::Cursor;

/// The packed rows of each frame.
pub fn frames(file: &[u8]) -> Vec<Vec<u8>> {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut rows = vec![0; reader.output_buffer_size().unwrap()];
    std::iter::from_fn(|| {
        rows.fill(0);
        reader.next_frame(&mut rows).ok().map(|frame| rows[..frame.buffer_size()].to_vec())
    })
    .collect()
}

/// A grey file whose data chunks are what `frame` makes of its lines.
fn reframed(
    picture: &Picture,
    filter: impl Fn(usize) -> u8,
    frame: impl FnOnce(Vec<u8>) -> Vec<Chunk>,
) -> Vec<u8> {
    let mut chunks = chunks(picture, [0, 4, 2, 6][picture.channels - 1], false);
    chunks.splice(1..2, frame(filtered(picture, filter)));
    file(&chunks)
}

fn one_chunk(lines: Vec<u8>) -> Vec<Chunk> {
    vec![(*b"IDAT", zlib(&lines))]
}

#[test]
fn every_colour_type_and_depth_is_coded_interlaced_or_not() {
    for (colour_type, channels, depth) in kinds() {
        for (width, height, interlaced) in
            [(37, 19, false), (37, 19, true), (1, 2, true), (4, 1, true)]
        {
            let picture = Picture::new(width, height, channels, depth);
            let original = file(&chunks(&picture, colour_type, interlaced));
            assert_coded(&original);
            if colour_type != 3 {
                assert_eq!(restore_as("pam", &original), picture.pam());
            }
        }
    }
}

#[test]
fn every_filter_is_undone_in_any_order() {
    for (channels, depth) in [(1, 2), (1, 8), (3, 8), (4, 16)] {
        let picture = Picture::new(23, 30, channels, depth);
        let original = reframed(&picture, |y| (y * y / 3 % 5) as u8, one_chunk);
        assert_eq!(frames(&original), [picture.packed()]);
        assert_coded(&original);
        assert_eq!(restore_as("pam", &original), picture.pam());
    }
}

#[test]
fn what_readers_tolerate_in_the_data_is_coded() {
    let picture = Picture::new(41, 30, 1, 1);
    let pieces = |lines: Vec<u8>, size| {
        Vec::from_iter(zlib(&lines).chunks(size).map(|data| (*b"IDAT", data.to_vec())))
    };
    let framings: [&dyn Fn(Vec<u8>) -> Vec<Chunk>; 7] = [
        &|lines| pieces(lines, 1),
        &|lines| {
            [vec![(*b"IDAT", Vec::new())], pieces(lines, 50), vec![(*b"IDAT", Vec::new())]].concat()
        },
        &|lines| {
            pieces(lines, 50)
                .into_iter()
                .flat_map(|chunk| [chunk, (*b"tEXt", b"a\0b".to_vec())])
                .collect()
        },
        &|lines| one_chunk(lines.repeat(2)),
        &|lines| {
            one_chunk(
                lines.chunks(7).flat_map(|line| [&line[..6], &[line[6] | 0x55]].concat()).collect(),
            )
        },
        &|lines| vec![(*b"IDAT", [zlib(&lines), b"junk".to_vec()].concat())],
        &|lines| vec![(*b"IDAT", [&zlib(&lines)[..zlib(&lines).len() - 4], &[1; 4]].concat())],
    ];
    for framing in framings {
        let original = reframed(&picture, |_| 0, framing);
        assert_coded(&original);
        assert_eq!(restore_as("pam", &original), picture.pam());
    }
}

#[test]
fn any_ancillary_chunk_and_bytes_after_the_end_come_back() {
    let more = [(*b"tEXt", b"a\0b".to_vec()), (*b"iDOT", vec![0; 28]), (*b"prIv", vec![1; 999])];
    let mut original = with_chunks(&Picture::new(9, 9, 1, 4), 0, &more);
    original[42] ^= 1;
    assert_coded(&[&original[..], b"more"].concat());
}

#[test]
fn each_frame_of_an_animation_is_a_page() {
    for (shows_default, interlaced) in [(true, false), (false, false), (true, true)] {
        let info = assert_coded(&file(&animation(shows_default, interlaced)));
        let widths = info["shapes"].as_array().unwrap()[1..].iter().map(|shape| &shape["width"]);
        assert_eq!(Vec::from_iter(widths), [20, 7, 20, 1]);
    }
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let sound = chunks(&Picture::new(8, 8, 1, 2), 3, false);
    let changed = |change: fn(&mut Vec<Chunk>)| {
        let mut chunks = sound.clone();
        change(&mut chunks);
        file(&chunks)
    };
    assert_refused(&changed(|chunks| _ = chunks.remove(1)), "no PLTE");
    assert_refused(&changed(|chunks| _ = chunks.remove(2)), "no IDAT");
    assert_refused(&changed(|chunks| chunks[0].1[8] = 16), "no colour type 3 at 16 bits");
    assert_refused(&changed(|chunks| chunks[0].1[7] = 9), "too little data");
    assert_refused(&changed(|chunks| chunks[2].1[2] = 7), "do not decode");
    assert_refused(&reframed(&Picture::new(8, 8, 1, 8), |y| y as u8, one_chunk), "unknown filter");
    assert_refused(&changed(|chunks| chunks.insert(1, (*b"NEWS", Vec::new()))), "NEWS chunk");
    let mut flipped = file(&sound);
    flipped[70] ^= 1;
    assert_refused(&flipped, "IDAT chunk fails its checksum");
    assert_no_truncation_is_taken(&file(&animation(true, false)));
}

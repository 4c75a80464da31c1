//! PNG comes back with its samples, form, chunks and frames, as the `png` crate reads them.

use crate::fixtures::Picture;
use crate::fixtures::png::{Chunk, animation, chunks, chunks_of, file, kinds, with_chunks};
use crate::{assert_no_truncation_is_taken, assert_refused, assert_warns, restore_as};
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

/// The chunks with their pixels and sequence numbers left out.
fn outline(file: &[u8]) -> Vec<Chunk> {
    let mut chunks = chunks_of(file);
    for (name, data) in &mut chunks {
        match &*name {
            b"IDAT" | b"fdAT" => data.clear(),
            b"fcTL" => data[..4].fill(0),
            _ => {}
        }
    }
    chunks.dedup_by(|later, earlier| later == earlier && later.1.is_empty());
    chunks
}

#[test]
fn every_colour_type_and_depth_comes_back_interlaced_or_not() {
    for (colour_type, channels, depth) in kinds() {
        for (width, height, interlaced) in
            [(37, 19, false), (37, 19, true), (1, 2, true), (4, 1, true)]
        {
            let picture = Picture::new(width, height, channels, depth);
            let original = file(&chunks(&picture, colour_type, interlaced));
            let restored = restore_as("png", &original);
            assert_eq!(outline(&restored), outline(&original));
            assert_eq!(frames(&restored), [picture.packed()]);
        }
    }
}

#[test]
fn chunks_keep_their_content_and_order_and_bytes_after_the_end_stay() {
    let mut chunks = chunks(&Picture::new(9, 9, 1, 4), 3, false);
    chunks.insert(3, (*b"tEXt", b"Comment\0after the pixels".to_vec()));
    chunks.splice(2..2, [(*b"tRNS", vec![0, 128]), (*b"prIv", vec![1; 999]), (*b"prIv", vec![2])]);
    chunks.insert(1, (*b"iCCP", b"not a valid profile".to_vec()));
    let original = [file(&chunks), b"more".to_vec()].concat();
    let restored = restore_as("png", &original);
    assert_eq!(outline(&restored), outline(&original));
    assert!(restored.ends_with(b"IEND\xae\x42\x60\x82more"));
}

#[test]
fn an_animation_keeps_its_frames_and_their_timing() {
    for (shows_default, interlaced) in [(true, false), (false, false), (true, true)] {
        let original = file(&animation(shows_default, interlaced));
        let restored = restore_as("png", &original);
        assert_eq!(outline(&restored), outline(&original));
        assert_eq!(frames(&restored), frames(&original));
        assert_eq!(frames(&restored).len(), 4);
    }
}

#[test]
fn a_chunk_that_is_not_kept_is_named() {
    let picture = Picture::new(4, 4, 1, 8);
    assert_warns(&with_chunks(&picture, 0, &[(*b"iDOT", vec![0; 28])]), "iDOT");
    let mut damaged = with_chunks(&picture, 0, &[(*b"tEXt", b"a\0b".to_vec())]);
    damaged[42] ^= 1;
    assert_warns(&damaged, "tEXt chunk fails its checksum");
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
    assert_refused(&changed(|chunks| chunks[0].1[7] = 9), "do not decode");
    assert_refused(&changed(|chunks| chunks.insert(1, (*b"NEWS", Vec::new()))), "NEWS chunk");
    let mut flipped = file(&sound);
    flipped[70] ^= 1;
    assert_refused(&flipped, "IDAT chunk fails its checksum");
    assert_no_truncation_is_taken(&file(&animation(true, false)));
}

//! Lossless JPEG and JPEG-LS cost what their pixels do, and convert to them.

use super::jpeg::{packed, section};
use crate::common::Sandbox;
use crate::files::{assert_coded, assert_stays_literal, compress, info, restore_as};
use crate::fixtures::lossless_jpeg::{Coding, Interleave, Writer, described, dicom, dng, samples};
use crate::fixtures::tiff::{self, COMPRESSION, DIALECTS, PLANAR, Page, TILE_HEIGHT, TILE_WIDTH};
use crate::fixtures::volume::Kind;
use crate::fixtures::{Picture, ballast, cse};

fn payloads(file: &[u8]) -> Vec<Vec<u8>> {
    cse::File::parse(&packed(&ballast::beside(file))).payloads()
}

/// Asserts that a file's pixels are coded just as those of a Netpbm file of the picture are.
#[track_caller]
fn assert_holds(file: &[u8], picture: &Picture, what: impl std::fmt::Debug) {
    assert!(payloads(file) == payloads(&picture.pnm()), "{what:?}");
}

fn corrections(file: &[u8]) -> usize {
    section(&ballast::beside(file), cse::CORRECTIONS).len()
}

#[test]
fn every_sample_has_its_pixels_coded() {
    samples().iter().for_each(|(_, file)| _ = assert_coded(file));
}

#[test]
fn every_predictor_and_point_transform_gives_the_pixels() {
    for predictor in 1..=7 {
        for (channels, depth, point_transform) in [(1, 16, 0), (3, 8, 0), (1, 12, 3), (3, 2, 0)] {
            let mut picture = Picture::new(37, 21, channels, depth);
            picture.samples.iter_mut().for_each(|sample| *sample &= u16::MAX << point_transform);
            let writer = Writer {
                restart_interval: usize::from(predictor % 3),
                interleave: if predictor == 5 { Interleave::None } else { Interleave::Samples },
                ..Writer::new(Coding::Huffman { predictor, point_transform })
            };
            assert_holds(&writer.file(&picture), &picture, (writer, depth));
        }
    }
}

#[test]
fn blank_stretches_and_blank_rows_give_the_pixels() {
    for channels in [1, 3] {
        let mut picture = Picture::new(150, 30, channels, 8);
        let blank = &mut picture.samples[channels * 470..channels * 3070];
        blank
            .chunks_mut(channels)
            .for_each(|pixel| pixel.copy_from_slice(&[9, 200, 77][..channels]));
        for writer in (1..=7).map(Writer::huffman).chain([Writer::ls()]) {
            assert_holds(&writer.file(&picture), &picture, writer);
        }
    }
}

#[test]
fn jpeg_ls_gives_the_pixels_in_every_interleave() {
    for interleave in [Interleave::None, Interleave::Lines, Interleave::Samples] {
        for (width, channels, depth) in
            [(37, 3, 8), (1, 3, 10), (37, 1, 16), (37, 3, 2), (300, 3, 5)]
        {
            let mut picture = Picture::new(width, 21, channels, depth);
            picture.samples[5 * width..12 * width].fill(1);
            let writer = Writer { interleave, restart_interval: depth % 8, ..Writer::ls() };
            assert_holds(&writer.file(&picture), &picture, (writer, depth));
        }
    }
}

#[test]
fn jpeg_ls_follows_its_preset_parameters() {
    let picture = Picture::new(64, 40, 1, 12).map(12, |pixel| [pixel[0].min(3000)]);
    for presets in [[4095, 5, 5, 900, 3], [3000, 18, 67, 276, 64], [4095, 1, 2, 3, 4000]] {
        let file = Writer::new(Coding::Ls { presets: Some(presets) }).file(&picture);
        assert_holds(&file, &picture, presets);
    }
}

#[test]
fn a_writers_habits_cost_a_few_bytes() {
    let picture = Picture::new(64, 100, 1, 8);
    let odd_gaps = |writer| Writer { restart_interval: 1, has_odd_gaps: true, ..writer };
    let signed = |predictor| Writer { is_signed: true, ..Writer::huffman(predictor) };
    let usual = corrections(&Writer::huffman(1).file(&picture));
    for writer in [odd_gaps(Writer::huffman(4)), odd_gaps(Writer::ls()), signed(1), signed(7)] {
        let file = writer.file(&picture);
        assert!((usual + 1..usual + 20).contains(&corrections(&file)), "{writer:?}");
        assert_holds(&file, &picture, writer);
    }
}

#[test]
fn a_picture_alone_converts_and_is_taken_by_its_content() {
    let picture = Picture::new(150, 100, 3, 8);
    for (writer, format, extension) in
        [(Writer::huffman(1), "jpeg", "jpg"), (Writer::ls(), "jpeg-ls", "jls")]
    {
        let file = writer.file(&picture);
        assert_eq!(info(&compress(&file).0)["format"], format);
        assert!(restore_as("ppm", &file) == picture.pnm() && restore_as(extension, &file) == file);
        let sandbox = Sandbox::new();
        sandbox.write("folder/a", &file);
        sandbox.run("compress --fast -r folder").succeeds();
        assert!(sandbox.has("folder/a.cse"));
    }
}

#[test]
fn dicom_frames_are_coded_as_uncompressed_ones_however_they_are_cut() {
    for (channels, depth, kind) in
        [(1, 12, Kind::Signed), (1, 16, Kind::Unsigned), (3, 8, Kind::Unsigned)]
    {
        let frames = [Picture::new(48, 30, channels, depth), Picture::new(48, 30, channels, depth)];
        let spare = 16 - depth;
        let stored = |&sample: &u16| match kind {
            Kind::Signed => ((sample << spare) as i16 >> spare).to_le_bytes(),
            _ => sample.to_le_bytes(),
        };
        let plain = |frame: &Picture| {
            Vec::from_iter(
                frame
                    .samples
                    .iter()
                    .flat_map(|own| stored(own).into_iter().take(depth.div_ceil(8))),
            )
        };
        let native =
            described(&frames, kind).uncompressed(&frames.each_ref().map(plain).concat()).file();
        let (expected, converted) = (payloads(&native), restore_as("tif", &native));
        for writer in [Writer::huffman(1), Writer { interleave: Interleave::None, ..Writer::ls() }]
        {
            for fragment_bytes in [1 << 20, 500, 6] {
                let file = dicom(&writer, &frames, kind, fragment_bytes);
                assert!(payloads(&file) == expected, "{writer:?}, {depth}, {fragment_bytes}");
                assert!(restore_as("tif", &file) == converted);
            }
        }
    }
}

#[test]
fn strips_tiles_and_mosaics_are_coded_as_one_picture() {
    let colour = Picture::new(70, 40, 3, 8);
    for tags in [&[][..], &[(TILE_WIDTH, 32), (TILE_HEIGHT, 16)], &[(PLANAR, 2)]] {
        let page = Page::new(&colour).with(tags).with(&[(COMPRESSION, 7)]);
        assert_holds(&tiff::file(&[page], DIALECTS[0]), &colour, tags);
    }
    // Only a difference of 32,768 has category 16, which DNG 1.0 writes in its own way.
    let mut deep = Picture::new(70, 40, 1, 16);
    deep.samples[102] = deep.samples[100] ^ 0x8000;
    for (mosaic, version) in [(&Picture::new(70, 40, 1, 12), 4), (&deep, 4), (&deep, 0)] {
        assert_holds(&dng(mosaic, version), mosaic, version);
    }
}

#[test]
fn what_is_not_lossless_or_does_not_fit_stays_literal_with_its_reason() {
    let frames = [Picture::new(40, 30, 1, 8)];
    let holding = |stream: Vec<u8>| {
        described(&frames, Kind::Unsigned).with_fragments([stream].into_iter()).file()
    };
    let mut near = Writer::ls().file(&frames[0]);
    let scan = near.windows(2).position(|marker| marker == [0xff, 0xda]).unwrap();
    near[scan + 7] = 2;
    assert_stays_literal(&near, "near-lossless JPEG-LS");
    assert_stays_literal(&holding(near), "near-lossless JPEG-LS");
    assert_stays_literal(&holding(b"\xff\x4f\xff\x51 and so on".to_vec()), "JPEG 2000");
    for writer in [Writer::huffman(1), Writer::ls()] {
        assert_stays_literal(
            &holding(writer.file(&Picture::new(39, 30, 1, 8))),
            "differ on the size",
        );
        assert_stays_literal(
            &holding(writer.file(&frames[0])[..300].to_vec()),
            "the data ends early",
        );
    }
}

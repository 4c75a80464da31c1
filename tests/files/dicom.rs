//! DICOM comes back byte for byte, and each frame converts with its stored values.

use crate::files::volumes::{assert_holds, assert_kept, assert_taken, assert_truncated_at};
use crate::files::{
    assert_coded, assert_refused, assert_stays_literal, assert_told, compress, restore_as,
};
use crate::fixtures::dicom::{
    BITS_STORED, DataSet, FRAMES, HIGH_BIT, ICON, INTERPRETATION, PALETTE, PIXEL_DATA,
    SEGMENTED_PALETTE, SYNTAXES, Syntax, samples,
};
use crate::fixtures::volume::{Kind, Volume};
use crate::fixtures::{Picture, palette};
use dicom_encoding::transfer_syntax::{Codec, Endianness, TransferSyntax};
use dicom_parser::DataSetReader;
use dicom_parser::dataset::DataToken;
use std::collections::HashMap;

fn image(syntax: Syntax, volume: &Volume) -> DataSet {
    DataSet::new(syntax).with_image(volume, false)
}

#[test]
fn frames_of_every_kind_are_coded_in_every_syntax() {
    for syntax in SYNTAXES {
        for (channels, depth, kind) in
            [(1, 16, Kind::Signed), (1, 32, Kind::Unsigned), (3, 8, Kind::Unsigned)]
        {
            let volume = Volume::new([15, 9, channels, 3], depth, kind);
            assert_holds(&image(syntax, &volume).file(), &[&volume]);
        }
        let colour = Volume::new([15, 9, 3, 2], 16, Kind::Unsigned);
        assert_holds(&DataSet::new(syntax).with_image(&colour, true).file(), &[&colour]);
    }
    for volume in [32, 64].map(|depth| Volume::small(depth, Kind::Float)) {
        assert_holds(&image(Syntax::Explicit, &volume).file(), &[&volume]);
    }
}

#[test]
fn the_preamble_and_the_meta_group_may_be_missing() {
    let volume = Volume::small(16, Kind::Unsigned);
    for syntax in [Syntax::Implicit, Syntax::Explicit, Syntax::BigEndian] {
        let data_set = image(syntax, &volume);
        for file in [&data_set.bytes(), &data_set.file()[128..], &data_set.file()[132..]] {
            assert_taken(file, "dicom", 3);
        }
    }
    let numbers = Vec::from_iter(
        [8u32, 4, 1, 9, 4, 2, 10, 4, 3, 11, 4, 4].into_iter().flat_map(u32::to_le_bytes),
    );
    for other in [&numbers[..], &[0; 300], &[&[b'x'; 128][..], b"DICM is a prefix"].concat()] {
        assert_refused(other, "not a Netpbm");
    }
}

#[test]
fn a_tiff_preamble_serves_only_where_the_data_set_does_not() {
    let volume = Volume::small(8, Kind::Unsigned);
    let mut file = image(Syntax::Explicit, &volume).file();
    let first_frame = file.len() - volume.samples.len();
    let tags = [(256, 16), (257, 9), (258, 8), (262, 1), (273, first_frame as u32), (279, 16 * 9)];
    let entries = tags
        .into_iter()
        .flat_map(|(tag, value)| [tag | 4 << 16, 1, value])
        .flat_map(u32::to_le_bytes);
    let header = Vec::from_iter(b"II*\0\x08\0\0\0\x06\0".iter().copied().chain(entries));
    file[..header.len()].copy_from_slice(&header);
    assert_holds(&file, &[&volume]);
    assert_taken(&file[..file.len() - 1], "dicom", 1);
    assert_refused(&file[..first_frame + 9], "truncated");
}

#[test]
fn an_icon_is_no_page_and_leaves_the_image_its_own_size() {
    let (volume, icon) =
        (Volume::small(16, Kind::Signed), Volume::new([6, 5, 1, 1], 8, Kind::Unsigned));
    for (syntax, is_delimited) in
        SYNTAXES.into_iter().flat_map(|syntax| [(syntax, false), (syntax, true)])
    {
        let file =
            image(syntax, &volume).with_sequence(ICON, &image(syntax, &icon), is_delimited).file();
        assert_holds(&file, &[&volume]);
    }
}

#[test]
fn conversions_drop_overlay_bits_extend_the_sign_and_do_not_invert() {
    for kind in [Kind::Unsigned, Kind::Signed] {
        let volume = Volume::small(16, kind)
            .map(|sample| if kind == Kind::Signed { sample } else { sample & 0xfff });
        let stored = volume.map(|sample| sample & 0xfff | u64::from(sample % 3 == 0) << 14);
        let data_set = image(Syntax::Explicit, &stored).with(INTERPRETATION, "CS", b"MONOCHROME1 ");
        assert_holds(
            &data_set.with_words(BITS_STORED, "US", &[12]).with_words(HIGH_BIT, "US", &[11]).file(),
            &[&volume],
        );
    }
}

#[test]
fn palettes_and_single_bits_convert() {
    let (indices, bits) = (
        Volume::new([16, 9, 1, 1], 8, Kind::Unsigned),
        Volume::new([16, 9, 1, 1], 1, Kind::Unsigned),
    );
    let pixels = |file: &[u8]| {
        assert_coded(file);
        image::load_from_memory(&restore_as("png", file)).unwrap().into_rgb8().into_raw()
    };
    let colours =
        Vec::from_iter(indices.samples.iter().flat_map(|&index| palette(256)[index as usize]));
    SYNTAXES.into_iter().for_each(|syntax| {
        assert!(pixels(&image(syntax, &indices).with_palette().file()) == colours)
    });
    let greys = Vec::from_iter(bits.samples.iter().flat_map(|&bit| [255 * bit as u8; 3]));
    assert!(pixels(&image(Syntax::Explicit, &bits).file()) == greys);
}

#[test]
fn a_palette_is_not_stored_a_second_time_as_literals() {
    let indices = Volume::new([160, 90, 1, 1], 8, Kind::Unsigned);
    for syntax in SYNTAXES {
        let info = assert_coded(&image(syntax, &indices).with_palette().file());
        assert!(info["literal_bytes"].as_u64() < Some(500), "{info}");
    }
}

#[test]
fn frames_that_cannot_be_coded_are_pages_that_stay_literal() {
    let (grey, colour) =
        (Volume::small(8, Kind::Unsigned), Volume::new([15, 8, 3, 1], 8, Kind::Unsigned));
    assert_taken(&image(Syntax::Jpeg, &grey).file(), "dicom", 3);
    assert_stays_literal(&image(Syntax::Jpeg, &grey).file(), "JPEG");
    assert_stays_literal(
        &image(Syntax::Explicit, &grey).with(PIXEL_DATA, "OB", &[1; 10]).file(),
        "shorter than a frame",
    );
    assert_stays_literal(
        &image(Syntax::Explicit, &colour).with_shared_chroma(&colour).file(),
        "subsampled",
    );
}

#[test]
fn a_file_needs_no_image_and_may_have_a_trailer() {
    assert_taken(&DataSet::new(Syntax::Explicit).file(), "dicom", 0);
    let file = image(Syntax::Implicit, &Volume::small(8, Kind::Unsigned)).file();
    [&b"\0"[..], b"a trailer of text"]
        .iter()
        .for_each(|trailer| assert_taken(&[&file, *trailer].concat(), "dicom", 3));
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_kept_whole() {
    for (_, whole) in samples() {
        assert_truncated_at(&whole, whole.len() - 60..whole.len());
        assert_kept(&whole[..whole.len() - 50]);
    }
    let nested = DataSet::new(Syntax::Explicit)
        .with_sequence(ICON, &DataSet::new(Syntax::Explicit), true)
        .file();
    assert_truncated_at(&nested, DataSet::new(Syntax::Explicit).file().len() + 1..nested.len());
}

#[test]
fn absurd_counts_offsets_and_nesting_leave_bytes_literal() {
    let volume = Volume::small(16, Kind::Signed);
    for syntax in [Syntax::Explicit, Syntax::Rle, Syntax::Jpeg] {
        assert_taken(
            &image(syntax, &volume).with(FRAMES, "IS", b"999999999999").file(),
            "dicom",
            3,
        );
    }
    let mut file = image(Syntax::Rle, &volume).file();
    let header = file.windows(8).position(|words| words == [2, 0, 0, 0, 64, 0, 0, 0]).unwrap();
    for offset in [0, 65, u32::MAX] {
        file[header + 8..][..4].copy_from_slice(&offset.to_le_bytes());
        assert_taken(&file, "dicom", 3);
        assert_kept(&file);
    }
    let opening = b"\x88\0\0\x02\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff";
    assert_taken(
        &[DataSet::new(Syntax::Implicit).file(), opening.repeat(20_000)].concat(),
        "dicom",
        0,
    );
}

#[test]
fn one_bit_rows_and_frames_may_start_within_a_byte() {
    let bits = Volume::new([13, 7, 1, 5], 1, Kind::Unsigned);
    let frame = |slice: &[u64]| {
        [b"P5\n13 7\n1\n".to_vec(), slice.iter().map(|&bit| bit as u8).collect()].concat()
    };
    for syntax in [Syntax::Explicit, Syntax::Deflated, Syntax::Fragments, Syntax::DeflatedFragments]
    {
        let file = image(syntax, &bits).file();
        assert_coded(&file);
        assert!(
            restore_as("pgm", &file) == Vec::from_iter(bits.each_slice().flat_map(frame)),
            "{syntax:?}"
        );
    }
}

#[test]
fn samples_may_lie_in_big_endian_words_or_in_fragments() {
    let bytes = Volume::new([15, 9, 1, 3], 8, Kind::Unsigned);
    assert_holds(&image(Syntax::BigEndian, &bytes).with_bytes_in_words(&bytes).file(), &[&bytes]);
    let colour = Volume::new([15, 9, 3, 2], 16, Kind::Unsigned);
    for syntax in [Syntax::Fragments, Syntax::DeflatedFragments] {
        assert_holds(&image(syntax, &bytes).file(), &[&bytes]);
        assert_holds(&DataSet::new(syntax).with_image(&colour, true).file(), &[&colour]);
    }
}

#[test]
fn the_data_decide_how_many_frames_there_are() {
    let volume = Volume::small(16, Kind::Unsigned);
    for syntax in [Syntax::Explicit, Syntax::Rle, Syntax::Fragments] {
        assert_holds(&image(syntax, &volume).without(FRAMES).file(), &[&volume]);
        assert_holds(&image(syntax, &volume).with(FRAMES, "IS", b"2 ").file(), &[&volume]);
    }
    assert_taken(&image(Syntax::Jpeg, &volume).without(FRAMES).file(), "dicom", 3);
    assert_told(
        &image(Syntax::Explicit, &volume).with(FRAMES, "IS", b"4 ").file(),
        "were not found",
    );
    // The byte that pads a value to a whole word is no frame.
    assert_taken(
        &image(Syntax::Explicit, &Volume::new([1; 4], 8, Kind::Unsigned)).file(),
        "dicom",
        1,
    );
    let longer = image(Syntax::Explicit, &volume).with(
        PIXEL_DATA,
        "OW",
        &[volume.bytes(false), vec![7; 40]].concat(),
    );
    compress(&longer.file()).0.run("compress -fv a a.cse").succeeds().says("less than a frame");
}

#[test]
fn an_element_with_nonsense_for_its_vr_is_skipped() {
    let volume = Volume::small(16, Kind::Unsigned);
    for (vr, value) in
        [("--", &b"a description "[..]), ("\0\0", b"text"), ("??", b""), ("QQ", b"text")]
    {
        for syntax in [Syntax::Explicit, Syntax::BigEndian] {
            assert_holds(&image(syntax, &volume).with(0x0008_1030, vr, value).file(), &[&volume]);
        }
    }
}

#[test]
fn the_stored_bits_may_lie_anywhere_in_a_word() {
    for (kind, shift) in [(Kind::Unsigned, 4), (Kind::Signed, 4), (Kind::Signed, 2)] {
        let volume = Volume::small(16, kind)
            .map(|sample| if kind == Kind::Signed { sample } else { sample & 0xfff });
        let stored = volume.map(|sample| ((sample & 0xfff) << shift) + sample % 3);
        let data_set = image(Syntax::Explicit, &stored).with_words(BITS_STORED, "US", &[12]);
        assert_holds(&data_set.with_words(HIGH_BIT, "US", &[11 + shift]).file(), &[&volume]);
    }
}

/// The frames in which each sample is replaced by its levels in three tables.
fn looked_up(volume: &Volume, tables: [&[usize]; 3], index: impl Fn(u64) -> usize) -> Volume {
    let samples =
        volume.samples.iter().flat_map(|&sample| tables.map(|table| table[index(sample)] as u64));
    Volume { channels: 3, depth: 16, kind: Kind::Unsigned, samples: samples.collect(), ..*volume }
}

#[test]
fn signed_samples_index_a_palette_that_starts_below_zero() {
    let volume = Volume::small(16, Kind::Signed);
    let tables =
        [3, 101, 257].map(|step| Vec::from_iter((0..600).map(|index| index * step % 65536)));
    let tables = tables.each_ref().map(Vec::as_slice);
    let expected =
        looked_up(&volume, tables, |sample| (sample as i16 + 400).clamp(0, 599) as usize);
    for syntax in [Syntax::Implicit, Syntax::Rle] {
        let data_set = image(syntax, &volume).with_tables([600, 65536 - 400, 16], PALETTE, tables);
        assert_holds(&data_set.file(), &[&expected]);
    }
}

#[test]
fn a_palette_may_be_given_in_segments() {
    let volume = Volume::small(8, Kind::Unsigned);
    // Two levels, a ramp, one level, and the ramp again, which starts 8 bytes in.
    let segments = [0, 2, 9, 0, 1, 126, 12600, 0, 2, 5, 25200, 2, 1, 8, 0];
    let ramps = [(0, 100), (25200, -100)]
        .map(|(start, step)| Vec::from_iter((1..=126).map(|x| (start + step * x) as usize)));
    let table = [&[9, 0], &ramps[0][..], &[5, 25200], &ramps[1]].concat();
    let with = |segments: &[usize]| {
        image(Syntax::Explicit, &volume)
            .with_tables(
                [256, 0, 16],
                SEGMENTED_PALETTE,
                [segments, segments, &[0, 1, 0, 1, 255, 255]],
            )
            .file()
    };
    assert_holds(
        &with(&segments),
        &[&looked_up(&volume, [&table, &table, &Vec::from_iter(0..256)], |sample| sample as usize)],
    );
    assert_told(&with(&segments[..7]), "not applied: the palette");
    assert_told(&with(&[2, 1, 0, 0]), "not applied: the palette");
}

#[test]
fn ycbcr_becomes_rgb_whether_or_not_its_chroma_is_shared() {
    let pixels = [
        [76, 85, 255],
        [0, 85, 255],
        [100, 128, 128],
        [200, 128, 128],
        [150, 44, 21],
        [90, 44, 21],
    ];
    let rgb = [[254, 0, 0], [178, 0, 0], [100; 3], [200; 3], [0, 255, 1], [0, 195, 0]];
    let [ycbcr, rgb] = [pixels, rgb].map(|all| Volume {
        samples: all.concat().repeat(4),
        ..Volume::new([6, 2, 3, 2], 8, Kind::Unsigned)
    });
    let full = image(Syntax::Explicit, &ycbcr).with(INTERPRETATION, "CS", b"YBR_FULL");
    for file in [full.file(), full.with_shared_chroma(&ycbcr).file()] {
        assert_holds(&file, &[&rgb]);
        assert!(restore_as("pam", &file).ends_with(&ycbcr.bytes(false)[36..]));
    }
}

#[test]
fn a_mask_of_one_bit_costs_about_what_it_does_in_bytes() {
    let is_inside = |index: usize| {
        let [x, y, z] = [index % 101, index / 101 % 90, index / (101 * 90)].map(|at| at as f64);
        ((x / 9.0 + z / 30.0).sin() * (y / 7.0).cos() > 0.4).into()
    };
    let size = |depth| {
        let mut volume = Volume::new([101, 90, 1, 12], depth, Kind::Unsigned);
        volume.samples = (0..volume.samples.len()).map(is_inside).collect();
        crate::common::Sandbox::new().round_trip(&image(Syntax::Explicit, &volume).file(), "").len()
    };
    assert!(size(1) < size(8) + 50, "{} against {}", size(1), size(8));
}

#[test]
fn dicom_parser_reads_the_frames_that_a_conversion_gives() {
    let (volume, icon) = (Volume::small(16, Kind::Unsigned), Volume::small(8, Kind::Unsigned));
    for (syntax, order) in [
        (Syntax::Implicit, Endianness::Little),
        (Syntax::Explicit, Endianness::Little),
        (Syntax::BigEndian, Endianness::Big),
    ] {
        let image = |volume| DataSet::new(syntax).with_image(volume, false);
        let data_set = image(&volume).with_sequence(ICON, &image(&icon), true);
        let transfer_syntax: TransferSyntax =
            TransferSyntax::new("", "", order, syntax != Syntax::Implicit, Codec::None);
        let (bytes, mut values, mut tag, mut depth) = (data_set.bytes(), HashMap::new(), (0, 0), 0);
        for token in DataSetReader::new_with_ts(&bytes[..], &transfer_syntax).unwrap() {
            match token.unwrap() {
                DataToken::SequenceStart { .. } => depth += 1,
                DataToken::SequenceEnd => depth -= 1,
                DataToken::ElementHeader(header) => tag = (header.tag.0, header.tag.1),
                DataToken::PrimitiveValue(value) if depth == 0 => _ = values.insert(tag, value),
                _ => {}
            }
        }
        let [width, height, frames] =
            [0x11, 0x10, 0x08].map(|element| values[&(0x28, element)].to_int::<usize>().unwrap());
        let samples = values[&(0x7fe0, 0x10)].to_multi_int::<u16>().unwrap();
        assert_eq!(samples.len(), width * height * frames);
        let frame = |samples: &[u16]| {
            Picture { width, height, channels: 1, depth: 16, samples: samples.to_vec() }.pnm()
        };
        let expected = Vec::from_iter(samples.chunks(width * height).flat_map(frame));
        assert!(restore_as("pgm", &data_set.file()) == expected, "{syntax:?}");
    }
}

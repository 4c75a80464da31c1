//! Netpbm comes back byte for byte, and its layout costs little.

use crate::common::Sandbox;
use crate::common::images::{self, Random};
use crate::files::{assert_no_truncation_is_taken, assert_refused, restore_as};
use crate::fixtures::{Picture, cse, pack};

fn round_trip(file: &[u8]) -> Vec<u8> {
    Sandbox::new().round_trip(file, "--fast")
}

fn payloads(compressed: &[u8]) -> Vec<Vec<u8>> {
    cse::File::parse(compressed).payloads()
}

/// Asserts that a file has the very pixels of a clean one, and at most `extra` more bytes.
#[track_caller]
fn assert_costs_at_most(extra: usize, file: &[u8], clean: &[u8]) {
    let (awkward, clean) = (round_trip(file), round_trip(clean));
    assert!(payloads(&awkward) == payloads(&clean), "the codec saw other pixels");
    assert!(awkward.len() <= clean.len() + extra, "{} against {}", awkward.len(), clean.len());
}

#[test]
fn every_depth_and_number_of_channels_comes_back() {
    for depth in [1, 2, 7, 8, 9, 16] {
        for channels in [1, 2, 3, 4, 16] {
            round_trip(&Picture::new(13, 5, channels, depth).pam());
        }
        round_trip(&Picture::new(1, 9, 1, depth).pnm());
        round_trip(&Picture::new(9, 1, 3, depth).pnm());
    }
    for width in [1, 7, 8, 64, 65] {
        round_trip(&Picture::new(width, 3, 1, 1).pbm());
    }
}

#[test]
fn any_spelling_of_a_header_costs_no_more_than_its_length() {
    let picture = Picture::new(31, 20, 1, 12);
    for header in [
        "P5 31 20 4095 ",
        "P5#a\n31#b\r# c\n\t20\x0b\x0c4095#d\n",
        "P5\r\n31 20\r\n4095\r\n",
        "P5 31 20 4095\r\n",
        "\u{feff}P5\n0031 +20\n4095\n",
        "P7\r\n# a\r\nHEIGHT 20\r\n\r\nWIDTH  31\r\nMAXVAL 4095\r\nDEPTH 1\r\nENDHDR\r\n",
        "P7\nWIDTH 31\nHEIGHT 20\nDEPTH 1\nMAXVAL 4095\nTUPLTYPE ENDHDR 7\nENDHDR\n",
        &format!("P5\n#{}\n31 20\n4095\n", "long ".repeat(40_000)),
    ] {
        assert_costs_at_most(2 + header.len().min(400), &picture.after(header), &picture.pnm());
    }
}

#[test]
fn the_length_of_the_raster_says_whether_a_line_feed_is_a_sample() {
    let mut picture = Picture::new(31, 20, 1, 8);
    picture.samples[0] = b'\n'.into();
    for header in ["P5\r\n31 20\r\n255\r", "P5\r31 20\r255\r", "P5\r31 20\r255\r\n"] {
        let (file, clean) = (picture.after(header), picture.pnm());
        assert_costs_at_most(20, &file, &clean);
        assert_costs_at_most(40, &file.repeat(2), &clean.repeat(2));
    }
}

#[test]
fn padding_bits_are_side_data() {
    let (picture, mut random) = (Picture::new(93, 64, 1, 1), Random(1));
    let padded = |padding: &mut dyn FnMut() -> u16| {
        let rows =
            picture.rows().flat_map(|row| pack(&[row, &[padding(), 1, padding()]].concat(), 1));
        b"P4\n93 64\n".iter().copied().chain(rows).collect::<Vec<u8>>()
    };
    assert_costs_at_most(24, &padded(&mut || 1), &picture.pbm());
    assert_costs_at_most(66, &padded(&mut || random.below(2) as u16), &picture.pbm());
}

#[test]
fn samples_with_the_low_byte_first_are_coded_as_if_they_had_it_last() {
    let clean = images::deep_picture(64, 48);
    let (header, raster) = clean.split_at(clean.len() - 2 * 64 * 48);
    let swapped: Vec<u8> = raster.chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect();
    for header in [header, b"P5\n64 48\n65535\n"] {
        assert!(round_trip(&[header, &swapped].concat()).len() <= round_trip(&clean).len() + 24);
    }
}

#[test]
fn samples_above_the_maxval_come_back() {
    for options in ["--fast", "--method full", "--method lines"] {
        for file in
            [&b"P5 3 1 1\n\x00\x01\xc8"[..], b"P5 1 2 300\n\xff\xfe\x00\x01", b"P2 2 1 9 3 700"]
        {
            Sandbox::new().round_trip(file, options);
        }
    }
}

#[test]
fn several_images_and_whatever_follows_them_come_back() {
    let (grey, bits) = (Picture::new(9, 7, 1, 8), Picture::new(11, 3, 1, 1));
    let plain = grey.plain(|_, value| format!("{value}\n"));
    let images =
        [grey.pnm(), bits.pbm(), b"\n\n".to_vec(), plain, Picture::new(2, 2, 4, 16).pam()].concat();
    for trailing in [&b""[..], b"\n\x1a", b"P5", b"P6 0 x", &vec![7; 2_500_000]] {
        let compressed = round_trip(&[&images, trailing].concat());
        assert_eq!(cse2d::read_shapes(&compressed[..]).unwrap().len(), 4);
    }
}

/// Spells samples so that no line passes `columns`, breaking lines only where a `unit` starts.
fn wrapped(picture: &Picture, columns: usize, unit: usize) -> Vec<u8> {
    let mut length = 0;
    picture.plain(|index, value| {
        let words =
            picture.samples[index..].iter().take(unit).map(|value| value.to_string().len() + 1);
        let breaks = index % unit == 0 && length + words.sum::<usize>() > columns;
        length = value.to_string().len() + 1 + if breaks { 0 } else { length };
        format!("{}{value} ", if breaks { "\n" } else { "" })
    })
}

#[test]
fn the_usual_plain_layouts_cost_no_more_than_a_rule_or_two() {
    for picture in [Picture::new(301, 150, 1, 8), Picture::new(101, 150, 3, 16)] {
        let row = picture.width * picture.channels;
        let every = |count: usize, index: usize, yes, no| {
            if (index + 1).is_multiple_of(count) { yes } else { no }
        };
        for file in [
            picture.plain(|index, value| format!("{value}{}", every(row, index, "\n", " "))),
            picture.plain(|index, value| format!("{value}{}", every(row, index, "\r\n", "\t"))),
            picture.plain(|_, value| format!("{value}\n")),
            picture.plain(|index, value| format!("{value:6}{}", every(12, index, "\n", ""))),
            picture.plain(|index, value| format!("{value:05}{}", every(row, index, " \n\n", " "))),
            picture.plain(|index, value| format!("{value}{}", every(3, index, "\n", " "))),
            picture.plain(|index, value| {
                format!("{value}{}", every(row, index, "\n", every(17, index % row, "\n", " ")))
            }),
            picture.plain(|index, value| format!("{value:<6}{}", every(row, index, "\n", ""))),
            wrapped(&picture, 70, 1),
            wrapped(&picture, 2048, picture.channels),
        ] {
            assert_costs_at_most(128, &file, &picture.pnm());
        }
    }
    let bits = Picture::new(301, 300, 1, 1);
    let digits =
        bits.plain(|index, bit| format!("{bit}{}", if index % 70 == 69 { "\n" } else { "" }));
    assert_costs_at_most(64, &digits, &bits.pbm());
    assert_costs_at_most(64, &wrapped(&bits, 70, 1), &bits.pbm());
}

#[test]
fn a_plain_raster_with_no_rule_to_it_comes_back_across_segments() {
    let long = format!(" #{}\n", "x".repeat(150_000));
    let gaps = [" ", "  ", "\n", "\r\n", "\t00", "# 12 a\n", " 0"];
    let mut random = Random(2);
    let file = Picture::new(120, 200, 3, 2).plain(|index, value| {
        format!("{}{value}", if index == 40_000 { &long } else { gaps[random.below(gaps.len())] })
    });
    assert!(payloads(&Sandbox::new().round_trip(&file, "--method lines --tile 2")).len() > 1);
}

#[test]
fn layout_and_pixels_survive_the_cuts_of_a_large_image() {
    let (width, height) = (4099, 4200);
    let mut padded = format!("P4\n{width} {height}\n").into_bytes();
    padded.extend((0..height).flat_map(|y| [vec![0; 512], vec![(y % 251) as u8]].concat()));
    round_trip(&padded);
    let report =
        Sandbox::new().pipe("analyze --fast --json -", &padded).succeeds().json().remove(0);
    assert!(report["analyses"][0]["segments"].as_array().unwrap().len() > 1);
    let text = [b"P2 1500 1500 9\n".to_vec(), b"1 2 3 4 5 6 7 8  9\n".repeat(250_000)].concat();
    round_trip(&text);
}

#[test]
fn a_plain_file_in_utf_16_is_coded_like_one_in_ascii() {
    let picture = Picture::new(90, 60, 1, 8);
    let text = String::from_utf8(picture.plain(|_, value| format!("{value}\r\n"))).unwrap();
    for mark in ["", "\u{feff}"] {
        let text = mark.to_owned() + &text.replacen('\n', " # é𝄞\n", 1);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let file = Vec::from_iter(text.encode_utf16().flat_map(order).chain([0]));
            assert_costs_at_most(96, &file, &picture.pnm());
        }
    }
}

#[test]
fn any_extension_of_the_family_gives_the_original_bytes() {
    let file = Picture::new(5, 4, 3, 8).plain(|_, value| format!(" {value}"));
    for extension in ["pbm", "PGM", "ppm", "pam", "pnm", "out"] {
        assert_eq!(restore_as(extension, &file), file);
    }
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    for (file, cause) in [
        (&b""[..], "empty"),
        (b"<!DOCTYPE html>", "not a Netpbm"),
        (b"P1 is the first priority", "not a Netpbm"),
        (b"\xff\xfeP\x002\x00\n\x00", "ends inside the header"),
        (b"\xff\xd8\xff\xe0", "ends before its first scan"),
        (b"Pf\n1 1\n-1.0\n\0\0\0\0", "floating-point"),
        (b"P5\n2 2", "ends inside the header"),
        (b"P5\n-2 2\n255\n", "the width is \"-2\""),
        (b"P5\n2 \x1b[2J\n255\n", "the height is \"\\x1b[2J\""),
        (b"P5\n0 2\n255\n", "no samples"),
        (b"P5\n1 1\n0\n\0", "the maxval is 0"),
        (b"P5\n1 1\n65536\n\0\0", "the maxval is 65536"),
        (b"P7\nWIDTH 1\nHEIGHT 1\nMAXVAL 1\nENDHDR\n\0", "no DEPTH"),
        (b"P5\n2 2\n255\nabc", "ends after 3 of 4 samples"),
        (b"P4\n9 2\nabc", "ends after 17 of 18 samples"),
        (b"P2\n2 2\n255\n1 2 3\n", "ends after 3 of 4 samples"),
        (b"P5 1 1 255\naP5 2 2 255\nab", "ends after 2 of 4 samples"),
        (b"P2\n2 1\n255\n1 NaN\n", "\"NaN\" at byte 13"),
        (b"P2\n2 1\n255\n65536 1\n", "from 0 to 65535"),
        (b"P1\n2 1\n0 2\n", "0 or 1"),
    ] {
        assert_refused(file, cause);
    }
    for picture in [Picture::new(11, 3, 1, 1).pbm(), Picture::new(3, 2, 2, 16).pam()] {
        assert_no_truncation_is_taken(&picture);
    }
}

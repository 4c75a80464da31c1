//! Tests images in which rows, columns, rectangles or patterns repeat.

use super::raster;
use crate::models::group::GroupKind;
use crate::models::{Effort, analyze_group, decode_group, encode_group};
use crate::random::Random;
use crate::raster::{Raster, Shape};
use crate::version::Version;
use std::io::Write;

fn round_trip(group: &[Raster], effort: Effort) -> Vec<u8> {
    let (shapes, payload) =
        (Vec::from_iter(group.iter().map(Raster::shape)), encode_group(group, effort));
    assert!(decode_group(&shapes, &payload, Version::CURRENT).unwrap() == group);
    payload
}

/// A number below `limit` that depends only on the place.
fn noise(x: usize, y: usize, limit: usize) -> usize {
    Random((y << 20 | x) as u64).below(limit)
}

/// The ink, from 0 to 4, of lines of text in eight made-up letters.
fn ink(x: usize, y: usize) -> usize {
    let letter = noise(x / 8, y / 32, 10);
    let is_letter = letter < 8 && x % 8 < 6 && y % 32 < 10;
    if is_letter { noise(x % 8 + 8 * letter, y % 32, 9).saturating_sub(4) } else { 0 }
}

/// What `ground` shows, under white text.
fn under_text(shape: Shape, ground: impl Fn(usize, usize, usize) -> usize) -> Raster {
    raster(shape, |x, y, channel| (ground(x, y, channel) * (4 - ink(x, y)) + 255 * ink(x, y)) / 4)
}

fn thumbnails(shape: Shape) -> Raster {
    raster(shape, |x, y, channel| match (x % 130, y % 110) {
        (x @ ..90, y @ ..70) => x + y + 9 * channel + noise(x, y, 40),
        _ => 250 - 60 * ink(x, y),
    })
}

/// About the size of a PNG file: the deflated rows, with the better of two filters.
fn png_length(image: &Raster) -> usize {
    let (values, channels) = (image.clone().into_values(), image.shape().channels);
    let sub = values[channels..].iter().zip(&values).map(|(value, left)| value.wrapping_sub(*left));
    let deflated = |bytes: Vec<u8>| {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        encoder.write_all(&bytes).unwrap();
        encoder.finish().unwrap().len()
    };
    let plain = deflated(values.iter().map(|&value| value as u8).collect());
    plain.min(deflated(sub.map(|value| value as u8).collect()))
}

/// Checks that a grey and a colour screenshot take less than `percent` of their PNG files.
fn assert_below_png(percent: usize, screenshot: impl Fn(Shape) -> Raster) {
    for channels in [1, 3] {
        let image = screenshot(Shape { width: 520, height: 220, channels, maxval: 255 });
        let png = png_length(&image);
        for effort in [Effort::Fast, Effort::Default] {
            let length = round_trip(std::slice::from_ref(&image), effort).len();
            assert!(
                100 * length < percent * png,
                "{channels} channels, {effort:?}: {length} against {png}"
            );
        }
    }
}

#[test]
fn pictures_that_repeat_take_less_than_in_png() {
    assert_below_png(100, thumbnails);
}

#[test]
fn text_on_a_dithered_gradient_takes_less_than_in_png() {
    let threshold = |x: usize, y: usize| {
        (0..3).fold(0, |rank, bit| 4 * rank + 2 * ((x ^ y) >> bit & 1) + (y >> bit & 1))
    };
    let gradient = |x, y, channel| (y * (5 + channel) + threshold(x, y)) / 64;
    assert_below_png(100, |shape| under_text(shape, gradient));
}

/// The text in a copy's source leaves noise that deflate's short matches avoid.
#[test]
fn text_on_a_tiled_texture_takes_little_more_than_in_png() {
    let texture = |x, y, channel| 30 * channel + noise(x % 70, y % 50, 24);
    assert_below_png(125, |shape| under_text(shape, texture));
}

/// Frames of blotches with wide gaps and margins.
fn sparse_frames(channels: usize, count: usize) -> Vec<Raster> {
    let shape = Shape { width: 100, height: 80, channels, maxval: 1000 };
    let frame = |z: usize| {
        raster(shape, |x, y, channel| match (x % 45, y % 30) {
            (10..25, ..9) => noise(x, y + 80 * z, 50) + channel,
            _ => 7,
        })
    };
    (0..count).map(frame).collect()
}

#[test]
fn trimmed_frames_come_back_and_their_gaps_cost_nothing() {
    for (channels, count) in [(1, 1), (1, 3), (3, 2)] {
        let group = sparse_frames(channels, count);
        let (shapes, payload) =
            (vec![group[0].shape(); count], round_trip(&group, Effort::Default));
        assert_eq!(payload[0], GroupKind::Trimmed as u8);
        assert!(decode_group(&shapes, &payload, Version::Two).is_err());
        for report in analyze_group(&shapes, &payload, Version::CURRENT).unwrap() {
            assert_eq!(report.heat.len(), 100 * 80);
            assert!(
                report.heat[100 * 34 + 60] > 0.0 && report.heat[100 * 20..100 * 30] == [0.0; 1000]
            );
        }
    }
}

#[test]
fn seeded_tilings_with_flaws_come_back() {
    let mut copied = 0;
    for seed in 0..24 {
        let mut random = Random(seed);
        let (width, height) = (90 + random.below(200), 20 + random.below(100));
        let shape = Shape { width, height, channels: 1 + random.below(5), maxval: 200 };
        let (across, down, levels) =
            (20 + random.below(60), 9 + random.below(60), 3 + random.below(99));
        let mut flaws = Random(seed);
        let mut frame = || {
            raster(shape, |x, y, channel| {
                noise(x % across, y % down + 99 * channel, levels)
                    + usize::from(flaws.chance(0.005))
            })
        };
        let group = Vec::from_iter((0..1 + random.below(2)).map(|_| frame()));
        copied += usize::from(round_trip(&group, Effort::Fast)[0] == GroupKind::WithCopies as u8);
    }
    assert!(copied >= 10, "only {copied} groups had copies");
}

#[test]
fn a_damaged_trim_or_list_of_copies_is_an_error_or_segments_of_the_right_shape() {
    let shape = Shape { width: 260, height: 110, channels: 3, maxval: 255 };
    let mut random = Random(5);
    for (group, effort, kind) in [
        (vec![thumbnails(shape)], Effort::Fast, GroupKind::WithCopies),
        (sparse_frames(1, 2), Effort::Default, GroupKind::Trimmed),
    ] {
        let (shapes, sound) = (vec![group[0].shape(); group.len()], round_trip(&group, effort));
        assert_eq!(sound[0], kind as u8);
        let nested = [&sound[..2 + usize::from(sound[1])], &sound].concat();
        assert!(decode_group(&shapes, &nested, Version::CURRENT).is_err());
        for _ in 0..100 {
            let mut payload = sound.clone();
            payload[1 + random.below(usize::from(sound[1]) + 1)] = random.word() as u8;
            let segments = decode_group(&shapes, &payload, Version::CURRENT).unwrap_or_default();
            assert!(segments.iter().all(|segment| segment.shape() == shapes[0]));
            assert!(
                segments
                    .into_iter()
                    .all(|segment| segment.into_values().len() == shapes[0].samples())
            );
        }
    }
}

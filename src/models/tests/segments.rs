//! Tests groups of one segment, with each model and effort.

use super::{EFFORTS, raster};
use crate::coding::Damaged;
use crate::models::fixtures::text;
use crate::models::{CostItem, Effort, Report, analyze_group, decode_group, encode_group};
use crate::random::Random;
use crate::raster::{Raster, Shape};
use crate::vector::{CEILING, instruction_sets};
use crate::version::Version;

fn encode(segment: &Raster, effort: Effort) -> Vec<u8> {
    encode_group(std::slice::from_ref(segment), effort)
}

fn decode(shape: Shape, payload: &[u8]) -> Result<Raster, Damaged> {
    Ok(decode_group(&[shape], payload, Version::CURRENT)?.remove(0))
}

fn analyze(shape: Shape, payload: &[u8]) -> Report {
    analyze_group(&[shape], payload, Version::CURRENT).unwrap().remove(0)
}

/// One segment for each model, with the name that it should be given.
fn specimens() -> Vec<(&'static str, Raster)> {
    let mut random = Random(7);
    let shape = |channels, maxval| Shape { width: 72, height: 56, channels, maxval };
    let tile: Vec<usize> = (0..144).map(|_| random.below(5) * 50).collect();
    let screen =
        |x: usize, y: usize| if y >= 48 && x < 36 { tile[y % 4 * 12 + x % 12] } else { 255 };
    vec![
        ("bilevel with twins", Raster::Bits(text(2, 0.1))),
        ("bilevel", raster(shape(1, 1), |x, y, _| usize::from((x * x + y * y) % 700 < 300))),
        ("linear", raster(shape(1, 4095), |x, y, _| x * y / 2 + random.below(24))),
        ("linear", raster(shape(3, 255), |x, y, channel| x + y * channel + random.below(9))),
        ("median with matches", raster(shape(1, 255), |x, y, _| screen(x, y))),
        (
            "median with matches",
            raster(shape(4, 255), |x, y, channel| screen(x, y) / (1 + channel)),
        ),
        ("constant", raster(shape(3, 255), |_, _, channel| channel)),
        ("stored", raster(shape(1, 199), |_, _, _| random.below(200))),
    ]
}

#[test]
fn seeded_segments_come_back_at_every_effort() {
    for seed in 0..120 {
        let mut random = Random(seed);
        let [width, height] = [(); 2].map(|()| [1, 2, 3, 17, 40, 65][random.below(6)]);
        let (channels, maxval) =
            ([1, 1, 1, 2, 3, 5][random.below(6)], [1, 1, 2, 5, 255, 1000, 65535][random.below(7)]);
        let (noise, slope, step) =
            (1 << random.below(17), random.below(4), 1 + random.below(2) * random.below(300));
        let rarity = [1.0, 0.3, 0.01][random.below(3)];
        let segment = raster(Shape { width, height, channels, maxval }, |x, y, channel| {
            let sample = (x + y * channel) * slope / 3
                + if random.chance(rarity) { random.below(noise) } else { 0 };
            sample * step % (usize::from(maxval) + 1)
        });
        let [_, default, best] = EFFORTS.map(|effort| {
            let payload = encode(&segment, effort);
            assert_eq!(
                decode(segment.shape(), &payload).as_ref(),
                Ok(&segment),
                "seed {seed}, {effort:?}"
            );
            payload.len()
        });
        assert!(best <= default, "seed {seed}");
    }
}

#[test]
fn every_instruction_set_writes_the_same_bytes_and_reads_them() {
    let sets = instruction_sets();
    for ((_, segment), effort) in
        specimens().iter().flat_map(|specimen| EFFORTS.map(|effort| (specimen, effort)))
    {
        let payloads = Vec::from_iter(sets.iter().map(|&ceiling| {
            CEILING.set(ceiling);
            let payload = encode(segment, effort);
            assert_eq!(
                decode(segment.shape(), &payload).as_ref(),
                Ok(segment),
                "{ceiling:?}, {effort:?}"
            );
            payload
        }));
        assert!(payloads.iter().all(|payload| *payload == payloads[0]), "{effort:?}");
    }
}

#[test]
fn measuring_picks_the_model_that_suits_and_its_parts_add_up() {
    for (model, segment) in specimens() {
        let payload = encode(&segment, Effort::Default);
        let report = analyze(segment.shape(), &payload);
        assert_eq!(report.model, model);
        assert_eq!(report.bytes.iter().map(|(_, bytes)| bytes).sum::<usize>(), payload.len() - 1);
        let placed = report
            .bytes
            .iter()
            .filter(|(part, _)| matches!(part, CostItem::Pixels | CostItem::Twins));
        let (placed, heat) = (
            placed.map(|(_, bytes)| bytes).sum::<usize>() as f32,
            report.heat.iter().sum::<f32>() / 8.0,
        );
        // The states that end the draws of a plane belong to no pixel.
        assert!(
            (placed - heat).abs() < (4 + 20 * report.trees.len()) as f32,
            "{model}: {placed} bytes, and {heat} on the map"
        );
    }
}

#[test]
fn noise_takes_hardly_more_than_its_entropy() {
    let mut random = Random(1);
    for maxval in [1, 2, 128, 255, 65535] {
        let (shape, levels) =
            (Shape { width: 64, height: 64, channels: 1, maxval }, usize::from(maxval) + 1);
        let noise = raster(shape, |_, _, _| random.below(levels));
        for effort in EFFORTS {
            let excess = encode(&noise, effort).len() as f64 - (levels as f64).log2() * 512.0;
            assert!(excess <= 3.0, "maxval {maxval}, {effort:?}: {excess}");
        }
    }
}

#[test]
fn an_exact_repeat_of_a_glyph_costs_only_its_place() {
    let page = Raster::Bits(text(3, 0.0));
    let report = analyze(page.shape(), &encode(&page, Effort::Default));
    let bytes = |wanted| {
        report.bytes.iter().find(|(part, _)| *part == wanted).map_or(0, |&(_, bytes)| bytes)
    };
    // The page has 160 letters of six shapes.
    assert!(
        bytes(CostItem::Twins) < 2 * 160 && bytes(CostItem::Pixels) < 160,
        "{:?}",
        report.bytes
    );
}

#[test]
fn a_damaged_payload_is_an_error_or_a_raster_of_the_right_shape() {
    let (mut random, mut errors) = (Random(9), 0);
    for ((_, segment), effort) in
        specimens().iter().flat_map(|specimen| EFFORTS.map(|effort| (specimen, effort)))
    {
        let sound = encode(segment, effort);
        for _ in 0..12 {
            let mut payload = sound.clone();
            payload[random.below(sound.len())] ^= 1 << random.below(8);
            match decode(segment.shape(), &payload) {
                Ok(read) => assert!(
                    read.shape() == segment.shape()
                        && read.into_values().iter().all(|&value| value <= segment.shape().maxval)
                ),
                Err(_) => errors += 1,
            }
        }
    }
    assert!(errors > 50, "only {errors} flips were noticed without a checksum");
}

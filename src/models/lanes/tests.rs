use super::encode::probe::Plan;
use super::encode::{encode, write};
use super::runs::RowMethod;
use super::runs::rows::PixelPacking;
use super::stacked::stacked;
use crate::coding::Damaged;
use crate::models::report::CostItem;
use crate::random::Random;
use crate::raster::{Raster, Shape};
use crate::vector::{CEILING, InstructionSet, instruction_sets};
use crate::version::Version;
use Content::*;

#[derive(Clone, Copy, Debug)]
enum Content {
    Photograph,
    /// A photograph with a blank margin and a few wild samples.
    Padded,
    /// A photograph on every 37th level.
    Sparse,
    /// A walk in large steps, from a new level in each row.
    Stepped,
    Labels,
    Text,
    Noise,
}
const CONTENTS: [Content; 7] = [Photograph, Padded, Sparse, Stepped, Labels, Text, Noise];

fn image(content: Content, shape: Shape, random: &mut Random) -> Raster {
    let (levels, mut walk) = (usize::from(shape.maxval) + 1, 0);
    let values = (0..shape.samples()).map(|index| {
        let (pixel, channel) = (index / shape.channels, index % shape.channels);
        let (x, y) = (pixel % shape.width, pixel / shape.width);
        let smooth = (x + 2 * y).abs_diff(90) % 400 / 4 + 7 * channel + random.below(6);
        walk = if x == 0 { random.below(999) } else { walk + 333 * random.below(3) };
        let value = match content {
            Photograph => smooth + levels / 2,
            Padded if x > shape.width / 2 => levels - 1,
            Padded => smooth + usize::from(random.chance(0.003)) * random.below(levels),
            Sparse => smooth * 37,
            Stepped => walk,
            Labels => ((x + y / 3) / 23 + (y + x / 5) / 17 * 5) * (41 + channel),
            Text if y % 12 < 7 && x / 7 % 5 > 2 => (x % 7 * 31 + y % 12 * 17).pow(2) % 5 * 61,
            Text => channel,
            Noise => random.below(levels),
        };
        (value % levels) as u16
    });
    Raster::from_values(shape, values.collect())
}

fn decode(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Raster>, Damaged> {
    super::decode(shapes, payload, Version::CURRENT)
}

fn shapes(group: &[Raster]) -> Vec<Shape> {
    group.iter().map(Raster::shape).collect()
}

fn seeded_group(seed: u64) -> Vec<Raster> {
    let random = &mut Random(seed);
    let (width, height) = match random.below(8) {
        0 => (1 + random.below(3), 1000 + random.below(200)),
        1 => (1000 + random.below(200), 1 + random.below(3)),
        2 => (1 + random.below(4), 1 + random.below(4)),
        _ => (1 + random.below(130), 1 + random.below(50)),
    };
    let channels = [1, 1, 1, 2, 3, 4, 5, 16][random.below(8)];
    let maxval = [2, 200, 255, 255, 4095, 65535][random.below(6)];
    let content = CONTENTS[random.below(CONTENTS.len())];
    let segments = 0..1 + random.below(3);
    let shape = |more| Shape { width, height: height + more, channels, maxval };
    segments.map(|more| image(content, shape(more), random)).collect()
}

/// The group's payload from each model that can take it.
fn every_payload(group: &[Raster]) -> Vec<Vec<u8>> {
    let runs = |method| Some(Plan::Runs { packing: PixelPacking::of(group[0].shape())?, method });
    let plans = [
        Some(Plan::Wavefront),
        runs(RowMethod::Edges),
        runs(RowMethod::Patterns),
        runs(RowMethod::PatternsOfDeltas),
    ];
    plans.into_iter().filter_map(|plan| write(group, Vec::new(), |_| plan)).collect()
}

fn square(content: Content, maxval: u16) -> [Raster; 1] {
    [image(content, Shape { width: 256, height: 256, channels: 1, maxval }, &mut Random(1))]
}

fn bits_per_sample(group: &[Raster]) -> f64 {
    let payload = encode(group, Vec::new()).unwrap();
    assert_eq!(decode(&shapes(group), &payload).unwrap(), group);
    8.0 * payload.len() as f64 / stacked(&shapes(group)).unwrap().samples() as f64
}

#[test]
fn every_model_restores_any_group_with_the_same_bytes_on_each_instruction_set() {
    let widest = instruction_sets().pop().unwrap();
    for seed in 0..80 {
        let group = seeded_group(seed);
        let payloads = [InstructionSet::Portable, widest].map(|set| {
            CEILING.set(set);
            let payloads = every_payload(&group);
            for payload in &payloads {
                assert_eq!(decode(&shapes(&group), payload).as_ref(), Ok(&group), "seed {seed}");
            }
            payloads
        });
        assert_eq!(payloads[0], payloads[1], "seed {seed}");
    }
}

#[test]
fn the_analysis_accounts_for_every_byte_and_its_heat_for_the_pixels() {
    for group in (0..16).map(seeded_group) {
        for payload in every_payload(&group) {
            let reports = super::analyze(&shapes(&group), &payload, Version::CURRENT).unwrap();
            let parts = || reports.iter().flat_map(|report| &report.bytes);
            assert_eq!(parts().map(|part| part.1).sum::<usize>(), payload.len());
            for (report, shape) in reports.iter().zip(shapes(&group)) {
                assert_eq!(report.heat.len(), shape.pixels());
            }
            let pixels = parts().filter(|part| part.0 == CostItem::Pixels);
            let bytes = pixels.map(|part| part.1).sum::<usize>() as f32;
            let heat = reports.iter().flat_map(|report| &report.heat).sum::<f32>() / 8.0;
            assert!((heat - bytes).abs() < 300.0 + bytes / 20.0, "{heat} against {bytes}");
        }
    }
}

#[test]
fn a_damaged_payload_gives_an_error_or_samples_within_the_maxval() {
    let mut random = Random(7);
    for group in (200..220).map(seeded_group) {
        for payload in every_payload(&group) {
            assert!(decode(&shapes(&group), &payload[..payload.len() / 2]).is_err());
            for _ in 0..8 {
                let mut damaged = payload.clone();
                damaged[random.below(payload.len()) >> random.below(8)] = random.word() as u8;
                for segment in decode(&shapes(&group), &damaged).unwrap_or_default() {
                    let maxval = segment.shape().maxval;
                    assert!(segment.into_values().iter().all(|&sample| sample <= maxval));
                }
            }
        }
    }
}

#[test]
fn offset_sparse_or_padded_samples_cost_no_more_than_plain_ones() {
    let plain = bits_per_sample(&square(Photograph, 255));
    assert!(plain < 3.2, "{plain}");
    assert!(bits_per_sample(&square(Photograph, 65535)) < plain + 0.02);
    assert!(bits_per_sample(&square(Sparse, 65535)) < plain + 0.05);
    assert!(bits_per_sample(&square(Padded, 65535)) < plain * 0.65);
}

#[test]
fn large_steps_of_a_few_sizes_cost_about_their_entropy() {
    assert!(bits_per_sample(&square(Stepped, 65535)) < 3f64.log2() + 0.25);
}

#[test]
fn runs_longer_than_the_scan_looks_ahead_come_back() {
    let shape = Shape { width: 20_000, height: 14, channels: 1, maxval: 255 };
    let label = |index: usize| ((index % 20_000 + index / 20_000 * 2) / 9000) as u16;
    let group = [Raster::from_values(shape, (0..shape.pixels()).map(label).collect())];
    for payload in every_payload(&group) {
        assert_eq!(decode(&[shape], &payload).unwrap(), group);
    }
}

#[test]
fn labels_and_repeated_text_cost_a_small_part_of_a_bit() {
    assert!(bits_per_sample(&square(Labels, 255)) < 0.3);
    assert!(bits_per_sample(&square(Text, 255)) < 0.3);
}

#[test]
fn an_image_of_two_colours_is_left_to_the_bilevel_model() {
    let [labels] = square(Labels, 255);
    let shape = labels.shape();
    let values = labels.into_values().iter().map(|label| label % 2 * 255).collect();
    assert_eq!(encode(&[Raster::from_values(shape, values)], Vec::new()), None);
}

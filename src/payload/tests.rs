use super::encode::encode_mapped;
use super::encode::wide::bins::bin_of;
use super::narrow::Mapping;
use super::planes::plane_shape;
use super::wide::bins::{Bins, Meaning, Scale};
use super::wide::number::{SampleFormat, low_mask};
use super::{Group, analyze, decode, encode};
use crate::models::{self, Effort};
use crate::picture::{ImageShape, Number, Pixels, Wide};
use crate::random::Random;
use crate::raster::Raster;
use crate::version::Version;

const ROUNDS: usize = 400;
const KINDS: [Number; 3] = [Number::Unsigned, Number::Signed, Number::Float];

fn shape(width: usize, height: usize, depth: usize, number: Number) -> ImageShape {
    ImageShape { width, height, channels: 1, maxval: ImageShape::maxval_of(depth), number }
}

fn segments(shape: ImageShape, samples: &[u64]) -> Vec<Pixels> {
    let pixels = |values: &[u64]| match shape.narrow() {
        Some(narrow) => Pixels::Narrow(Raster::from_values(
            narrow,
            values.iter().map(|&value| value as u16).collect(),
        )),
        None => Pixels::Wide(Wide { shape, values: values.to_vec() }),
    };
    samples.chunks(shape.width * shape.height * shape.channels).map(pixels).collect()
}

/// The payload of one group, which must give its samples back.
fn round_trip(shape: ImageShape, samples: &[u64], effort: Effort) -> Vec<u8> {
    let given = segments(shape, samples);
    let mut group = Group::new(given[0].clone(), shape.number);
    given[1..]
        .iter()
        .for_each(|next| assert!(group.add(next.clone(), shape.number, effort).is_none()));
    let payload = encode(group, effort);
    assert!(
        decode(&vec![shape; given.len()], &payload, Version::CURRENT).unwrap() == given,
        "{shape:?}"
    );
    payload
}

/// Samples of many conventions, mixed with any bits at all.
fn assorted(random: &mut Random, shape: ImageShape, count: usize) -> Vec<u64> {
    let format = SampleFormat::of(shape);
    let (convention, oddness) = (random.below(8), [0.0, 0.0, 0.01, 0.3, 1.0][random.below(5)]);
    let scale = [1.0, 0.25, 1e-3, 977.0, 1e-42, 1e35, 1e-310, 1e305][random.below(8)];
    let odd = [
        0,
        1,
        format.mask(),
        format.mask() / 2,
        format.mask() / 2 + 1,
        format.nearest(f64::INFINITY),
    ];
    let mut samples: Vec<u64> = Vec::new();
    for at in 0..count {
        let (x, y) = ((at % shape.width) as f64, (at / shape.width) as f64);
        let smooth = (x - 9.3) * (y - 4.1) * 3.7 + x * x * x / 41.0;
        let value = scale
            * match convention {
                0 | 1 => smooth,
                2 => smooth.round(),
                3 => random.below(5) as f64 - 1.7,
                4 => f64::from((smooth + random.below(999) as f64 / 7.0) as f32),
                _ => smooth + random.word() as f64 / 1e17,
            };
        samples.push(match convention {
            _ if random.chance(oddness) => {
                odd.get(random.below(9)).copied().unwrap_or(random.word() & format.mask())
            }
            5 if at % 2 == 1 => samples[at - 1],
            6 => format.nearest(value) & !0xfff,
            _ => format.nearest(value),
        });
    }
    samples
}

fn any_group(random: &mut Random) -> (ImageShape, Vec<u64>) {
    let depth = [8, 12, 16, 17, 24, 32, 32, 32, 40, 64, 64, 64][random.below(12)];
    let (width, height) = [(1, 1), (1, 9), (23, 1), (7, 5), (20, 14), (36, 30)][random.below(6)];
    let number = [KINDS[random.below(3)], Number::Float][random.below(2)];
    let shape =
        ImageShape { channels: 1 + random.below(5) / 4, ..shape(width, height, depth, number) };
    let count = width * height * shape.channels * (1 + random.below(3));
    (shape, assorted(random, shape, count))
}

#[test]
fn any_samples_come_back_and_reports_stay_within_the_payload() {
    let mut random = Random(1);
    for round in 0..ROUNDS {
        let (shape, samples) = any_group(&mut random);
        let payload = round_trip(shape, &samples, [Effort::Fast, Effort::Default][round % 2]);
        let reports =
            analyze(&vec![shape; segments(shape, &samples).len()], &payload, Version::CURRENT)
                .unwrap();
        assert!(reports.iter().all(|report| report.heat.len() == shape.width * shape.height));
        assert!(
            reports.iter().flat_map(|report| &report.bytes).map(|&(_, bytes)| bytes).sum::<usize>()
                <= payload.len()
        );
    }
}

#[test]
fn a_damaged_payload_gives_an_error_or_samples_within_their_maxval() {
    let mut random = Random(2);
    for _ in 0..ROUNDS / 4 {
        let (shape, samples) = any_group(&mut random);
        let (payload, shapes) = (
            round_trip(shape, &samples, Effort::Default),
            vec![shape; segments(shape, &samples).len()],
        );
        let side = payload.len().min(2 + usize::from(payload[1]));
        for _ in 0..12 {
            let mut damaged = payload.clone();
            let reach = [side, side.min(8), payload.len()][random.below(3)];
            damaged[random.below(reach)] ^= 1 << random.below(8);
            for pixels in decode(&shapes, &damaged, Version::CURRENT).unwrap_or_default() {
                let largest = match pixels {
                    Pixels::Narrow(raster) => raster.into_values().into_iter().max().map(u64::from),
                    Pixels::Wide(wide) => wide.values.into_iter().max(),
                };
                assert!(largest <= Some(shape.maxval));
            }
        }
    }
}

#[test]
fn every_mapping_of_narrow_samples_is_undone() {
    let (mut random, shape) = (Random(3), shape(6, 5, 16, Number::Unsigned));
    for _ in 0..200 {
        let levels = Vec::from_iter(
            (0..1 + random.below(5)).map(|_| [0, 65535, random.word() >> 48][random.below(3)]),
        );
        let samples = Vec::from_iter((0..30).map(|_| levels[random.below(levels.len())]));
        let mapping = Mapping {
            is_swapped: random.chance(0.5),
            overlay: random.chance(0.5).then(|| (random.below(16) as u32, Default::default())),
            sign_bit: random.chance(0.5).then(|| random.below(16) as u32),
            ..Mapping::default()
        };
        let raster = Raster::from_values(
            shape.narrow().unwrap(),
            samples.iter().map(|&value| value as u16).collect(),
        );
        let payload = encode_mapped(vec![raster], mapping, Effort::Fast);
        assert!(decode(&[shape], &payload, Version::CURRENT).unwrap() == segments(shape, &samples));
    }
}

#[test]
fn a_sample_lies_in_the_bin_that_is_found_for_it() {
    let mut random = Random(4);
    for _ in 0..20_000 {
        let format = SampleFormat { depth: 32 << random.below(2), number: KINDS[random.below(3)] };
        let sample = (random.word() >> [0, random.below(64)][random.below(2)]) & format.mask();
        let widths = if format.is_float() {
            [277, 2098][format.depth as usize / 64]
        } else {
            format.depth as usize - 1
        };
        let scale =
            Scale { width: random.below(widths) as u32, precision: random.below(24) as u32 };
        let bins =
            Bins { scale, first: bin_of(scale, sample, format), count: 1, ..Bins::default() };
        match bins.meanings(format).map(|meanings| meanings[0]) {
            Ok(Meaning::Bin(bin)) if bin.exponents > 0 => {
                assert!((sample ^ bin.negation) >> bin.low_bits <= bin.exponents.into())
            }
            Ok(Meaning::Bin(bin)) => {
                assert_eq!((sample ^ bin.negation) & !low_mask(bin.low_bits), bin.edge)
            }
            Ok(Meaning::Sample(only)) => assert_eq!(only, sample),
            _ => assert!(!format.value(sample).is_finite()),
        }
    }
}

/// 96 × 96 samples of 10 bits, of which about 4 are noise.
fn picture() -> Vec<i64> {
    let mut random = Random(5);
    let sample = |at: i64| (at % 96 * (at / 96) / 10 + random.below(16) as i64) + 20;
    (0..96 * 96).map(sample).collect()
}

fn length(
    depth: usize,
    number: Number,
    effort: Effort,
    sample: impl Fn(usize, i64) -> u64,
) -> usize {
    let shape = shape(96, 96, depth, number);
    let samples = Vec::from_iter(
        picture().into_iter().enumerate().map(|(at, value)| sample(at, value) & shape.maxval),
    );
    round_trip(shape, &samples, effort).len()
}

#[test]
fn plain_unsigned_samples_cost_one_byte_more_than_the_models() {
    let (shape, samples) = (
        shape(96, 96, 16, Number::Unsigned),
        Vec::from_iter(picture().into_iter().map(i64::cast_unsigned)),
    );
    let raster = Raster::from_values(
        shape.narrow().unwrap(),
        samples.iter().map(|&value| value as u16).collect(),
    );
    assert_eq!(
        round_trip(shape, &samples, Effort::Fast)[1..],
        models::encode_group(&[raster], Effort::Fast)
    );
}

#[test]
fn signs_padding_and_exchanged_bytes_cost_what_the_plain_picture_does() {
    let is_padding = |at: usize| at % 96 + at / 96 < 50;
    for effort in [Effort::Fast, Effort::Default] {
        let of = |number, padding: i64, change: fn(i64) -> i64| {
            length(16, number, effort, |at, value| {
                change(if is_padding(at) { padding } else { value }) as u64
            })
        };
        let most = of(Number::Unsigned, 0, |value| value) * 101 / 100 + 8;
        assert!(of(Number::Signed, 0, |value| value - 300) <= most);
        assert!(of(Number::Signed, -32468, |value| value - 300) <= most);
        assert!(of(Number::Unsigned, -9000, |value| value + 9000) <= most);
        assert!(of(Number::Signed, 0, |value| (value - 300) & 0xfff) <= most);
        assert!(of(Number::Unsigned, 0, |value| (value as u16).swap_bytes().into()) <= most);
    }
}

#[test]
fn an_overlay_costs_little_more_than_its_own_plane() {
    let overlay = |at: usize| u64::from(at % 96 % 9 == at / 96 % 7);
    let of = |sample: &dyn Fn(usize, u64) -> u64| {
        length(16, Number::Unsigned, Effort::Default, |at, value| sample(at, value as u64))
    };
    assert!(
        of(&|at, value| value | overlay(at) << 13)
            <= of(&|_, value| value) + of(&|at, _| overlay(at)) + 48
    );
}

#[test]
fn floats_that_stand_for_integers_cost_little_more_than_those() {
    let plain = length(16, Number::Unsigned, Effort::Default, |_, value| value as u64);
    let singles: [fn(f32) -> f32; 4] =
        [|x| x - 500.0, |x| x * 0.3718, |x| x / 100.0, |x| x * 0.3718 - 12.77];
    for (single, allowance) in singles.into_iter().zip([48, 48, 48, 400]) {
        let of = |_, value: i64| single(value as f32);
        assert!(
            length(32, Number::Float, Effort::Default, |at, value| of(at, value).to_bits().into())
                <= plain + allowance
        );
        assert!(
            length(64, Number::Float, Effort::Default, |at, value| f64::from(of(at, value))
                .to_bits())
                <= plain + allowance
        );
    }
    let with_holes = |at: usize, value: i64| match at {
        ..900 => f32::NAN,
        5000 => -0.0,
        6000 => 1e30,
        _ => value as f32 / 4.0,
    };
    assert!(
        length(32, Number::Float, Effort::Default, |at, value| with_holes(at, value)
            .to_bits()
            .into())
            < plain
    );
}

#[test]
fn low_bits_that_follow_from_other_samples_are_not_stored() {
    let (mut random, shape) = (Random(6), shape(48, 48, 64, Number::Float));
    let mut noise = || Vec::from_iter((0..48 * 48).map(|_| random.word() as f64 / 1e19 - 0.9));
    let (first, second) = (noise(), noise());
    let bits = |next: &dyn Fn(usize) -> f64| {
        let samples = Vec::from_iter(
            first.iter().copied().chain((0..first.len()).map(next)).map(f64::to_bits),
        );
        let alone = round_trip(shape, &samples[..first.len()], Effort::Default).len();
        8 * (round_trip(shape, &samples, Effort::Default).len() - alone) / first.len()
    };
    assert!(bits(&|at| second[at]) > 50);
    assert!(bits(&|at| second[at / 2]) < 32);
    assert!(bits(&|at| first[at] * 1.5 + 17.0) < 6);
    assert!(bits(&|at| first[at] + (second[at] * 1e4).round() / 8192.0) < 24);
}

#[test]
fn a_group_of_thin_segments_stays_one_when_they_are_mapped_to_bitmaps() {
    let shape = shape(1, 1 << 16, 16, Number::Signed);
    let segment = segments(shape, &Vec::from_iter((0..1 << 16).map(|at| at / 999 % 2))).remove(0);
    let mut group = Group::new(segment.clone(), shape.number);
    while group.add(segment.clone(), shape.number, Effort::Fast).is_none() {}
    let as_bitmap = plane_shape(shape.narrow().unwrap(), 1);
    assert!(group.segments() > 1 && models::is_group(&vec![as_bitmap; group.segments()]));
}

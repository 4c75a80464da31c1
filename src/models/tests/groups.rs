//! What segments gain by sharing a group, and that they never lose by it.

use super::{EFFORTS, raster};
use crate::models::fixtures::{text, text_in_type};
use crate::models::{Effort, analyze_group, decode_group, encode_group, joins};
use crate::random::Random;
use crate::raster::{Bitmap, Raster, Shape};
use crate::version::Version;

/// The length of a payload that gives the group back, and whose analysis adds up.
fn length(group: &[Raster], effort: Effort) -> usize {
    let (shapes, payload) =
        (Vec::from_iter(group.iter().map(Raster::shape)), encode_group(group, effort));
    assert!(
        decode_group(&shapes, &payload, Version::CURRENT).unwrap() == group,
        "{shapes:?}, {effort:?}"
    );
    let reports = analyze_group(&shapes, &payload, Version::CURRENT).unwrap();
    assert!(
        reports
            .iter()
            .map(|report| report.heat.len())
            .eq(shapes.iter().map(|shape| shape.pixels()))
    );
    assert!(
        reports.iter().flat_map(|report| &report.bytes).map(|part| part.1).sum::<usize>()
            < payload.len()
    );
    payload.len()
}

/// The length of segments in the groups that an encoder makes, over their lengths alone.
fn share(segments: &[Raster], effort: Effort) -> f64 {
    let (mut rest, mut together) = (segments, 0);
    while !rest.is_empty() {
        let cut = (1..rest.len()).find(|&end| !joins(&rest[..end], &rest[end], effort));
        together += length(rest.split_off(..cut.unwrap_or(rest.len())).unwrap(), effort);
    }
    together as f64
        / segments.chunks(1).map(|segment| length(segment, effort)).sum::<usize>() as f64
}

fn page(type_seed: u64, seed: u64) -> Raster {
    Raster::Bits(text_in_type(type_seed, seed, 0.1))
}

/// A slice of a rough texture, under noise of its own.
fn slice(texture: u64, random: &mut Random) -> Raster {
    let (shape, mut texture) =
        (Shape { width: 140, height: 130, channels: 1, maxval: 1023 }, Random(texture));
    raster(shape, |x, y, _| 2 * x + y + texture.below(200) + random.below(4))
}

#[test]
fn the_pages_of_a_book_share_their_letters() {
    let book = Vec::from_iter((0..4).map(|seed| page(1, seed)));
    assert!(share(&book, Effort::Default) < 0.93);
}

#[test]
fn a_slice_is_foretold_by_the_one_before() {
    let mut random = Random(1);
    let stack = Vec::from_iter((0..4).map(|_| slice(7, &mut random)));
    assert!(share(&stack, Effort::Default) < 0.7);
}

#[test]
fn a_volume_of_labels_costs_less_than_its_slices() {
    let shape = Shape { width: 96, height: 80, channels: 1, maxval: 255 };
    let label = |x: usize, y: usize, z: usize| {
        (x + y * y / 40 + z / 2) / 19 * 37 % 200 + (y + x * x / 70) / 23
    };
    let volume = Vec::from_iter((0..12).map(|z| raster(shape, |x, y, _| label(x, y, z))));
    assert!(share(&volume, Effort::Default) < 0.5);
}

#[test]
fn a_repeated_image_costs_almost_nothing() {
    for image in [page(1, 1), slice(1, &mut Random(1))] {
        for effort in EFFORTS {
            let (once, thrice) = (
                length(std::slice::from_ref(&image), effort),
                length(&[(); 3].map(|()| image.clone()), effort),
            );
            assert!(thrice <= once + 32 + once / 100, "{effort:?}: {once} and {thrice}");
        }
    }
}

#[test]
fn strangers_lose_at_most_a_hundredth_by_sharing_a_group() {
    let mut random = Random(2);
    let blank = || Raster::Bits(Bitmap::blank(390, 236));
    let dither = Raster::Bits(Bitmap::from_fn(200, 300, |x, _| random.chance(x as f64 / 200.0)));
    let shape = slice(0, &mut random).shape();
    let groups = [
        vec![page(1, 1), page(1, 2), page(2, 3), page(2, 4)],
        vec![page(1, 1), dither, page(3, 1)],
        vec![blank(), page(1, 1), blank()],
        vec![
            slice(1, &mut random),
            raster(shape, |_, _, _| 0),
            raster(shape, |x, y, _| x * y / 20),
            slice(2, &mut random),
        ],
    ];
    for (index, group) in groups.iter().enumerate() {
        for effort in EFFORTS {
            let share = share(group, effort);
            assert!(share <= 1.01, "group {index}, {effort:?}: {share}");
        }
    }
}

#[test]
fn pages_may_differ_in_size_and_in_their_two_colours() {
    let shape = |width, height, channels| Shape { width, height, channels, maxval: 255 };
    let group = [
        Raster::Bits(text(1, 0.1)),
        raster(shape(50, 40, 3), |x, y, channel| usize::from((x * y) % 11 < 4) * 80 * channel),
        raster(shape(3, 300, 1), |x, y, _| 7 + usize::from((x + y / 9) % 4 == 0)),
    ];
    for effort in EFFORTS {
        assert!(length(&group, effort) < (390 * 236 + 50 * 40 + 3 * 300) / 8 / 4);
    }
}

#[test]
fn seeded_stacks_of_small_and_thin_frames_come_back() {
    for seed in 0..24 {
        let mut random = Random(seed);
        let (width, height, count) =
            [(8, 8, 40), (2, 2100, 2), (2100, 2, 2), (33, 20, 9)][seed as usize % 4];
        let shape = Shape {
            width,
            height,
            channels: [1, 1, 3][random.below(3)],
            maxval: [255, 4095][random.below(2)],
        };
        let frame =
            |z: usize| raster(shape, |x, y, channel| (x + y + z * channel) % 200 + random.below(9));
        let stack = Vec::from_iter((0..count).map(frame));
        assert!(length(&stack, EFFORTS[seed as usize % 3]) < count * shape.samples());
    }
}

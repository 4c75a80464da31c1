//! What is written comes back, and what was never written does no harm.

use super::{all_images, random_image, raster_of, shapes_up_to};
use crate::coding::{Coder, Reader, Writer};
use crate::cse::tiles::{Tile, code_tile};
use crate::cse::torus::Torus;
use crate::cse::{BlockShape, Scheme, Survey, code_root, decode, encode, tile_side};
use crate::random::Random;
use crate::raster::Raster;

fn assert_round_trip(raster: &Raster, scheme: Scheme, tile: usize) {
    let payload = encode(raster, scheme, tile);
    let back = decode(raster.shape(), scheme, tile, &payload);
    assert_eq!(back.as_ref(), Ok(raster), "{scheme:?}, tile {tile}");
}

#[test]
fn every_binary_image_up_to_4x4_comes_back() {
    for image in shapes_up_to(4, 4).flat_map(|shape| all_images(shape, 2)) {
        assert_round_trip(&raster_of(&image), Scheme::Full, 4);
    }
}

#[test]
fn every_ternary_image_up_to_3x3_comes_back() {
    for image in shapes_up_to(3, 3).flat_map(|shape| all_images(shape, 3)) {
        assert_round_trip(&raster_of(&image), Scheme::Full, 3);
        assert_round_trip(&raster_of(&image), Scheme::Lines, 3);
    }
}

#[test]
fn seeded_images_come_back_at_any_depth_and_tile() {
    let mut random = Random(2);
    for alphabet in [2, 2, 2, 3, 5, 17, 256, 1000, 65_536].repeat(12) {
        let longest = if alphabet > 17 { 10 } else { 40 };
        let raster = raster_of(&random_image(&mut random, longest, alphabet));
        assert_round_trip(&raster, Scheme::Full, 1 + random.below(24));
        let fitting = tile_side(Scheme::Lines, raster.shape(), None).unwrap();
        assert_round_trip(&raster, Scheme::Lines, 1 + random.below(fitting));
    }
}

#[test]
fn the_example_of_the_specification_has_its_bytes() {
    let shape = BlockShape { rows: 3, columns: 3 };
    let image = raster_of(&Torus { shape, alphabet: 2, pixels: vec![0, 1, 1, 1, 1, 0, 0, 1, 0] });
    assert_eq!(encode(&image, Scheme::Full, 16), [0xaa, 0x6b, 0xe5, 0x35, 0x84]);
}

#[test]
fn a_white_deep_image_comes_back_though_its_code_is_all_zeros() {
    let white = Torus { shape: BlockShape::PIXEL, alphabet: 65_536, pixels: vec![65_535] };
    assert!(encode(&raster_of(&white), Scheme::Lines, 1).iter().all(|&byte| byte == 0));
    assert_round_trip(&raster_of(&white), Scheme::Lines, 1);
}

#[test]
fn a_damaged_payload_gives_an_error_or_samples_in_range() {
    let mut random = Random(6);
    for alphabet in [2, 2, 3, 40].repeat(300) {
        let raster = raster_of(&random_image(&mut random, 12, alphabet));
        let (scheme, tile) = [(Scheme::Full, 8), (Scheme::Lines, 2)][random.below(2)];
        let mut payload = encode(&raster, scheme, tile);
        payload.push(0);
        let at = random.below(payload.len());
        payload[at] ^= 1 << random.below(8);
        if let Ok(other) = decode(raster.shape(), scheme, tile, &payload) {
            assert_eq!(other.shape(), raster.shape());
            assert!(other.into_values().iter().all(|&value| u32::from(value) < alphabet));
        }
    }
}

#[test]
fn a_survey_and_its_heat_add_up_to_the_length_of_the_code() {
    let mut random = Random(7);
    for alphabet in [2, 2, 3, 40].repeat(20) {
        let raster = raster_of(&random_image(&mut random, 20, alphabet));
        for (scheme, tile) in [(Scheme::Full, 8), (Scheme::Lines, 2)] {
            let mut survey = Survey::default();
            let heat = survey.add(&raster, scheme, tile);
            let bits = survey.frame_bits + survey.total().bits;
            assert!((heat.iter().copied().map(f64::from).sum::<f64>() - bits).abs() < bits * 1e-5);
            assert!(heat.iter().all(|&bits| bits > 0.0));
            let mut writer = Writer::default();
            for tile in Tile::all(raster.shape(), tile) {
                let mut torus = tile.cut(&raster.clone().into_values());
                code_tile(&mut writer, scheme, &mut torus, &mut ()).unwrap();
            }
            assert!((writer.position() - bits).abs() < 0.01);
        }
    }
}

/// Adds the blocks of a torus to a table in the layout of `code_root`.
fn tabulate(torus: &Torus, shape: BlockShape, counts: &mut [u32]) {
    let BlockShape { rows, columns } = torus.shape;
    for at in 0..torus.shape.area() {
        let pixel = |offset: usize| {
            let (y, x) = (at / columns + offset / shape.columns, at + offset % shape.columns);
            usize::from(torus.pixels[y % rows * columns + x % columns])
        };
        let digits = (0..shape.area()).map(pixel);
        counts[digits.fold(0, |index, digit| index * torus.alphabet as usize + digit)] += 1;
    }
}

fn root_kinds() -> impl Iterator<Item = (u32, BlockShape)> {
    let others = [(1, BlockShape::PIXEL), (300, BlockShape::PIXEL)];
    let ternary = shapes_up_to(2, 2).map(|shape| (3, shape));
    shapes_up_to(3, 3).map(|shape| (2, shape)).chain(ternary).chain(others)
}

#[test]
fn the_root_counts_of_several_tori_come_back() {
    let mut random = Random(3);
    for (alphabet, shape) in root_kinds().flat_map(|kind| [kind; 60]) {
        let mut counts = vec![0; alphabet.pow(shape.area() as u32) as usize];
        for _ in 0..random.below(4) {
            tabulate(&random_image(&mut random, 20, alphabet), shape, &mut counts);
        }
        let (positions, mut writer) = (counts.iter().sum(), Writer::default());
        code_root(&mut writer, alphabet, shape, positions, &mut counts).unwrap();
        let mut back = vec![0; counts.len()];
        code_root(&mut Reader::new(&writer.finish()), alphabet, shape, positions, &mut back)
            .unwrap();
        assert_eq!(back, counts);
    }
}

#[test]
fn any_bytes_give_root_counts_with_the_right_sum_or_an_error() {
    let mut random = Random(4);
    for (alphabet, shape) in root_kinds().flat_map(|kind| [kind; 200]) {
        let bytes: Vec<u8> = (0..random.below(60)).map(|_| random.word() as u8).collect();
        let positions = [u32::MAX, random.word() as u32][random.below(2)] >> random.below(32);
        let mut counts = vec![0; alphabet.pow(shape.area() as u32) as usize];
        if code_root(&mut Reader::new(&bytes), alphabet, shape, positions, &mut counts).is_ok() {
            assert_eq!(counts.iter().sum::<u32>(), positions);
        }
    }
}

use super::{analyze, decode, encode};
use crate::models::effort::Effort;
use crate::random::Random;
use crate::raster::{CoefficientShape, Coefficients, Component, DctBlock};
use crate::vector::{CEILING, InstructionSet};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Default, Effort::Best];

/// Coefficients that fall off with their frequency, in blocks that are more or less busy.
fn natural(random: &mut Random) -> DctBlock {
    let activity = 1 + random.below(60);
    std::array::from_fn(|frequency| {
        let most = activity * 4 / (4 + frequency * frequency / 4);
        random.below(most + 1) as i16 - random.below(most + 1) as i16
    })
}

fn extreme(random: &mut Random) -> DctBlock {
    std::array::from_fn(|_| [0, 0, i16::MIN, i16::MAX, -1, random.word() as i16][random.below(6)])
}

fn picture(
    random: &mut Random,
    [wide, high]: [usize; 2],
    samplings: &[[usize; 2]],
    mut block: impl FnMut(&mut Random) -> DctBlock,
) -> Coefficients {
    let component = |&sampling: &[usize; 2]| {
        let (blocks_wide, blocks_high) = (wide * sampling[0], high * sampling[1]);
        let quantisers = std::array::from_fn(|frequency| 2 + frequency as u16 / 3);
        let blocks = (0..blocks_wide * blocks_high).map(|_| block(random)).collect();
        Component { blocks_wide, blocks_high, sampling, quantisers, blocks }
    };
    Coefficients { components: samplings.iter().map(component).collect() }
}

fn shapes(group: &[Coefficients]) -> Vec<CoefficientShape> {
    group.iter().map(Coefficients::shape).collect()
}

/// Returns the length of the payload.
fn round_trip(group: &[Coefficients], effort: Effort) -> usize {
    let payload = encode(group, effort);
    assert!(
        decode(&shapes(group), &payload).as_deref() == Ok(group),
        "{effort:?} {:?}",
        shapes(group)
    );
    payload.len()
}

/// Pictures of any small size, sampling and quantisers, with some blocks that repeat.
fn any_group(random: &mut Random) -> Vec<Coefficients> {
    let any = |random: &mut Random| {
        let samplings: Vec<_> = (0..=random.below(4))
            .map(|_| [(); 2].map(|()| [1, 1, 2, 2, 3, 4][random.below(6)]))
            .collect();
        let size = [[1, 1], [1, 18], [34, 1], [3, 2], [5, 9]][random.below(5)];
        let (wild, stock) = (random.chance(0.3), [(); 3].map(|()| natural(random)));
        let mut picture = picture(random, size, &samplings, |random| match random.below(8) {
            0 => stock[random.below(3)],
            1 if wild => extreme(random),
            _ => natural(random),
        });
        for component in picture.components.iter_mut().filter(|_| wild) {
            component.quantisers = extreme(random).map(|quantiser| quantiser as u16);
        }
        picture
    };
    (0..=random.below(2)).map(|_| any(random)).collect()
}

#[test]
fn any_shapes_and_values_come_back() {
    for seed in 0..36 {
        round_trip(&any_group(&mut Random(seed)), EFFORTS[seed as usize % 3]);
    }
}

#[test]
fn a_picture_that_is_fitted_on_a_sample_comes_back_smaller_than_with_few_taps() {
    let group = [picture(&mut Random(1), [45, 35], &[[2, 2], [1, 1], [1, 1]], natural)];
    assert!(round_trip(&group, Effort::Default) < round_trip(&group, Effort::Fast));
}

#[test]
fn every_instruction_set_writes_the_same_bytes() {
    for seed in 100..109 {
        let (group, effort) = (any_group(&mut Random(seed)), EFFORTS[seed as usize % 3]);
        let payload = encode(&group, effort);
        CEILING.set(InstructionSet::Portable);
        let (portable, restored) = (encode(&group, effort), decode(&shapes(&group), &payload));
        CEILING.set(InstructionSet::Avx512);
        assert!(portable == payload && restored == Ok(group), "seed {seed}");
    }
}

#[test]
fn a_flat_picture_is_fitted_at_the_fast_effort_too() {
    // Flat blocks in columns of one level each, which only the edge above predicts.
    let levels = Vec::from_iter((0..200).map(|column| Random(column).below(200) as i16));
    let mut columns = levels.iter().cycle();
    let flat =
        |_: &mut Random| std::array::from_fn(|k| if k == 0 { *columns.next().unwrap() } else { 0 });
    let group = [picture(&mut Random(1), [200, 100], &[[1, 1]], flat)];
    // The built-in weights would take 7 bits a block.
    assert!(8 * round_trip(&group, Effort::Fast) < 4 * 200 * 100);
}

#[test]
fn a_blank_picture_costs_next_to_nothing() {
    let blank =
        |_: &mut Random| std::array::from_fn(|frequency| if frequency == 0 { 127 } else { 0 });
    let group = [picture(&mut Random(2), [100, 100], &[[1, 1]; 3], blank)];
    for effort in EFFORTS {
        assert!(round_trip(&group, effort) < 200, "{effort:?}");
    }
}

#[test]
fn a_picture_that_repeats_is_only_named() {
    let random = &mut Random(3);
    let [one, other] = [(); 2].map(|()| picture(random, [9, 9], &[[1, 1]], natural));
    let once = round_trip(&[one.clone(), other.clone()], Effort::Default);
    assert!(round_trip(&[one.clone(), other.clone(), one, other], Effort::Default) <= once + 2);
}

#[test]
fn blocks_that_repeat_cost_next_to_nothing() {
    let one = picture(&mut Random(4), [40, 40], &[[1, 1]], natural);
    let mut other = one.clone();
    other.components[0].blocks[700][5] += 1;
    let once = round_trip(std::slice::from_ref(&one), Effort::Default);
    assert!(round_trip(&[one, other], Effort::Default) < once + once / 50);
}

#[test]
fn the_unit_of_the_quantisers_does_not_matter() {
    let plain = picture(&mut Random(5), [12, 10], &[[2, 2], [1, 1], [1, 1]], natural);
    let mut finer = plain.clone();
    finer
        .components
        .iter_mut()
        .for_each(|own| own.quantisers = own.quantisers.map(|each| 16 * each));
    assert!(
        round_trip(&[finer], Effort::Default).abs_diff(round_trip(&[plain], Effort::Default)) < 8
    );
}

#[test]
fn a_picture_that_was_a_jpeg_before_costs_little_more_than_it_did_then() {
    let earlier = picture(&mut Random(8), [16, 16], &[[2, 2], [1, 1]], natural);
    let mut later = earlier.clone();
    for component in &mut later.components {
        component.blocks.as_flattened_mut().iter_mut().for_each(|value| *value *= 2);
    }
    let mut group = [later];
    let before = round_trip(&[earlier], Effort::Default);
    assert!(round_trip(&group, Effort::Default) < before + before / 20);
    group[0].components[0].blocks[5] = extreme(&mut Random(9));
    round_trip(&group, Effort::Best);
    let payload = encode(&group, Effort::Fast);
    assert_eq!(analyze(&shapes(&group), &payload).unwrap()[0].model, "recompressed");
}

#[test]
fn a_report_accounts_for_each_byte_and_puts_the_bits_where_the_detail_is() {
    let mut busy_top = picture(&mut Random(6), [20, 20], &[[2, 1], [1, 1]], natural);
    for component in &mut busy_top.components {
        let half = component.blocks.len() / 2;
        component.blocks[half..].fill([0; 64]);
    }
    let group = [busy_top.clone(), busy_top];
    for effort in EFFORTS {
        let payload = encode(&group, effort);
        let reports = analyze(&shapes(&group), &payload).unwrap();
        let bytes: usize = reports.iter().flat_map(|report| &report.bytes).map(|part| part.1).sum();
        assert_eq!(
            (bytes, reports[1].model, reports[0].heat.len()),
            (payload.len(), "repeat", 800)
        );
        let top: f32 = reports[0].heat[..400].iter().sum();
        assert!((0.9..1.0).contains(&(top / 8.0 / bytes as f32)), "{effort:?}");
    }
}

#[test]
fn a_damaged_payload_is_refused_or_gives_the_shapes() {
    let random = &mut Random(7);
    let group = [
        picture(random, [9, 6], &[[2, 2], [1, 1], [1, 1]], natural),
        picture(random, [2, 2], &[[1, 1]], extreme),
    ];
    let (shapes, mut refused) = (shapes(&group), 0);
    for effort in EFFORTS {
        let sound = encode(&group, effort);
        for _ in 0..60 {
            let mut payload = sound.clone();
            let reach = [20, 200, payload.len()][random.below(3)];
            match random.below(3) {
                0 => payload.truncate(random.below(reach)),
                1 => payload[random.below(reach)] ^= 1 << random.below(8),
                _ => payload[random.below(reach)..].fill_with(|| random.word() as u8),
            }
            match decode(&shapes, &payload) {
                Ok(pictures) => assert_eq!(self::shapes(&pictures), shapes),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 60, "{refused}");
}

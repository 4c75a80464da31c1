//! Signed, wide and floating-point samples come back at every effort, and TIFF holds them all.

use crate::common::Sandbox;
use crate::files::restore_as;
use crate::files::volumes::assert_holds;
use crate::fixtures::fits::{PRIMARY, image};
use crate::fixtures::volume::{Kind, Volume};

const KINDS: [(usize, Kind); 6] = [
    (16, Kind::Signed),
    (32, Kind::Unsigned),
    (32, Kind::Signed),
    (64, Kind::Signed),
    (32, Kind::Float),
    (64, Kind::Float),
];

#[test]
fn the_tiff_that_a_conversion_writes_is_coded_in_its_turn() {
    for (depth, kind) in KINDS {
        let volume = Volume::small(depth, kind);
        assert_holds(&restore_as("tif", &image(PRIMARY, &volume)), &[&volume]);
    }
}

#[test]
fn every_effort_codes_them_in_less_than_a_byte_and_a_half_a_sample() {
    for ((depth, kind), effort) in
        KINDS.into_iter().zip(["--best", "", "--fast", "--fast", "--best", ""])
    {
        let volume = Volume::new([48, 40, 1, 2], depth, kind);
        assert!(
            Sandbox::new().round_trip(&image(PRIMARY, &volume), effort).len()
                < volume.samples.len() * 3 / 2
        );
    }
}

#[test]
fn nan_payloads_infinities_and_negative_zero_keep_their_bits() {
    let singles = [0x7fc0_0000, 0xffc0_0001, 0x7f80_0001, 0x7f80_0000, 0x8000_0000, 1];
    let doubles = [0x7ff8 << 48, u64::MAX, 0x7ff0 << 48 | 1 << 29, 0xfff0 << 48, 1 << 63, 1];
    for (depth, odd) in [(32, singles), (64, doubles)] {
        let mut volume = Volume::small(depth, Kind::Float);
        volume
            .samples
            .iter_mut()
            .step_by(29)
            .zip(odd.iter().cycle())
            .for_each(|(sample, &odd)| *sample = odd);
        assert_holds(&image(PRIMARY, &volume), &[&volume]);
    }
}

#[test]
fn the_methods_of_the_paper_take_signed_samples() {
    Sandbox::new()
        .round_trip(&image(PRIMARY, &Volume::new([6, 5, 1, 2], 8, Kind::Signed)), "--method lines");
}

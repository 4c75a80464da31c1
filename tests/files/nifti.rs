//! NIfTI comes back byte for byte, and each slice converts with its stored values.

use crate::files::volumes::{assert_holds, assert_kept, assert_taken, assert_truncated_at};
use crate::files::{assert_coded, assert_refused, assert_told};
use crate::fixtures::gzip;
use crate::fixtures::nifti::{DATATYPES, Dialect, dialects, file, file_with_axes, samples};
use crate::fixtures::volume::{Kind, Volume};

#[test]
fn both_versions_are_read_in_either_order_and_past_extensions() {
    let volume = Volume::small(16, Kind::Signed);
    dialects().for_each(|dialect| assert_holds(&file(&volume, dialect), &[&volume]));
    samples().iter().for_each(|(_, file)| assert_taken(file, "nifti", 3));
}

#[test]
fn every_datatype_is_coded() {
    for ((_, (channels, depth, kind)), dialect) in DATATYPES.into_iter().zip(dialects().cycle()) {
        let volume = Volume::new([16, 9, channels, 2], depth, kind);
        assert_holds(&file(&volume, dialect), &[&volume]);
    }
}

#[test]
fn every_axis_after_the_second_counts_slices_also_within_gzip() {
    let volume = Volume::new([16, 9, 1, 6], 8, Kind::Unsigned);
    assert_holds(&gzip(&file_with_axes(&volume, &[16, 9, 2, 3], Dialect::default())), &[&volume]);
    assert_holds(&file_with_axes(&volume, &[1, 1, 1, 1, 16, 9, 6], Dialect::default()), &[&volume]);
}

#[test]
fn an_unused_axis_may_have_the_length_zero() {
    let volume = Volume::small(8, Kind::Unsigned);
    assert_holds(&file_with_axes(&volume, &[16, 9, 3, 0], Dialect::default()), &[&volume]);
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_kept_whole() {
    let whole = file(&Volume::new([5, 4, 1, 3], 16, Kind::Signed), Dialect::default());
    assert_truncated_at(&whole, 42..whole.len());
    assert_refused(&whole[..whole.len() - 1], "ends after 2 of 3 slices");
    for (_, whole) in samples() {
        assert_truncated_at(&whole, whole.len() - 20..whole.len());
        assert_kept(&whole[..whole.len() * 3 / 4]);
    }
}

#[test]
fn absurd_sizes_and_offsets_are_refused_or_kept_whole() {
    let (volume, dialect) =
        (Volume::small(8, Kind::Unsigned), Dialect { version_2: true, ..Dialect::default() });
    let mut far = file(&volume, dialect);
    far[168..176].fill(0xff);
    let cases = [
        (far, "ends after 0 of 3 slices"),
        (file_with_axes(&volume, &[2, 1, u64::MAX, u64::MAX], dialect), "ends after 216 of"),
        (file_with_axes(&volume, &[u64::MAX, u64::MAX], dialect), "the limit is"),
        (file_with_axes(&volume, &[], dialect), "1 to 7 axes"),
    ];
    for (file, cause) in cases {
        assert_refused(&file, cause);
        assert_kept(&file);
    }
}

#[test]
fn a_row_that_is_too_long_for_version_1_has_its_length_in_glmin() {
    let volume = Volume::new([40_000, 1, 1, 2], 8, Kind::Unsigned);
    let mut file = file_with_axes(&volume, &[0xffff, 1, 1, 2], Dialect::default());
    file[144..148].copy_from_slice(&40_000u32.to_le_bytes());
    assert_holds(&file, &[&volume]);
}

#[test]
fn floats_of_128_bits_are_coded_as_their_bits() {
    let mut file = file(&Volume::new([16, 9, 2, 2], 64, Kind::Float), Dialect::default());
    file[70..72].copy_from_slice(&1536u16.to_le_bytes());
    assert_eq!(assert_coded(&file)["images"], 1 + 2);
    assert_told(&file, "128-bit floats");
}

#[test]
fn a_scale_that_is_not_applied_is_named() {
    let mut file = file(&Volume::small(16, Kind::Signed), Dialect::default());
    file[112..116].copy_from_slice(&0.5f32.to_le_bytes());
    assert_told(&file, "not applied: the scaling");
}

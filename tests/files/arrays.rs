//! `.npy` and MRC files come back byte for byte, and convert with their stored values.

use crate::common::Sandbox;
use crate::files::volumes::{assert_holds, assert_kept, assert_taken, assert_truncated_at};
use crate::files::{assert_told, compress, restore_as};
use crate::fixtures::arrays::{in_fortran_order, mrc, mrc_samples, npy, npy_samples};
use crate::fixtures::volume::{Kind, Volume};

#[test]
fn npy_is_coded_in_either_byte_order_and_with_any_axes() {
    for (letter, kind, bytes) in [
        ('u', Kind::Unsigned, 1),
        ('i', Kind::Signed, 2),
        ('u', Kind::Unsigned, 8),
        ('f', Kind::Float, 4),
    ] {
        let volume = Volume::new([16, 9, 1, 6], 8 * bytes, kind);
        for (order, axes) in [('<', &[6, 9, 16][..]), ('>', &[2, 1, 3, 9, 16])] {
            let data = volume.bytes(order == '>');
            assert_holds(&npy(&format!("{order}{letter}{bytes}"), axes, false, &data), &[&volume]);
        }
    }
    assert_taken(&npy("<f8", &[], false, &[0; 8]), "npy", 1);
    assert_taken(&npy("<f8", &[9, 0], true, &[]), "npy", 0);
}

#[test]
fn an_array_in_either_order_converts_alike_and_costs_what_a_tiff_does() {
    for (size, axes) in [
        ([160, 120, 1, 1], &[120, 160][..]),
        ([160, 120, 3, 1], &[120, 160, 3]),
        ([60, 40, 1, 12], &[12, 40, 60]),
        ([60, 40, 3, 6], &[2, 1, 3, 40, 60, 3]),
    ] {
        let array = Volume::new(size, 16, Kind::Unsigned);
        let in_rows = npy("<u2", axes, false, &array.bytes(false));
        let in_columns = npy(">u2", axes, true, &in_fortran_order(&array, axes).bytes(true));
        let size = |file: &[u8]| Sandbox::new().round_trip(file, "").len();
        let tiff = size(&restore_as("tif", &in_rows));
        for file in [in_rows, in_columns] {
            assert_holds(&file, &[&array]);
            assert!(size(&file) <= tiff + tiff / 50 + 400, "{axes:?}");
        }
    }
}

#[test]
fn each_channel_of_an_array_in_fortran_order_may_take_several_slabs() {
    // A slab has 2²⁴ bytes, and so 256 of these columns.
    let (array, axes) = (Volume::new([260, 4096, 2, 2], 64, Kind::Unsigned), [2, 4096, 260, 2]);
    let file = npy("<u8", &axes, true, &in_fortran_order(&array, &axes).bytes(false));
    let in_rows = npy("<u8", &axes, false, &array.bytes(false));
    let [corner, expected] = [file, in_rows].map(|file| {
        let (sandbox, run) = compress(&file);
        run.succeeds_silently();
        sandbox.run("decompress -c --to tif --crop 20x9+240+4000 a.cse").succeeds().stdout
    });
    assert!(corner == expected);
}

#[test]
fn a_last_axis_is_taken_for_channels_only_if_it_is_short_beside_the_two_before() {
    for (axes, pages) in [([9, 5, 4], 1), ([32, 40, 8], 1), ([31, 40, 8], 31), ([80, 80, 17], 80)] {
        assert_taken(&npy("|u1", &axes, false, &vec![0; axes.iter().product()]), "npy", pages);
    }
}

#[test]
fn an_array_in_fortran_order_with_too_many_axes_is_taken_as_its_transpose() {
    let volume = Volume::new([16, 9, 1, 256], 16, Kind::Signed);
    let file = npy("<i2", &[16, 9, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1], true, &volume.bytes(false));
    assert_holds(&file, &[&volume]);
    assert_told(&file, "transposed");
}

#[test]
fn samples_that_are_not_coded_stay_literal_with_a_reason() {
    for (file, reason) in [
        (npy("|O", &[2], false, b"a pickle"), "Python objects"),
        (npy("<U1", &[2], false, b"a\0\0\0b\0\0\0"), "not integers or real numbers"),
        (mrc(&Volume::small(8, Kind::Signed), 101, false), "four bits"),
    ] {
        let (sandbox, run) = compress(&file);
        run.succeeds_silently();
        sandbox.run("compress -fv a a.cse").succeeds().says(reason);
    }
}

#[test]
fn mrc_is_coded_in_either_byte_order_with_or_without_its_signature() {
    for (mode, depth, kind, size) in [
        (0, 8, Kind::Signed, [256, 9, 1, 1]),
        (1, 16, Kind::Signed, [3, 40, 1, 2]),
        (2, 32, Kind::Float, [16, 9, 1, 3]),
        (6, 16, Kind::Unsigned, [16, 9, 1, 3]),
        (16, 8, Kind::Unsigned, [16, 9, 3, 2]),
    ] {
        let volume = Volume::new(size, depth, kind);
        assert_holds(&mrc(&volume, mode, true), &[&volume]);
        let mut old = mrc(&volume, mode, false);
        old[208..216].fill(0);
        assert_holds(&old, &[&volume]);
        assert_taken(&old, "mrc", volume.slices);
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_kept_whole() {
    for (start, samples) in [(6, npy_samples()), (1024, mrc_samples())] {
        for (_, file) in samples {
            assert_truncated_at(&file, start..start + 140);
            assert_truncated_at(&file, file.len() - 3..file.len());
            assert_kept(&file[..file.len() - 1]);
        }
    }
}

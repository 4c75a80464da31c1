//! FITS comes back byte for byte, and each plane converts with its stored values.

use crate::files::assert_refused;
use crate::files::volumes::{assert_holds, assert_kept, assert_taken, assert_truncated_at};
use crate::fixtures::fits::{BLOCK, IMAGE, PRIMARY, empty, image, samples, table, unit};
use crate::fixtures::volume::{Kind, Volume};

#[test]
fn every_bitpix_is_coded_and_an_offset_of_half_the_range_changes_the_sign() {
    let integers = [8, 16, 32, 64]
        .into_iter()
        .flat_map(|depth| [(depth, Kind::Unsigned), (depth, Kind::Signed)]);
    for (depth, kind) in integers.chain([(32, Kind::Float), (64, Kind::Float)]) {
        let volume = Volume::small(depth, kind);
        assert_holds(&image(PRIMARY, &volume), &[&volume]);
    }
    samples().iter().for_each(|(_, file)| assert_taken(file, "fits", 3));
}

#[test]
fn any_other_scaling_is_not_applied() {
    let volume = Volume::small(16, Kind::Signed);
    let more = [("BZERO", "32768"), ("BSCALE", "2.5")];
    assert_holds(&unit(PRIMARY, 16, &[16, 9, 1, 3], &more, &volume.bytes(true)), &[&volume]);
}

#[test]
fn image_extensions_are_found_after_tables_and_random_groups() {
    let (cube, plane) =
        (Volume::small(32, Kind::Float), Volume::new([21, 8, 1, 1], 16, Kind::Unsigned));
    let groups = unit(
        PRIMARY,
        16,
        &[0, 20, 3],
        &[("GROUPS", "T"), ("PCOUNT", "5"), ("GCOUNT", "23")],
        &[1; 2990],
    );
    for primary in [empty(), groups] {
        let file =
            [primary, image(IMAGE, &cube), table(), image(IMAGE, &plane), b"a trailer".to_vec()]
                .concat();
        assert_holds(&file, &[&cube, &plane]);
    }
}

#[test]
fn a_file_needs_no_image_and_no_last_padding() {
    assert_taken(&empty(), "fits", 0);
    assert_taken(&[empty(), table()].concat(), "fits", 0);
    assert_taken(
        &image(PRIMARY, &Volume::small(8, Kind::Unsigned))[..BLOCK + 16 * 9 * 3],
        "fits",
        3,
    );
    assert_refused(b"SIMPLE  = T\nA line of text.\n", "not a Netpbm");
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_kept_whole() {
    let whole =
        [empty(), table(), image(IMAGE, &Volume::new([5, 4, 1, 2], 16, Kind::Signed))].concat();
    for lengths in
        [30..400, BLOCK + 1..BLOCK + 20, 3 * BLOCK..3 * BLOCK + 60, 5 * BLOCK - 9..5 * BLOCK + 80]
    {
        assert_kept(&whole[..lengths.end - 1]);
        assert_truncated_at(&whole, lengths);
    }
}

#[test]
fn absurd_sizes_are_refused_or_kept_whole() {
    let endless_table =
        unit(("XTENSION", "'TABLE   '"), 8, &[u64::MAX, 7], &[("GCOUNT", "9")], &[1]);
    let cases = [
        (unit(PRIMARY, 64, &[2, 1, u64::MAX, u64::MAX], &[], &[1]), "ends after 180 of"),
        (unit(PRIMARY, 8, &[u64::MAX, u64::MAX], &[], &[1]), "the limit is"),
        (unit(PRIMARY, 12, &[2, 2], &[], &[1]), "no valid BITPIX"),
        ([empty(), endless_table].concat(), "ends inside a table"),
    ];
    for (file, cause) in cases {
        assert_refused(&file, cause);
        assert_kept(&file);
    }
}

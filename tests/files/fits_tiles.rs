//! Tile-compressed FITS comes back byte for byte, and each plane converts with its stored values.

use crate::files::volumes::{assert_holds, assert_kept, assert_taken};
use crate::files::{assert_refused, assert_stays_literal, assert_told, compress};
use crate::fixtures::fits::BLOCK;
use crate::fixtures::fits_tiles::file;
use crate::fixtures::volume::{Kind, Volume};

fn volume(depth: usize, kind: Kind) -> Volume {
    Volume::new([70, 19, 1, 2], depth, kind)
}

#[test]
fn rice_and_gzip_tiles_of_any_shape_are_coded() {
    for method in ["RICE_1", "GZIP_1", "GZIP_2"] {
        for (depth, kind, tile) in [
            (8, Kind::Unsigned, [70, 19]),
            (16, Kind::Signed, [70, 1]),
            (32, Kind::Signed, [32, 8]),
        ] {
            let volume = volume(depth, kind);
            assert_holds(&file(&volume, method, tile, &[]), &[&volume]);
        }
    }
    let floats = volume(64, Kind::Float);
    assert_holds(&file(&floats, "GZIP_2", [70, 10], &[]), &[&floats]);
}

#[test]
fn an_offset_of_half_the_range_changes_the_sign() {
    let volume = volume(16, Kind::Unsigned);
    let stored = volume.map(|sample| sample ^ 0x8000);
    assert_holds(&file(&stored, "RICE_1", [70, 1], &[("BZERO", "32768")]), &[&volume]);
}

#[test]
fn quantised_floats_are_their_integers_and_a_conversion_says_so() {
    let volume = volume(32, Kind::Signed);
    for method in ["RICE_1", "GZIP_1"] {
        let fits = file(&volume, method, [70, 2], &[("ZBITPIX", "-64"), ("ZSCALE", "0.25")]);
        assert_holds(&fits, &[&volume]);
        assert_told(&fits, "the scaling");
    }
}

#[test]
fn tiles_that_cannot_be_read_stay_literal_and_are_no_error() {
    let volume = volume(16, Kind::Signed);
    assert_stays_literal(&file(&volume, "HCOMPRESS_1", [70, 16], &[]), "HCOMPRESS_1");
    let vast = [("ZNAXIS1", "9000000"), ("ZTILE1", "9000000")];
    assert_stays_literal(&file(&volume, "RICE_1", [70, 1], &vast), "too little data");
    for (card, reason) in [
        (("ZTILE3", "2"), "several planes"),
        (("ZNAXIS3", "99999999999"), "one row for each"),
        (("TFORM1", "'99D'"), "no valid TFORM1"),
    ] {
        let (sandbox, run) = compress(&file(&volume, "RICE_1", [70, 1], &[card]));
        run.succeeds_silently();
        sandbox.run("compress -fv a a.cse").succeeds().says(reason);
    }
}

#[test]
fn descriptors_may_point_anywhere() {
    let whole = file(&volume(16, Kind::Signed), "RICE_1", [70, 1], &[]);
    for fill in [0, 0xff] {
        let mut fits = whole.clone();
        fits[2 * BLOCK..].chunks_mut(11).take(38).for_each(|row| row[7..].fill(fill));
        assert_taken(&fits, "fits", 2);
    }
    assert_refused(&whole[..2 * BLOCK + 900], "ends inside a table");
    assert_kept(&whole[..2 * BLOCK + 900]);
}

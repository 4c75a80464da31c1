//! The tiles that each method takes, and those that it refuses.

use crate::cse::scheme::TileRefused;
use crate::cse::{Scheme, decode, segment_rows, tile_side};
use crate::raster::Shape;

fn image(width: usize, height: usize, maxval: u16) -> Shape {
    Shape { width, height, channels: 1, maxval }
}

#[test]
fn the_default_tile_of_lines_is_the_largest_that_fits() {
    for (maxval, largest) in [(1, 16), (2, 10), (3, 8), (15, 4), (255, 2), (256, 1), (65_535, 1)] {
        let shape = image(100, 100, maxval);
        assert_eq!(tile_side(Scheme::Lines, shape, None), Ok(largest));
        assert!(tile_side(Scheme::Lines, shape, Some(largest + 1)).is_err());
    }
}

#[test]
fn lines_refuses_with_the_number_of_counts_and_a_tile_that_works() {
    let refusal = |maxval, tile| {
        tile_side(Scheme::Lines, image(500, 500, maxval), Some(tile)).unwrap_err().to_string()
    };
    assert!(refusal(1, 17).contains("2^17 - 1 = 131071 counts"));
    assert!(refusal(1, 128).contains(&u128::MAX.to_string()));
    assert!(refusal(255, 400).contains("256^400 - 1 counts"));
    assert!(refusal(255, 3).contains("--tile 2 would work"));
}

#[test]
fn full_has_a_lower_limit_for_large_alphabets() {
    for (maxval, limit) in [(1, 64), (15, 64), (16, 32), (65_535, 32)] {
        let side = |tile| tile_side(Scheme::Full, image(100, 100, maxval), tile);
        let (tile, alphabet) = (limit + 1, u32::from(maxval) + 1);
        assert_eq!(side(None), Ok(16));
        assert_eq!(side(Some(limit)), Ok(limit));
        assert_eq!(side(Some(tile)), Err(TileRefused::TooLarge { tile, alphabet, limit }));
        assert_eq!(side(Some(0)), Err(TileRefused::Empty));
    }
}

#[test]
fn the_limits_apply_to_the_tiles_as_cut() {
    assert_eq!(tile_side(Scheme::Full, image(64, 9, 1), Some(usize::MAX)), Ok(64));
    assert_eq!(tile_side(Scheme::Lines, image(500, 16, 1), Some(500)), Ok(500));
    assert!(tile_side(Scheme::Lines, image(5000, 1, 1), Some(5000)).is_err());
}

#[test]
fn a_segment_is_whole_tiles_and_shrinks_as_its_opening_counts_grow() {
    assert_eq!(segment_rows(Scheme::Full, image(256, 999, 65_535), 16), 128);
    assert_eq!(segment_rows(Scheme::Lines, image(256, 999, 255), 2), 4);
    assert_eq!(segment_rows(Scheme::Lines, image(256, 999, 65_535), 1), 1);
    assert_eq!(segment_rows(Scheme::Full, image(1 << 20, 999, 1), 7), 7);
}

#[test]
fn a_reader_refuses_a_tile_past_the_limit() {
    for (scheme, tile) in [(Scheme::Full, 65), (Scheme::Full, 0), (Scheme::Lines, 17)] {
        let damage = decode(image(100, 100, 1), scheme, tile, &[]).unwrap_err();
        assert_eq!(damage.0, "the tile size is past the limit");
    }
}

/// Zeros are the code of a white pixel here: 65,535 counts of zero, again and again.
#[test]
fn a_short_payload_cannot_keep_a_reader_busy() {
    let damage = decode(image(4000, 4000, 65_535), Scheme::Lines, 1, &[]).unwrap_err();
    assert_eq!(damage.0, "the subblock counts end early");
}

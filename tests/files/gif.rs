//! GIF comes back byte for byte, and each frame converts as it is stored.

use crate::common::Sandbox;
use crate::files::volumes::{assert_kept, assert_taken, assert_truncated_at};
use crate::files::{assert_coded, assert_stays_literal, assert_told, restore_as};
use crate::fixtures::gif::{Frame, animation, file, samples};

#[test]
fn every_depth_is_coded_and_converts_with_or_without_interlacing() {
    for (depth, height) in (1..=8).zip([40, 1, 2, 3, 4, 5, 9, 150]) {
        for is_interlaced in [false, true] {
            let frame =
                Frame { is_interlaced, sub_block: 31 * depth, ..Frame::new(131, height, depth) };
            let gif = file(std::slice::from_ref(&frame));
            assert_coded(&gif);
            assert!(restore_as("ppm", &gif) == frame.colours().pnm(), "{depth} {is_interlaced}");
        }
    }
    samples().iter().for_each(|(_, file)| assert!(restore_as("gif", file) == *file));
}

#[test]
fn a_still_costs_little_more_than_its_indices() {
    let frame = Frame { is_interlaced: true, sub_block: 254, ..Frame::new(400, 300, 4) };
    let (sandbox, indices) = (Sandbox::new(), frame.indices.pnm());
    let [ours, plain] = [file(&[frame]), indices].map(|file| sandbox.round_trip(&file, "").len());
    assert!(ours < plain + plain / 20 + 200, "{ours} and {plain}");
}

#[test]
fn the_frames_of_an_animation_are_pages_and_a_conversion_says_that_they_are_not_composed() {
    let gif = file(&animation());
    assert_coded(&gif);
    assert_taken(&gif, "gif", 3);
    assert_told(&gif, "what lies beneath a frame");
}

#[test]
fn what_viewers_tolerate_is_no_error() {
    let gif = file(&[Frame::new(30, 20, 3)]);
    let blocks = &gif[..gif.len() - 1];
    for ending in [&b""[..], b"\0;", b";more", b"!\xfe\x02hi\0;", b"?"] {
        assert_taken(&[blocks, ending].concat(), "gif", 1);
    }
    let (mut broken, mut vast) = (gif.clone(), gif);
    broken[59..63].fill(0xff);
    assert_stays_literal(&broken, "an LZW code is undefined");
    vast[50..54].fill(0xff);
    assert_stays_literal(&vast, "too little data");
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_kept_whole() {
    let gif = file(&[Frame::new(30, 20, 3)]);
    assert_truncated_at(&gif, 6..gif.len() - 1);
    assert_kept(&gif[..gif.len() - 9]);
}

//! Checks that the tests of DICOM, FITS, NIfTI and wide samples share.

use crate::common::Sandbox;
use crate::files::{assert_coded, compress, info, restore_as};
use crate::fixtures::volume::{Kind, Volume, number};
use std::io::Cursor;
use std::ops::Range;
use tiff::decoder::Decoder;
use tiff::tags::Tag;

/// Asserts that a file's pixels are coded, and that its pages convert to those of some volumes.
#[track_caller]
pub fn assert_holds(file: &[u8], volumes: &[&Volume]) {
    let slices: usize = volumes.iter().map(|volume| volume.slices).sum();
    assert_eq!(assert_coded(file)["images"], slices + 1);
    let tiff = restore_as("tif", file);
    let (mut decoder, mut page) = (Decoder::new(Cursor::new(&tiff)).unwrap(), 0);
    for volume in volumes {
        for slice in volume.each_slice() {
            decoder.seek_to_image(page).unwrap();
            page += 1;
            assert_eq!(decoder.dimensions().unwrap(), (volume.width as u32, volume.height as u32));
            let format = decoder
                .find_tag_unsigned_vec::<u16>(Tag::SampleFormat)
                .unwrap()
                .map_or(1, |all| all[0]);
            assert_eq!(
                [Kind::Unsigned, Kind::Signed, Kind::Float][usize::from(format) - 1],
                volume.kind
            );
            let expected = slice
                .iter()
                .flat_map(|&sample| number(sample, volume.depth / 8, cfg!(target_endian = "big")));
            assert!(
                decoder.read_image().unwrap().as_buffer(0).as_bytes() == Vec::from_iter(expected),
                "page {page}"
            );
        }
    }
    assert!(!decoder.more_images());
}

/// Asserts that a file is taken, as a format and with so many pages.
#[track_caller]
pub fn assert_taken(file: &[u8], format: &str, pages: usize) {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    let info = info(&sandbox);
    assert_eq!((&info["format"], &info["images"]), (&format.into(), &pages.into()));
}

/// Asserts that a file is called truncated if it is cut to any of some lengths.
#[track_caller]
pub fn assert_truncated_at(file: &[u8], lengths: Range<usize>) {
    let mut options = cse2d::Options::default();
    options.effort = cse2d::Effort::Fast;
    for length in lengths {
        let outcome = cse2d::compress(&file[..length], Vec::new(), &options);
        let cause = outcome.map_or_else(|error| error.to_string(), |_| "taken".into());
        assert!(
            cause.ends_with("the file is truncated"),
            "{length} of {} bytes: {cause}",
            file.len()
        );
    }
}

/// Asserts that `--all` keeps a file, in the same bytes from a pipe as from the disk.
#[track_caller]
pub fn assert_kept(file: &[u8]) {
    let sandbox = Sandbox::new();
    sandbox.write("a", file);
    sandbox.run("compress --fast --all a a.cse").succeeds();
    assert!(sandbox.round_trip(file, "--fast --all") == sandbox.read("a.cse"));
}

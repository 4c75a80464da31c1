//! The framing is small, is what `docs/format/README.md` says, and lets no damage through.

use crate::common::{Sandbox, images};
use crate::fixtures::cse::{Block, DIRECTORY, File, LITERALS, SCRIPT, numbers};
use crate::fixtures::{Picture, png, tiff};
use cse2d::{Effort, Error, Method, Options};

pub fn compress_by(method: Method, file: &[u8]) -> Vec<u8> {
    let (mut options, mut compressed) = (Options::default(), Vec::new());
    (options.method, options.effort) = (method, Effort::Fast);
    options.tile = (method != Method::Census).then_some(2);
    cse2d::compress(file, &mut compressed, &options).unwrap();
    compressed
}

pub fn decompress(compressed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    cse2d::decompress(compressed, &mut file, &Options::default()).map(|_| file)
}

#[track_caller]
pub fn assert_all_damage_is_found(compressed: &[u8]) {
    decompress(compressed).unwrap();
    for length in 0..compressed.len() {
        assert!(decompress(&compressed[..length]).is_err(), "{length} bytes");
    }
    for bit in 0..compressed.len() * 8 {
        let mut flipped = compressed.to_vec();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert!(decompress(&flipped).is_err(), "bit {bit}");
    }
    for added in [&[0][..], compressed] {
        let error = decompress(&[compressed, added].concat()).unwrap_err();
        assert!(error.to_string().contains("follows its end"));
    }
}

/// Asserts the cause for a file of one 6×4 picture with true checksums and another change.
#[track_caller]
fn assert_damaged(cause: &str, change: impl FnOnce(&mut Block)) {
    let mut file = File::parse(&compress_by(Method::Full, &Picture::new(6, 4, 1, 2).pnm()));
    change(&mut file.blocks[0]);
    let error = decompress(&file.to_bytes()).unwrap_err();
    assert!(matches!(error, Error::Damaged(_)) && error.to_string().contains(cause), "{error}");
}

#[test]
fn a_usual_file_has_at_most_50_bytes_of_framing_laid_out_as_specified() {
    for (original, header) in [
        (images::page(1728, 300), "P4\n1728 300\n"),
        (images::picture(768, 512), "P5\n768 512\n255\n"),
    ] {
        let compressed = compress_by(Method::Census, &original);
        let file = File::parse(&compressed);
        assert_eq!(file.to_bytes(), compressed);
        assert_eq!(file.preamble, *b"\x89CSE\x03\x00");
        let [block] = &file.blocks[..] else { panic!("{} blocks", file.blocks.len()) };
        assert_eq!(
            (block.length, block.checksum),
            (original.len() as u64, Some(crc32fast::hash(&original)))
        );
        assert_eq!(block.sections[LITERALS], header.as_bytes());
        assert!(compressed.len() - block.payloads[0].len() - header.len() <= 50);
    }
}

#[test]
fn every_truncation_flipped_bit_and_added_byte_is_an_error() {
    let bits = Picture::new(11, 4, 1, 1);
    assert_all_damage_is_found(&compress_by(Method::Census, &images::picture(24, 16)));
    assert_all_damage_is_found(&compress_by(Method::Census, &bits.pbm()));
    assert_all_damage_is_found(&compress_by(Method::Full, &png::with_chunks(&bits, 0, &[])));
    let fax = tiff::Page::new(&bits).with(&[(tiff::COMPRESSION, 4)]);
    assert_all_damage_is_found(&compress_by(
        Method::Lines,
        &tiff::file(&[fax], tiff::Dialect::default()),
    ));
}

#[test]
fn a_lost_block_is_noticed_at_the_next() {
    for (version, mark, cause) in [(2, 0, "checksum before byte"), (3, 8, "out of place")] {
        let mut file = File::of_literals(b"abc");
        let earlier = Block { checksum: None, ..file.blocks[0].clone() };
        file.blocks.splice(..0, [earlier.clone(), earlier]);
        file.preamble[4] = version;
        let (compressed, length) = (file.to_bytes(), 2 + 4 + 3 + 4);
        Sandbox::new().pipe("info -", &compressed).succeeds();
        let shortened = [&compressed[..6 + length], &compressed[6 + mark + 2 * length..]].concat();
        Sandbox::new().pipe("info -", &shortened).fails(cause);
    }
}

#[test]
fn a_newer_version_says_to_upgrade() {
    for command in ["decompress - -", "test -", "info -"] {
        Sandbox::new().pipe(command, b"\x89CSE\x04 anything").fails("version 4").says("upgrade");
    }
}

#[test]
fn other_pixels_fail_the_checksum_of_the_original() {
    let other = Picture::new(6, 4, 1, 2).map(2, |pixel| [3 - pixel[0]]);
    let payloads = File::parse(&compress_by(Method::Full, &other.pnm())).payloads();
    assert_damaged("the original's checksum", |block| block.payloads = payloads);
}

#[test]
fn a_directory_that_does_not_add_up_is_an_error() {
    let image = [1, 0, 6, 4, 1, 2];
    let with = |rest: &[u64]| numbers(&[&[1, 1], &image[..], rest].concat());
    assert_damaged("checksum", |block| {
        (block.sections[DIRECTORY], block.checksum) = (with(&[0, 0, 0, 1]), Some(0))
    });
    // A canvas of an image that is not there, one that lies a row too low, and a cut below its end.
    assert_damaged("does not fit", |block| block.sections[DIRECTORY] = with(&[2, 0, 0, 1]));
    assert_damaged("does not fit", |block| block.sections[DIRECTORY] = with(&[0, 2, 2, 0, 1]));
    assert_damaged("out of range", |block| block.sections[DIRECTORY] = with(&[0, 0, 2, 4, 1, 1]));
    assert_damaged("other groups", |block| block.sections[DIRECTORY] = with(&[0, 0, 2, 3, 1, 1]));
}

#[test]
fn a_script_that_does_not_add_up_is_an_error() {
    let (open, close, rows) = ([1, 9], [2], [0x80, 0, 0, 8]);
    for (script, cause) in [
        (vec![0, 99], "more than a section holds"),
        (vec![7], "unknown instruction"),
        (close.to_vec(), "out of turn"),
        ([&open[..], &[0, 1], &close].concat(), "out of turn"),
        (open.repeat(9), "nest too deeply"),
        ([&open[..], &[8, 1, 0]].concat(), "lacks the bytes"),
        (vec![1, 6, 0], "out of range"),
        (vec![0x80, 0, 1, 2, 8], "do not fit"),
        (rows.repeat(9), "over and over"),
        (rows.repeat(2), "more bytes than it may"),
        (vec![], "fewer bytes"),
        (vec![3, 0, 0, 0], "palette"),
        (vec![4, 1, 4, 0, 0], "longer than its spans"),
    ] {
        assert_damaged(cause, |block| block.sections[SCRIPT] = script);
    }
}

/// The reader takes this bound from the encoder's bands, which must not be tuned below it.
#[test]
fn a_segment_may_have_just_as_many_rows_as_the_format_says() {
    for (width, channels, depth, most) in
        [(1, 1, 8, 1 << 16), (1 << 16, 4, 8, 256), (1 << 16, 5, 8, 128), (1 << 16, 1, 32, 64)]
    {
        let describe = |rows| {
            let mut file = File::of_literals(b"");
            file.blocks[0].sections[DIRECTORY] =
                numbers(&[1, 1, 1, 4, width, rows, channels, depth, 0, 0, 0, 1]);
            file.blocks[0].payloads.push(Vec::new());
            Sandbox::new().pipe("info -", &file.to_bytes())
        };
        describe(most).succeeds();
        describe(most + 1).fails("does not fit");
    }
}

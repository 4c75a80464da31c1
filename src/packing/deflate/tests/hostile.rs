//! Damaged input to either end, and the bytes that the format fixes.

use super::odd::odd_stream;
use super::support::{one_block, picture, unpack};
use super::zlib::Zlib;
use crate::coding::Writer;
use crate::packing::deflate::corrections::{ParsedPiece, StreamModel};
use crate::packing::deflate::encode::{Inflater, boundaries};
use crate::packing::deflate::matcher::{Buffer, Matcher, Parameters, Preset};
use crate::packing::deflate::{DeflatePacker, Wrapper};
use crate::packing::{LARGEST_PIECE, Packer, Unfit};
use crate::random::Random;
use crate::version::Version;

/// The plain bytes and corrections of a raw stream, under parameters that need not fit it.
fn correct_with(parameters: Parameters, version: Version, packed: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let piece = Inflater::new(Wrapper::Raw).next_piece(packed, true).unwrap();
    let (boundaries, parts, buffer) = (boundaries(&piece.parts), piece.parts, piece.buffer);
    let parsed =
        ParsedPiece { parameters: Some(parameters), parts: &parts, boundaries: &boundaries };
    let mut writer = Writer::default();
    StreamModel::new(Wrapper::Raw, version)
        .code(&mut writer, &buffer, &parsed, |_, _| Ok(()))
        .unwrap();
    (buffer.into_plain(), writer.finish())
}

/// A raw stream with the tokens of zlib's level 9, which no library's next version can change.
fn thorough_stream(plain: &[u8]) -> Vec<u8> {
    let (buffer, mut matcher) =
        (Buffer::new(&[], plain), Matcher::new(Parameters::new(Preset::ALL[9]), Version::Two));
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < plain.len() {
        let token = matcher.predict(buffer.text(), at).token;
        matcher.advance(buffer.text(), at, token, true);
        at += token.length();
        tokens.push(token);
    }
    one_block(tokens, plain)
}

/// Files depend on these bytes: a change to them is a change to the format.
#[test]
fn the_corrections_under_every_preset_are_fixed_and_come_back() {
    let mut crcs = [Version::Two, Version::Three].map(|it| (it, crc32fast::Hasher::new()));
    for (seed, preset) in (0..).zip(Preset::ALL) {
        let packed = if seed % 4 == 0 {
            odd_stream(seed, true).0
        } else {
            thorough_stream(&picture(seed, 40_000))
        };
        for (version, crc) in &mut crcs {
            let (plain, corrections) = correct_with(Parameters::new(preset), *version, &packed);
            let (mut packer, mut again) = (DeflatePacker::new(Wrapper::Raw, *version), Vec::new());
            packer.pack(&plain, &corrections, &mut again).unwrap();
            assert!(again == packed, "{preset:?}");
            crc.update(&corrections);
        }
    }
    assert_eq!(crcs.map(|(_, crc)| crc.finalize()), [0x28de_d108, 0x04bd_10e9]);
}

#[test]
fn any_corrections_and_plain_bytes_give_bounded_bytes_or_an_error() {
    let (mut random, mut errors) = (Random(1), 0);
    let (packed, _) = odd_stream(3, true);
    for round in 0..600 {
        let wrapper = [Wrapper::Raw, Wrapper::Zlib, Wrapper::Gzip][round % 3];
        let version = [Version::Two, Version::Three][random.below(2)];
        let mut packer = DeflatePacker::new(wrapper, version);
        for _ in 0..2 {
            let plain = picture(random.word(), random.below(3000) >> random.below(12));
            // Zeros say "as expected", so that sparse corrections get far.
            let density = [0.05, 0.3, 1.0][random.below(3)];
            let noise = |at| if at < 3 || random.chance(density) { random.word() as u8 } else { 0 };
            let (mut plain, mut corrections) = (plain, (0..40).map(noise).collect::<Vec<_>>());
            if round % 30 == 0 {
                (plain, corrections) = correct_with(
                    Parameters::new(Preset::ALL[random.below(Preset::ALL.len())]),
                    version,
                    &packed,
                );
                let at = random.below(plain.len());
                plain[at] ^= 1;
            }
            let mut written = vec![9];
            let result = packer.pack(&plain, &corrections, &mut written);
            assert!(written.len() <= if result.is_ok() { 1 + LARGEST_PIECE } else { 1 });
            errors += usize::from(result.is_err());
        }
    }
    assert!(0 < errors && errors < 1200, "one of the two outcomes was never tried");
}

#[test]
fn a_damaged_stream_comes_back_as_far_as_it_is_taken() {
    let mut random = Random(2);
    let sound = Zlib { memory_level: 1, ..Zlib::USUAL }.deflate(&picture(1, 1000));
    for _ in 0..100 {
        let (mut packed, at) = (sound.clone(), random.below(sound.len()));
        packed[at] ^= 1 << random.below(8);
        assert!(!matches!(unpack(Wrapper::Zlib, &packed).fault, Some(Unfit::Unusual(_))));
    }
}

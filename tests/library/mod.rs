//! The library's public interface, as another crate sees it.

mod archive;
mod pixels;

use crate::common::images;

use std::io::{self, ErrorKind, Read};

use cse2d::{Error, Method, Options, Summary};
use image::DynamicImage;

fn compress(image: impl Read, options: &Options) -> Result<(Vec<u8>, Summary), Error> {
    let mut compressed = Vec::new();
    cse2d::compress(image, &mut compressed, options).map(|summary| (compressed, summary))
}

/// Gives a byte at a time, and is interrupted before each.
struct Trickle<'a> {
    bytes: &'a [u8],
    was_interrupted: bool,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.was_interrupted ^= true;
        if self.was_interrupted {
            return Err(ErrorKind::Interrupted.into());
        }
        (&mut self.bytes).take(1).read(buffer)
    }
}

struct Unreadable;

impl Read for Unreadable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::TimedOut.into())
    }
}

#[test]
fn both_directions_give_the_same_summary() {
    let (file, options) =
        ([images::picture(9, 7), images::page(8, 5)].concat(), Options::default());
    let (compressed, there) = compress(&file[..], &options).unwrap();
    let back = cse2d::decompress(&compressed[..], io::sink(), &options).unwrap();
    for summary in [there, back] {
        assert_eq!(summary.image_bytes, file.len() as u64);
        assert_eq!(summary.compressed_bytes, compressed.len() as u64);
        assert_eq!((summary.images, summary.pixels), (2, 9 * 7 + 8 * 5));
        assert!(summary.exact && summary.warnings.is_empty());
    }
}

#[test]
fn the_bytes_do_not_depend_on_how_the_input_arrives() {
    let file = [&images::picture(30, 20), &b"P2 2 1 999 12 345\n"[..]].concat();
    let (options, mut restored) = (Options::default(), Vec::new());
    let trickle = |bytes| Trickle { bytes, was_interrupted: false };
    let (compressed, _) = compress(trickle(&file), &options).unwrap();
    assert_eq!(compressed, compress(&file[..], &options).unwrap().0);
    cse2d::decompress(trickle(&compressed), &mut restored, &options).unwrap();
    assert_eq!(restored, file);
}

#[test]
fn each_fault_of_an_image_has_its_own_variant() {
    let mut options = Options::default();
    let fault = |image: &[u8]| compress(image, &options).unwrap_err();
    assert!(matches!(fault(b"words"), Error::NotAnImage(_)));
    assert!(matches!(fault(b"P5 2 2 255 a"), Error::Malformed(_)));
    assert!(matches!(fault(b"\xff\xd8\xff\xe0"), Error::Malformed(_)));
    assert!(matches!(fault(b"PF\n1 1\n-1\n"), Error::Unsupported(_)));
    assert!(matches!(fault(b"P4 99999999 1 "), Error::TooLarge(_)));
    (options.method, options.tile) = (Method::Full, Some(0));
    assert!(matches!(compress(&b"P1 1 1 0"[..], &options), Err(Error::Unsupported(_))));
}

#[test]
fn each_fault_of_a_compressed_file_has_its_own_variant() {
    let fault = |file: &[u8]| cse2d::decompress(file, io::sink(), &Options::default()).unwrap_err();
    assert!(matches!(fault(b"P1 1 1 0"), Error::NotCompressed));
    assert!(matches!(fault(b"\x89CSE\x09"), Error::NewerVersion(9)));
    assert!(matches!(fault(b"\x89CSE\x01\x01"), Error::Damaged(_)));
}

#[test]
fn a_stream_that_fails_is_never_blamed_on_the_file() {
    let (file, options) = (images::picture(30, 20), Options::default());
    let (compressed, _) = compress(&file[..], &options).unwrap();
    let mut small = [0; 20];
    for outcome in [
        cse2d::compress(file[..300].chain(Unreadable), io::sink(), &options),
        cse2d::decompress(compressed[..20].chain(Unreadable), io::sink(), &options),
    ] {
        assert!(matches!(outcome, Err(Error::Read(cause)) if cause.kind() == ErrorKind::TimedOut));
    }
    for outcome in [
        cse2d::compress(&file[..], &mut small[..], &options),
        cse2d::decompress(&compressed[..], &mut small[..], &options),
    ] {
        assert!(matches!(outcome, Err(Error::Write(_))));
    }
}

#[test]
fn every_type_of_the_image_crate_comes_back() {
    let level = |x: u32, y: u32, channel: u32| (x * 3 + y * channel) as f32 / 200.0;
    let source = image::Rgba32FImage::from_fn(33, 17, |x, y| {
        image::Rgba([1, 2, 3, 4].map(|channel| level(x, y, channel)))
    });
    let (source, options) = (DynamicImage::from(source), Options::default());
    let images: [DynamicImage; 10] = [
        source.to_luma8().into(),
        source.to_luma_alpha8().into(),
        source.to_rgb8().into(),
        source.to_rgba8().into(),
        source.to_luma16().into(),
        source.to_luma_alpha16().into(),
        source.to_rgb16().into(),
        source.to_rgba16().into(),
        source.to_rgb32f().into(),
        source,
    ];
    cse2d::register_image_hooks();
    for image in images {
        let mut compressed = Vec::new();
        cse2d::encode_image(&image, &mut compressed, &options).unwrap();
        assert_eq!(cse2d::decode_image(&compressed[..], &options).unwrap(), image);
        assert_eq!(image::load_from_memory(&compressed).unwrap(), image);
        *compressed.last_mut().unwrap() ^= 1;
        assert!(matches!(cse2d::decode_image(&compressed[..], &options), Err(Error::Damaged(_))));
    }
    let empty = cse2d::encode_image(&DynamicImage::new_luma8(0, 3), io::sink(), &options);
    assert!(matches!(empty, Err(Error::Malformed(_))));
}

//! Arrays in and out, and the hooks for the `image` crate.

use crate::common::images::{self, Random};
use crate::fixtures::{Picture, png};
use cse2d::{Array, Crop, Error, Options, SampleType, Selection};
use image::{ImageError, ImageReader, Limits};
use std::io::Cursor;

fn compressed(file: &[u8]) -> Vec<u8> {
    super::compress(file, &Options::default()).unwrap().0
}

fn encoded(array: &Array) -> Vec<u8> {
    let mut compressed = Vec::new();
    cse2d::encode_array(array, &mut compressed, &Options::default()).unwrap();
    compressed
}

fn decoded(compressed: &[u8], selection: &Selection) -> Result<Array, Error> {
    cse2d::decode_array(Cursor::new(compressed), selection, &Options::default())
}

/// An array whose every byte is `byte` of its offset.
fn array(axes: &[usize], sample_type: SampleType, byte: impl FnMut(usize) -> u8) -> Array {
    let length = axes.iter().product::<usize>() * sample_type.bytes();
    Array::new(axes.to_vec(), sample_type, (0..length).map(byte).collect()).unwrap()
}

#[test]
fn an_array_of_any_type_and_axes_comes_back_whether_it_is_coded_or_literal() {
    use SampleType::*;
    let shapes: [&[usize]; 8] = [
        &[],
        &[700],
        &[30, 40],
        &[1, 30, 40],
        &[30, 20, 1],
        &[20, 30, 3],
        &[2, 3, 9, 20],
        &[3, 12, 10, 4],
    ];
    let mut random = Random(1);
    for (index, sample_type) in
        [Bool, U8, U16, U32, U64, I8, I16, I32, I64, F16, F32, F64].into_iter().enumerate()
    {
        let mask = if sample_type == Bool { 1 } else { 255 };
        for axes in shapes.iter().skip(index % 2).step_by(2) {
            let smooth = array(axes, sample_type, |offset| (200 + offset / 97) as u8 & mask);
            let noise = array(axes, sample_type, |_| random.below(256) as u8 & mask);
            for array in [smooth, noise] {
                assert!(
                    decoded(&encoded(&array), &Selection::default()).unwrap() == array,
                    "{sample_type:?} {axes:?}"
                );
            }
        }
    }
}

#[test]
fn an_array_that_is_too_long_for_a_row_is_folded() {
    let long = array(&[(1 << 22) + 5], SampleType::U8, |offset| (offset >> 16) as u8);
    let compressed = encoded(&long);
    assert!(
        compressed.len() < 2000 && decoded(&compressed, &Selection::default()).unwrap() == long
    );
}

#[test]
fn an_array_is_restored_as_a_npy_file_which_is_coded_alike() {
    let volume = array(&[3, 50, 60], SampleType::I16, |offset| (offset / 200) as u8);
    let (compressed, mut file) = (encoded(&volume), Vec::new());
    cse2d::decompress(&compressed[..], &mut file, &Options::default()).unwrap();
    let fields = "{'descr': '<i2', 'fortran_order': False, 'shape': (3, 50, 60), }";
    assert_eq!(
        file[..128],
        [b"\x93NUMPY\x01\0\x76\0", format!("{fields:117}\n").as_bytes()].concat()
    );
    assert_eq!(file[128..], *volume.bytes());
    assert!(self::compressed(&file).len().abs_diff(compressed.len()) <= 1);
    assert!(matches!(Array::new(vec![2, 2], SampleType::U16, [0; 7]), Err(Error::Malformed(_))));
}

#[test]
fn pages_and_crops_are_slices_of_the_array() {
    let mut random = Random(2);
    let smooth = array(&[4, 30, 40], SampleType::U8, |offset| (offset / 7) as u8);
    for volume in [smooth, array(&[4, 30, 40], SampleType::U8, |_| random.below(256) as u8)] {
        let mut selection = Selection::default();
        (selection.pages, selection.crop) =
            (Some(1..=2), Some(Crop { width: 5, height: 6, left: 7, top: 8 }));
        let expected = array(&[2, 6, 5], SampleType::U8, |at| {
            volume.bytes()[(1 + at / 30) * 1200 + (8 + at / 5 % 6) * 40 + 7 + at % 5]
        });
        assert_eq!(decoded(&encoded(&volume), &selection).unwrap(), expected);
        for crop in [
            Crop { width: 0, height: 1, left: 0, top: 0 },
            Crop { width: 41, height: 1, left: 0, top: 0 },
        ] {
            selection.crop = Some(crop);
            assert!(matches!(decoded(&encoded(&volume), &selection), Err(Error::Unsupported(_))));
        }
    }
}

#[test]
fn pages_of_different_sizes_come_one_at_a_time() {
    let deep = Picture::new(31, 20, 1, 12);
    let (file, mut selection) = (
        compressed(&[Picture::new(30, 20, 1, 12).pnm(), deep.pnm()].concat()),
        Selection::default(),
    );
    assert!(decoded(&file, &selection).unwrap_err().to_string().contains("one page at a time"));
    selection.pages = Some(1..=1);
    let samples = deep.samples.iter().flat_map(|sample| sample.to_ne_bytes()).collect();
    assert_eq!(
        decoded(&file, &selection).unwrap(),
        Array::new(vec![20, 31], SampleType::U16, samples).unwrap()
    );
}

#[test]
fn a_floating_point_image_is_restored_as_a_tiff_file() {
    let image =
        image::Rgba32FImage::from_fn(9, 7, |x, y| image::Rgba([x as f32, y as f32, 0.5, 1.0]));
    let (mut compressed, mut file) = (Vec::new(), Vec::new());
    cse2d::encode_image(&image.clone().into(), &mut compressed, &Options::default()).unwrap();
    cse2d::decompress(&compressed[..], &mut file, &Options::default()).unwrap();
    let read = tiff::decoder::Decoder::new(Cursor::new(file)).unwrap().read_image().unwrap();
    assert!(
        matches!(read, tiff::decoder::DecodingResult::F32(samples) if samples == *image.as_raw())
    );
}

fn load(compressed: &[u8], limits: Limits) -> Result<image::DynamicImage, ImageError> {
    cse2d::register_image_hooks();
    let mut reader = ImageReader::new(Cursor::new(compressed)).with_guessed_format()?;
    reader.limits(limits);
    reader.decode()
}

#[test]
fn the_hooks_apply_the_limits_before_they_restore_a_literal_page() {
    let picture = Picture {
        samples: (0..9 * 5).map(|at| at * 149 % 256).collect(),
        ..Picture::new(9, 5, 1, 8)
    };
    let mut file =
        crate::fixtures::cse::File::parse(&compressed(&png::with_chunks(&picture, 0, &[])));
    assert!(file.payloads().is_empty());
    assert_eq!(
        load(&file.to_bytes(), Limits::default()).unwrap().into_luma8().into_raw(),
        picture.packed()
    );

    // Restoring would now fail, so a limit's error shows that it was not tried.
    file.blocks[0].checksum = Some(0);
    assert!(matches!(load(&file.to_bytes(), Limits::default()), Err(ImageError::Decoding(_))));
    let (mut narrow, mut small) = (Limits::default(), Limits::default());
    (narrow.max_image_width, small.max_alloc) = (Some(8), Some(60));
    for limits in [narrow, small] {
        assert!(matches!(load(&file.to_bytes(), limits), Err(ImageError::Limits(_))));
    }
}

#[test]
fn the_hooks_give_the_image_crates_own_kinds_of_error() {
    let mut damaged = compressed(&images::picture(40, 30));
    *damaged.last_mut().unwrap() ^= 1;
    assert!(matches!(load(&damaged, Limits::default()), Err(ImageError::Decoding(_))));
    let doubles = encoded(&array(&[20, 20], SampleType::F64, |_| 0));
    for file in [&doubles[..], b"\x89CSE\x09 and so on"] {
        assert!(matches!(load(file, Limits::default()), Err(ImageError::Unsupported(_))));
    }
}

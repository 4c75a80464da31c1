//! `--window` makes 8-bit pictures, from measurements and not from stored values.

use super::axes::parse;
use crate::files::compress;
use crate::fixtures::arrays::npy;
use crate::fixtures::dicom::{DataSet, INTERPRETATION, Syntax};
use crate::fixtures::volume::{Kind, Volume};
use crate::fixtures::{fits, nifti, tar};

const CENTRE: u32 = 0x0028_1050;
const WIDTH: u32 = 0x0028_1051;
const INTERCEPT: u32 = 0x0028_1052;
const SLOPE: u32 = 0x0028_1053;

/// Slices that repeat some signed values. They are large enough to be coded, and not left literal.
fn slices(values: [i16; 4], count: usize) -> Volume {
    let volume = Volume::new([64, 64, 1, count], 16, Kind::Signed);
    let first = values.map(|value| u64::from(value as u16));
    let samples = volume.each_slice().flat_map(|slice| [&first, &slice[4..]].concat()).collect();
    Volume { samples, ..volume }
}

fn ct(count: usize) -> DataSet {
    DataSet::new(Syntax::Explicit).with_image(&slices([0, 462, 562, 3000], count), false)
}

fn rescaled(set: DataSet, slope: &str, intercept: &str) -> DataSet {
    set.with(SLOPE, "DS", slope.as_bytes()).with(INTERCEPT, "DS", intercept.as_bytes())
}

fn levels(file: &[u8], options: &str) -> Vec<u8> {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    let run = sandbox.run(&format!("decompress -c --to npy a.cse --window {options}")).succeeds();
    assert!(!run.stderr.contains("not applied"), "{}", run.stderr);
    let (sample_type, _, levels) = parse(&run.stdout);
    assert_eq!(sample_type, "|u1");
    levels
}

#[test]
fn the_bounds_are_hounsfield_units_and_monochrome1_is_inverted() {
    // The measurements are −1024, −100, 100 and 4976.
    let set = rescaled(ct(1), "2", " -1024");
    assert_eq!(levels(&set.file(), "-200:200 --crop 4x1"), [0, 64, 191, 255]);
    assert_eq!(levels(&set.file(), "-100.5:-99.75 --crop 4x1"), [0, 170, 255, 255]);
    let inverted = set.with(INTERPRETATION, "CS", b"MONOCHROME1 ");
    assert_eq!(levels(&inverted.file(), "-200:200 --crop 4x1"), [255, 191, 64, 0]);
}

#[test]
fn auto_takes_the_first_window_of_a_dicom_file() {
    let set =
        rescaled(ct(1), "2", "-1024").with(CENTRE, "DS", b"0.5\\900").with(WIDTH, "DS", b"401\\9");
    assert_eq!(levels(&set.file(), "auto --crop 4x1"), [0, 64, 191, 255]);
}

#[test]
fn each_frame_of_an_enhanced_image_has_its_own_rescale() {
    let empty = || DataSet::new(Syntax::Explicit);
    let group = |intercept| {
        let item =
            empty().with_sequence(0x0028_9145, &rescaled(empty(), "1", intercept), true).bytes();
        [&[0xfe, 0xff, 0, 0xe0][..], &(item.len() as u32).to_le_bytes(), &item].concat()
    };
    let set = ct(2).with(0x5200_9230, "SQ", &[group("-400"), group("-500")].concat());
    assert_eq!(levels(&set.file(), "0:255 --crop 4x1"), [0, 62, 162, 255, 0, 0, 62, 255]);
    assert_eq!(levels(&set.file(), "0:255 --crop 4x1 --page 2"), [0, 0, 62, 255]);
}

#[test]
fn a_rescale_holds_for_its_own_file_in_an_archive() {
    let volume = slices([0, 10, 20, 30], 1);
    let mut head = nifti::file(&volume, Default::default());
    head[112..120].copy_from_slice(&[2f32, 5.0].map(f32::to_le_bytes).concat());
    let cards = [("BSCALE", "3"), ("BZERO", "1")];
    let sky = fits::unit(fits::PRIMARY, 16, &[64, 64], &cards, &volume.bytes(true));
    let plain = npy("<i2", &[64, 64], false, &volume.bytes(false));
    assert_eq!(levels(&head, "0:255 --crop 2x1"), [5, 25]);
    let archive = tar::file(&[&head, &sky, &plain], tar::Dialect::Ustar);
    assert_eq!(levels(&archive, "0:255 --crop 2x1"), [5, 25, 1, 31, 0, 10]);
}

#[test]
fn auto_fits_each_page_but_for_outliers_and_nan_is_black() {
    let page = |scale: f32| {
        let ramp = (0..1000).map(move |index| scale * (index / 10) as f32);
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e9].into_iter().chain(ramp)
    };
    let samples = Vec::from_iter(page(1.0).chain(page(0.01)).flat_map(f32::to_le_bytes));
    for page in levels(&npy("<f4", &[2, 4, 251], false, &samples), "auto").chunks(1004) {
        assert_eq!(
            [&page[..5], &page[334..335], &page[994..995]].concat(),
            [0, 255, 0, 255, 0, 85, 255]
        );
    }
    let spot = [&[7; 999][..], &[9]].concat();
    assert_eq!(levels(&npy("|u1", &[1000], false, &spot), "auto")[998..], [0, 255]);
    assert_eq!(levels(&npy("|u1", &[2], false, &[7, 7]), "auto"), [0, 0]);
}

#[test]
fn half_floats_and_colours_are_windowed_and_alpha_is_only_scaled() {
    let halves = [0xbc00u16, 0x3800, 0x7c00, 0x0200].map(u16::to_le_bytes).concat();
    assert_eq!(levels(&npy("<f2", &[4], false, &halves), "-2:1"), [85, 213, 255, 170]);
    let pixel = [100u16, 200, 900, 0x8080].map(u16::to_le_bytes).concat();
    assert_eq!(levels(&npy("<u2", &[1, 1, 4], false, &pixel), "0:510"), [50, 100, 255, 128]);
}

#[test]
fn a_windowed_output_is_never_the_original_and_never_lets_it_be_removed() {
    let (sandbox, _) = compress(b"P5 2 1 255 \x10\x20");
    sandbox.run("decompress --rm --pixels-only --window 0:32 a.cse b.pgm").succeeds().says("kept");
    assert!(sandbox.has("a.cse") && sandbox.read("b.pgm").ends_with(&[128, 255]));
    sandbox
        .run("decompress --rm --pixels-only --skip-existing --window 0:32 a.cse b.pgm")
        .succeeds();
    assert!(sandbox.has("a.cse"));
    for wrong in ["auto a.cse c", "5:5 a.cse c.png", "nan:1 a.cse c.png", "7 a.cse c.png"] {
        sandbox.run(&format!("decompress --window {wrong}")).exits(2);
    }
}

#[test]
fn the_library_gives_the_calibration_of_each_page() {
    let set =
        rescaled(ct(2), "2", "-1024").with(CENTRE, "DS", b"40").with(WIDTH, "DS", b"400 ").file();
    let calibrations = |original: &[u8]| {
        let (mut file, options) = (std::io::Cursor::new(Vec::new()), cse2d::Options::default());
        cse2d::compress(original, &mut file, &options).unwrap();
        cse2d::Archive::new(file, &options).unwrap().calibrations(None).unwrap()
    };
    let rescale = Some(cse2d::Rescale { slope: 2.0, intercept: -1024.0 });
    let found = Vec::from_iter(calibrations(&set).iter().map(|own| (own.rescale, own.window)));
    assert_eq!(found, [(rescale, Some([-160.0, 239.0])); 2]);
    assert_eq!(calibrations(b"P1 3 2 101 010"), [cse2d::Calibration::default()]);
}

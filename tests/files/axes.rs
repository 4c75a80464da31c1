//! `--to npy` gives a file's stored values, along the axes that the usual reader of its type gives.

use crate::common::Sandbox;
use crate::common::images::Random;
use crate::files::jpeg::section;
use crate::files::{compress, restore_as};
use crate::fixtures::arrays::{in_fortran_order, mrc, npy};
use crate::fixtures::dicom::{DataSet, Syntax};
use crate::fixtures::tiff::{self, DIALECTS, PLANAR, Page};
use crate::fixtures::volume::{Kind, Volume};
use crate::fixtures::{Picture, cse, fits, fits_tiles, gzip, nifti, png, tar};

/// The sample type, the axes and the samples of a `.npy` file.
pub fn parse(file: &[u8]) -> (String, Vec<usize>, Vec<u8>) {
    assert!(file.starts_with(b"\x93NUMPY\x01\x00"));
    let (header, samples) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    let header = str::from_utf8(header).unwrap();
    let between = |start, end| header.split_once(start).unwrap().1.split_once(end).unwrap().0;
    assert_eq!(between("'fortran_order': ", ','), "False");
    let axes =
        between("'shape': (", ')').split_terminator(',').map(|it| it.trim().parse().unwrap());
    (between("'descr': '", '\'').into(), axes.collect(), samples.into())
}

fn converted(file: &[u8], options: &str) -> (String, Vec<usize>, Vec<u8>) {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    parse(&sandbox.run(&format!("decompress -c --to npy {options} a.cse")).succeeds().stdout)
}

/// Asserts what a file gives when it is alone, in gzip, and the second member of an archive.
#[track_caller]
fn assert_array(file: &[u8], axes: &[usize], samples: &[u8]) {
    let (sandbox, run) = compress(&tar::file(&[b"P5 1 1 255 a", &gzip(file)], tar::Dialect::Ustar));
    run.succeeds_silently();
    let member = parse(&sandbox.run("extract -c --to npy a.cse m1").succeeds().stdout);
    for (_, own_axes, own_samples) in [converted(file, ""), converted(&gzip(file), ""), member] {
        assert_eq!(own_axes, axes);
        assert!(own_samples == samples);
    }
}

fn volume(slices: usize) -> Volume {
    Volume::new([40, 30, 1, slices], 16, Kind::Signed)
}

fn nifti_of(volume: &Volume, axes: &[u64]) -> Vec<u8> {
    nifti::file_with_axes(volume, axes, nifti::Dialect { big_endian: true, ..Default::default() })
}

#[test]
fn nifti_and_fits_give_their_axes_with_the_slowest_first() {
    for axes in [&[40, 30, 3, 2][..], &[40, 30, 1, 6, 1], &[40, 30, 6], &[7200]] {
        let (volume, reversed) = (volume(6), axes.iter().rev().map(|&length| length as usize));
        let (reversed, samples) = (Vec::from_iter(reversed), volume.bytes(false));
        assert_array(&nifti_of(&volume, axes), &reversed, &samples);
        let cube = fits::unit(fits::PRIMARY, 16, axes, &[], &volume.bytes(true));
        assert_array(&cube, &reversed, &samples);
    }
    let colours = Volume::new([40, 30, 3, 1], 8, Kind::Unsigned);
    assert_array(&nifti_of(&colours, &[40, 30, 1]), &[1, 30, 40, 3], &colours.bytes(false));
    let cards = [("ZNAXIS", "4"), ("ZNAXIS3", "2"), ("ZNAXIS4", "3")];
    let tiled = fits_tiles::file(&volume(6), "RICE_1", [16, 8], &cards);
    assert_array(&tiled, &[3, 2, 30, 40], &volume(6).bytes(false));
}

#[test]
fn pages_that_stayed_literal_keep_their_axes() {
    let mut random = Random(1);
    let noise =
        Volume { samples: (0..7200).map(|_| random.below(1 << 16) as u64).collect(), ..volume(6) };
    let file = gzip(&nifti_of(&noise, &[40, 30, 3, 2]));
    compress(&file).0.run("compress -fv a a.cse").succeeds().says("pages 1-6 stay literal");
    assert_array(&nifti_of(&noise, &[40, 30, 3, 2]), &[2, 3, 30, 40], &noise.bytes(false));
}

#[test]
fn dicom_and_mrc_give_their_frames_and_keep_a_pixels_channels_together() {
    for (slices, axes) in [(1, &[30, 40, 3][..]), (2, &[2, 30, 40, 3])] {
        let frames = Volume::new([40, 30, 3, slices], 8, Kind::Unsigned);
        let planar = DataSet::new(Syntax::Explicit).with_image(&frames, true).file();
        assert_array(&planar, axes, &frames.bytes(false));
    }
    // Bytes 88 and 36 have the space group and the sections of a volume.
    let narrow = Volume::new([3, 40, 1, 6], 16, Kind::Signed);
    let mut stack = mrc(&narrow, 1, false);
    assert_array(&stack, &[6, 40, 3], &narrow.bytes(false));
    (stack[88], stack[89], stack[36]) = (145, 1, 3);
    assert_array(&stack, &[2, 3, 40, 3], &narrow.bytes(false));
}

fn described(picture: &Picture, count: usize, text: &str, planar: usize) -> Vec<u8> {
    let mut page = Page::new(picture).with(&[(PLANAR, planar)]);
    page.tags.insert(270, (2, text.bytes().chain([0]).map(usize::from).collect()));
    tiff::file(&vec![page; count], DIALECTS[1])
}

fn bytes_of(picture: &Picture) -> Vec<u8> {
    picture.samples.iter().map(|&sample| sample as u8).collect()
}

#[test]
fn a_tiff_files_description_names_the_axes_of_its_pages() {
    let ome = |runs: &str| {
        let padding = " ".repeat(2000);
        format!(
            "<OME>{padding}<o:Pixels PhysicalSizeZ=\"9\" DimensionOrder=\"XYZCT\" SizeC=\"2\" \
             SizeT='1' SizeZ=\"3\">{runs}</o:Pixels></OME>"
        )
    };
    for (text, axes) in [
        ("ImageJ=1.54\nimages=6\nchannels=2\nframes=3\n", &[3, 2, 30, 40][..]),
        ("ImageJ=1.54\nimages=6\nchannels=2\nslices=5\n", &[6, 30, 40]),
        ("{\"axes\": \"TCZYXS\", \"shape\": [2, 1, 3, 30, 40, 1]}", &[2, 1, 3, 30, 40, 1]),
        ("{\"shape\": [4, 30, 40]}", &[6, 30, 40]),
        (&ome("<TiffData IFD=\"4\" FirstC=\"1\" FirstZ=\"1\"/>"), &[2, 3, 30, 40]),
        (&ome("<TiffData IFD=\"1\" FirstC=\"1\"/>"), &[6, 30, 40]),
    ] {
        let picture = Picture::new(40, 30, 1, 8);
        assert_array(&described(&picture, 6, text, 1), axes, &bytes_of(&picture).repeat(6));
    }
}

#[test]
fn the_planes_of_a_tiff_page_come_before_its_rows() {
    let picture = Picture::new(40, 30, 3, 8);
    let plane = |channel: usize| bytes_of(&picture).into_iter().skip(channel).step_by(3);
    let planes = Vec::from_iter((0..3).flat_map(plane));
    assert_array(&described(&picture, 1, "", 2), &[3, 30, 40], &planes);
    let stack = described(&picture, 2, "", 2);
    assert_array(&stack, &[2, 3, 30, 40], &planes.repeat(2));
    let corner = [0, 1, 1200, 1201, 2400, 2401].map(|index| planes[index]);
    assert_eq!(converted(&stack, "--crop 2x1"), ("|u1".into(), vec![2, 3, 1, 2], corner.repeat(2)));
    assert_eq!(converted(&stack, "--page 2"), ("|u1".into(), vec![30, 40, 3], bytes_of(&picture)));
}

#[test]
fn the_reduced_copies_in_a_tiff_file_are_no_part_of_its_array() {
    let picture = Picture::new(40, 30, 1, 8);
    let reduced = Page::new(&Picture::new(20, 15, 1, 8)).with(&[(254, 1)]);
    let file = tiff::file(&[Page::new(&picture), reduced, Page::new(&picture)], DIALECTS[0]);
    assert_array(&file, &[2, 30, 40], &bytes_of(&picture).repeat(2));
    assert_eq!(converted(&file, "--page 2").1, [15, 20]);
}

#[test]
fn an_array_in_fortran_order_is_given_in_c_order() {
    // The second has too many axes to be coded as its own pages.
    for axes in [&[2, 4, 30, 40][..], &[2, 2, 2, 2, 2, 2, 2, 3, 5, 5]] {
        let file = npy("<i2", axes, true, &in_fortran_order(&volume(8), axes).bytes(false));
        let (_, own_axes, samples) = converted(&gzip(&file), "");
        assert!(own_axes == axes && samples == volume(8).bytes(false));
        assert!(restore_as("npy", &file) == file);
    }
}

#[test]
fn a_crop_keeps_the_other_axes_and_some_pages_are_a_plain_stack() {
    let (file, all) = (nifti_of(&volume(6), &[40, 30, 3, 2]), volume(6).bytes(false));
    let second_rows = Vec::from_iter(all.chunks(2400).flat_map(|page| page[80..160].to_vec()));
    assert_eq!(converted(&file, "--crop 40x1+0+1"), ("<i2".into(), vec![2, 3, 1, 40], second_rows));
    assert_eq!(
        converted(&file, "--page 2-4"),
        ("<i2".into(), vec![3, 30, 40], all[2400..9600].into())
    );
    assert_eq!(converted(&file, "--page 6").1, [30, 40]);
}

#[test]
fn the_axes_of_a_plain_stack_cost_no_bytes() {
    let directory = |axes: &[u64]| section(&nifti_of(&volume(6), axes), cse::DIRECTORY);
    assert!(directory(&[40, 30, 6]).len() + 8 <= directory(&[40, 30, 3, 2]).len());
}

#[test]
fn a_file_of_format_2_has_its_axes_found_in_the_original() {
    // The paper's methods code alike in both formats, and a plain stack has no axes in its directory.
    let (sandbox, volume) = (Sandbox::new(), Volume::new([4, 3, 1, 6], 8, Kind::Unsigned));
    let [mut old, plain] = [&[4, 3, 3, 2][..], &[4, 3, 6]].map(|axes| {
        cse::File::parse(&sandbox.round_trip(&nifti_of(&volume, axes), "--method lines"))
    });
    old.preamble[4] = 2;
    old.blocks[0].sections[cse::DIRECTORY] = plain.blocks[0].sections[cse::DIRECTORY].clone();
    let array = parse(&sandbox.pipe("decompress --to npy", &old.to_bytes()).succeeds().stdout);
    assert_eq!(array, ("|u1".into(), vec![2, 3, 3, 4], volume.bytes(false)));
}

#[test]
fn samples_keep_their_values_in_the_narrowest_type_that_holds_them() {
    let (nibbles, bits) = (Picture::new(9, 5, 3, 4), Picture::new(9, 5, 3, 1));
    assert_eq!(converted(&nibbles.pnm(), ""), ("|u1".into(), vec![5, 9, 3], bytes_of(&nibbles)));
    assert_eq!(converted(&bits.pnm(), ""), ("|b1".into(), vec![5, 9, 3], bytes_of(&bits)));
    let floats = Volume::small(64, Kind::Float);
    let (sample_type, _, samples) = converted(&fits::image(fits::PRIMARY, &floats), "");
    assert!(sample_type == "<f8" && samples == floats.bytes(false));

    let indices = Picture::new(9, 5, 1, 4);
    let (sandbox, _) = compress(&png::with_chunks(&indices, 3, &[]));
    sandbox.run("decompress a.cse b.npy").succeeds().says("not applied: the palette");
    assert_eq!(parse(&sandbox.read("b.npy")).2, bytes_of(&indices));
}

#[test]
fn pages_that_differ_are_an_error_that_says_how_to_get_each() {
    let sandbox = Sandbox::new();
    for (other, words) in [((9, 8), "page 3 is 9x5, 8-bit"), ((8, 16), "page 3 is 8x5, 16-bit")] {
        let pages =
            [(8, 8), (8, 8), other].map(|(width, depth)| Picture::new(width, 5, 1, depth).pnm());
        let packed = sandbox.round_trip(&pages.concat(), "");
        sandbox.pipe("decompress - a.npy", &packed).fails(words).says("--page").says("%d");
        assert!(!sandbox.has("a.npy"));
        sandbox.pipe("decompress -f - a%d.npy", &packed).succeeds();
        assert_eq!(parse(&sandbox.read("a3.npy")).1, [5, other.0]);
    }
}

#[test]
fn a_name_of_dicom_nifti_or_fits_that_gets_another_type_earns_a_warning() {
    let file = gzip(&nifti_of(&volume(1), &[40, 30]));
    let (sandbox, _) = compress(&file);
    sandbox.run("decompress a.cse b.nii.gz").succeeds_silently();
    sandbox.run("decompress a.cse b.nii").succeeds().says("named like NIfTI, but is NIfTI in gzip");
    sandbox.pipe("decompress - b.DCM", &sandbox.read("a.cse")).succeeds().says("named like DICOM");
    assert!(sandbox.read("b.DCM") == file);
    sandbox.run("decompress a.cse --to tif -o b.fits").succeeds().says("like FITS, but is TIFF");
}

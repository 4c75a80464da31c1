//! JPEG files: their scans are coded as coefficients, whatever their writer's habits.

use crate::common::Sandbox;
use crate::common::images::Random;
use crate::files::{
    assert_coded, assert_refused, assert_stays_literal, compress, info, restore_as,
};
use crate::fixtures::jpeg::{Habits, Jpeg, Scan, exif, samples, segment, with_segments};
use crate::fixtures::tar::{self, Dialect};
use crate::fixtures::{Picture, ballast, cse, gzip};
use cse2d::{Effort, Options};

/// The `.cse` file of one that comes back byte for byte.
#[track_caller]
pub fn packed(file: &[u8]) -> Vec<u8> {
    let (mut options, mut packed, mut restored) = (Options::default(), Vec::new(), Vec::new());
    options.effort = Effort::Fast;
    cse2d::compress(file, &mut packed, &options).unwrap();
    cse2d::decompress(&packed[..], &mut restored, &options).unwrap();
    assert!(restored == file, "other bytes came back");
    packed
}

/// The bytes of one section in all blocks of a file's `.cse`, before LZMA.
#[track_caller]
pub fn section(file: &[u8], section: usize) -> Vec<u8> {
    let blocks = cse::File::parse(&packed(file)).blocks;
    blocks.iter().flat_map(|block| block.sections[section].clone()).collect()
}

/// Asserts that no scan of a picture is left among the literals of a file.
#[track_caller]
pub fn assert_scans_are_coded(file: &[u8], pictures: &[Jpeg]) {
    let literals = section(&ballast::beside(file), cse::LITERALS);
    for (picture, scan) in
        pictures.iter().flat_map(|own| own.script.iter().map(move |scan| (own, scan)))
    {
        let data = picture.scan(scan).2;
        let end = data.last_chunk::<12>();
        assert!(end.is_none_or(|end| !literals.windows(12).any(|bytes| bytes == end)), "{scan:?}");
    }
}

/// As the `image` crate decodes a file by itself.
pub fn pnm_of(file: &[u8]) -> Vec<u8> {
    let image = image::load_from_memory(file).unwrap();
    let kind = if image.color().has_color() { 6 } else { 5 };
    [format!("P{kind}\n{} {}\n255\n", image.width(), image.height()).as_bytes(), image.as_bytes()]
        .concat()
}

/// A file of the `image` crate's encoder, which has the standard tables.
fn with_standard_tables() -> Vec<u8> {
    let samples = Vec::from_iter(Picture::new(200, 120, 3, 8).samples.iter().map(|&own| own as u8));
    let mut file = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new(&mut file);
    encoder.encode(&samples, 200, 120, image::ExtendedColorType::Rgb8).unwrap();
    file
}

fn place_of(marker: u8, file: &[u8]) -> usize {
    file.windows(2).position(|bytes| bytes == [0xff, marker]).unwrap()
}

#[test]
fn every_sample_has_its_scans_coded() {
    samples().iter().for_each(|(_, file)| _ = assert_coded(file));
}

#[test]
fn any_sampling_precision_scans_restarts_and_habits_are_coded() {
    for seeds in Vec::from_iter(0..240).chunks(40) {
        let pictures = Vec::from_iter(seeds.iter().map(|&seed| Jpeg::seeded(seed)));
        let files = Vec::from_iter(pictures.iter().map(Jpeg::file));
        let archive = tar::file(&Vec::from_iter(files.iter().map(Vec::as_slice)), Dialect::Ustar);
        assert_eq!(assert_coded(&archive)["images"], 1 + seeds.len());
        assert_scans_are_coded(&archive, &pictures);
    }
}

#[test]
fn a_file_shrinks_at_every_effort_and_info_names_it() {
    let (sandbox, file) = (Sandbox::new(), Jpeg::colour(400, 300, 1).file());
    for effort in ["--fast", "", "--best"] {
        assert!(sandbox.round_trip(&file, effort).len() < file.len() * 9 / 10);
    }
    assert_eq!(info(&compress(&file).0)["format"], "jpeg");
    let shape = cse2d::read_shapes(&packed(&file)[..]).unwrap()[0];
    assert_eq!((shape.width, shape.height, shape.channels, shape.depth), (400, 300, 3, 8));
}

#[test]
fn a_steady_habit_costs_a_few_bytes_a_scan_and_libjpegs_cost_none() {
    let plain = Jpeg { restart_interval: 3, ..Jpeg::colour(300, 200, 2) };
    let usual = Habits::default();
    let habits = [
        Habits { padding: 0xff, ..usual },
        Habits { fill_bytes: 2, ..usual },
        Habits { first_restart_number: 5, ..usual },
        Habits { idle_runs: 3, ..usual },
        Habits { longest_eob_run: Some(1), idle_runs: 3, ..usual },
    ];
    for picture in [plain.clone(), plain.progressive()] {
        assert_eq!(section(&picture.file(), cse::CORRECTIONS), b"");
        for habits in habits {
            let corrections =
                section(&picture.clone().with_habits(habits).file(), cse::CORRECTIONS);
            assert!((1..=10 * picture.script.len()).contains(&corrections.len()), "{habits:?}");
        }
    }
}

#[test]
fn runs_that_end_where_libjpeg_ends_them_need_no_corrections() {
    // Very many blocks are empty, and the others have only correction bits in their last scan.
    let mut picture = Jpeg::grey(1600, 1600, 3).progressive();
    for (index, block) in picture.blocks[0].iter_mut().enumerate() {
        block[1..].iter_mut().for_each(|value| *value *= if index < 2000 { 5 } else { 0 });
    }
    assert_eq!(section(&picture.file(), cse::CORRECTIONS), b"");
    assert_scans_are_coded(&picture.file(), &[picture]);
}

#[test]
fn the_standard_tables_are_only_named_and_may_be_left_out() {
    let file = with_standard_tables();
    let (tables, scan) = (place_of(0xc4, &file), place_of(0xda, &file));
    assert!(section(&file, cse::LITERALS).len() < tables + 40);
    let motion_jpeg = [&file[..tables], &file[scan..]].concat();
    assert!(section(&motion_jpeg, cse::LITERALS).len() < tables + 40);
    assert!(restore_as("ppm", &motion_jpeg) == pnm_of(&file));
}

#[test]
fn a_missing_restart_marker_junk_and_a_late_height_lose_nothing() {
    let picture = Jpeg { restart_interval: 4, ..Jpeg::colour(300, 200, 4) };
    let file = picture.file();
    let (marker, frame, end) = (place_of(0xd3, &file), place_of(0xc0, &file), file.len() - 2);
    let height = segment(0xdc, &file[frame + 5..frame + 7]);
    let late_height =
        [&file[..frame + 5], &[0, 0], &file[frame + 7..end], &height, &file[end..]].concat();
    let odd_files = [
        [&file[..marker], &file[marker + 2..]].concat(),
        [&file[..marker], &[0, 0xff, 0], &file[marker..]].concat(),
        [&file[..frame], b"junk\xff\xff", &file[frame..end], &[0; 9]].concat(),
        late_height.clone(),
    ];
    odd_files.iter().for_each(|odd| assert!(packed(odd).len() < packed(&file).len() + 40));
    assert!(restore_as("ppm", &late_height) == pnm_of(&file));
}

#[test]
fn a_cut_or_damaged_file_is_no_error_and_keeps_the_gain_on_what_it_has() {
    let (baseline, mut random) =
        (Jpeg { restart_interval: 7, ..Jpeg::colour(200, 200, 5) }, Random(5));
    for file in [baseline.file(), baseline.progressive().file()] {
        let first_scan = place_of(0xda, &file) + 14;
        for _ in 0..30 {
            let length = first_scan + random.below(file.len() - first_scan);
            let literals = section(&ballast::beside(&file[..length]), cse::LITERALS);
            assert!(literals.len() < section(&ballast::beside(&file), cse::LITERALS).len() + 600);
            let mut damaged = file.clone();
            damaged[length] ^= 1 << random.below(8);
            packed(&ballast::beside(&damaged));
        }
        assert_stays_literal(&file[..file.len() * 2 / 3], "the data ends early");
    }
}

#[test]
fn a_large_picture_streams_in_bands_which_are_groups_of_their_own() {
    let mut picture = Jpeg::grey(4100, 2100, 6);
    picture.blocks[0].iter_mut().for_each(|block| block[4..].fill(0));
    let restarts = Jpeg { restart_interval: 1000, ..picture.clone() };
    let script = vec![Scan(vec![0], [0, 0, 0, 0]), Scan(vec![0], [1, 63, 0, 0])];
    for picture in [Jpeg { script, ..picture.clone() }, restarts, picture] {
        let parsed = cse::File::parse(&packed(&picture.file()));
        assert!(
            parsed.payloads().len() > 1 && parsed.blocks[0].sections[cse::LITERALS].len() < 400
        );
    }
}

#[test]
fn thumbnails_and_further_pictures_are_coded_and_other_trailers_are_kept() {
    let pictures = [(300, 200), (80, 60), (40, 30), (300, 200), (150, 100)];
    let pictures =
        Vec::from_iter(pictures.iter().zip(0..).map(|(&(x, y), seed)| Jpeg::colour(x, y, seed)));
    let [main, thumbnail, inner, other_eye, gain_map] =
        [0, 1, 2, 3, 4].map(|index| pictures[index].file());
    let thumbnail = with_segments(&thumbnail, &segment(0xed, &inner));
    let main = with_segments(&main, &exif(1, &thumbnail));
    let file = [&main[..], &[0; 300], &other_eye, &gain_map, b"\xff\xd8\xff\xe0 a video"].concat();
    assert_scans_are_coded(&file, &pictures);
    assert!(restore_as("ppm", &file) == [pnm_of(&main), pnm_of(&other_eye)].concat());
}

#[test]
fn a_picture_that_repeats_in_an_archive_is_only_named() {
    let file = Jpeg::colour(300, 200, 7).file();
    let payloads = |count: usize| {
        cse::File::parse(&packed(&gzip(&tar::file(&vec![&file[..]; count], Dialect::Ustar))))
            .payloads()
    };
    assert!(!payloads(1).is_empty() && payloads(1) == payloads(20));
}

#[test]
fn what_cannot_be_followed_stays_literal_and_says_why() {
    let picture = Jpeg::colour(300, 200, 8);
    let (file, frame) = (picture.file(), place_of(0xc0, &picture.file()));
    let with_frame =
        |fields: &[u8]| [&file[..frame + 1], fields, &file[frame + 1 + fields.len()..]].concat();
    assert_stays_literal(&with_frame(&[0xc9]), "arithmetic coding");
    assert_stays_literal(&with_frame(&[0xc5]), "hierarchical");
    let twice = Jpeg {
        script: [picture.script.clone(), picture.script.clone()].concat(),
        ..picture.clone()
    };
    assert_stays_literal(&twice.file(), "its scans overlap");

    let mut vast = picture.progressive().file();
    vast[frame + 5..frame + 9].fill(0x30);
    assert_stays_literal(&vast, "progressive, and its coefficients pass 256 MiB");

    let sandbox = Sandbox::new();
    sandbox.write("a", &file);
    sandbox.run("compress --method lines --verify -v a a.cse").succeeds().says("takes only pixels");
}

#[test]
fn a_file_that_no_viewer_shows_is_refused() {
    let file = Jpeg::grey(16, 16, 9).file();
    assert_refused(
        &file[..place_of(0xda, &file)],
        "ends before its first scan; the file is truncated",
    );
    assert_refused(b"\xff\xd8\xff\xd9 and so on", "has no frame and scan");
}

#[test]
fn conversions_and_the_library_give_the_decoders_pixels() {
    for picture in
        [Jpeg::grey(70, 50, 1), Jpeg::colour(70, 50, 2), Jpeg::colour(300, 200, 3).progressive()]
    {
        let file = picture.file();
        assert!(restore_as("pnm", &file) == pnm_of(&file) && restore_as("jpg", &file) == file);
        let expected = image::load_from_memory(&file).unwrap();
        assert!(cse2d::decode_image(&packed(&file)[..], &Options::default()).unwrap() == expected);
        let (sandbox, _) = compress(&file);
        let cropped =
            sandbox.run("decompress -c --to png --crop 20x10+33+17 a.cse").succeeds().stdout;
        assert!(image::load_from_memory(&cropped).unwrap() == expected.crop_imm(33, 17, 20, 10));
    }
}

#[test]
fn a_conversion_names_an_orientation_that_it_does_not_apply_and_what_it_cannot_decode() {
    let picture = Jpeg::colour(70, 50, 1);
    let convert = |file: &[u8]| compress(file).0.run("decompress a.cse b.png");
    convert(&with_segments(&picture.file(), &exif(6, &[]))).succeeds().says("the orientation");
    let upright = convert(&with_segments(&picture.file(), &exif(1, &[]))).succeeds();
    assert!(!upright.stderr.contains("orientation"));
    convert(&Jpeg { precision: 12, ..picture }.file()).fails("JPEG of 12 bits");
}

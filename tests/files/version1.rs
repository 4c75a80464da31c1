//! Files of format 1 mean what `docs/format/version-1.md` says, and let no damage through.

use crate::common::Sandbox;
use crate::files::container::{assert_all_damage_is_found, compress_by, decompress};
use crate::fixtures::version1::{File, Record, golden};
use crate::fixtures::{Picture, cse, png, tiff};
use cse2d::{Error, Method};

/// A file of one picture under the method `full`, whose code is the same in both formats.
fn first_format(picture: &Picture) -> File {
    let original = picture.pnm();
    let payload = cse::File::parse(&compress_by(Method::Full, &original)).payloads().remove(0);
    let record = Record {
        image: Some(
            [picture.width, picture.height, picture.channels, picture.maxval().into()]
                .map(|number| number as u64),
        ),
        tile: Some(payload[0].into()),
        payload: Some(payload[1..].to_vec()),
        end: Some((original.len() as u64, crc32fast::hash(&original))),
        ..Record::default()
    };
    File { preamble: *b"\x89CSE\x01\x03", records: vec![record] }
}

/// The same as a PNG frame with this side data.
fn first_format_png(picture: &Picture, header: Vec<u8>) -> File {
    let mut file = first_format(picture);
    let shape = file.records[0].image.unwrap().map(|number| (number as u32).to_le_bytes());
    let checksum = crc32fast::hash(&[shape.as_flattened(), &header, &picture.packed()].concat());
    (file.preamble[5], file.records[0].header, file.records[0].end) =
        (0x13, Some(header), Some((0, checksum)));
    file
}

/// Asserts the cause for a file that has true record checksums, and is changed in another way.
#[track_caller]
fn assert_damaged(cause: &str, change: impl FnOnce(&mut Vec<Record>)) {
    let mut file = first_format(&Picture::new(6, 4, 1, 8));
    file.records.insert(0, Record { end: None, ..file.records[0].clone() });
    change(&mut file.records);
    let error = decompress(&file.to_bytes()).unwrap_err();
    assert!(matches!(error, Error::Damaged(_)) && error.to_string().contains(cause), "{error}");
}

#[test]
fn the_checksum_of_another_format_covers_its_shape_side_data_and_samples() {
    let picture = Picture::new(5, 3, 1, 4);
    let restored = decompress(&first_format_png(&picture, vec![0, 0, 0]).to_bytes()).unwrap();
    assert_eq!(crate::files::png::frames(&restored), [picture.packed()]);
}

#[test]
fn plain_side_data_means_what_is_specified() {
    let text = b"P2 3 2 255\n1 22 ~3,\n4;133 6";
    let mut file =
        first_format(&Picture { samples: vec![1, 22, 3, 4, 133, 6], ..Picture::new(3, 2, 1, 8) });
    // After two samples an odd gap. Then a layout whose line is full at two samples.
    let mut side = b"\x04\x02 ~\x01\x00\x02".to_vec();
    for gap in [&b"?"[..], b"?", b";", b" ", b"?", b",\n"] {
        side.extend([&[gap.len() as u8], gap].concat().repeat(5));
    }
    let record = &mut file.records[0];
    (record.header, record.side) = (Some(b"P2 3 2 255".to_vec()), Some(side));
    record.end = Some((text.len() as u64, crc32fast::hash(text)));
    assert_eq!(decompress(&file.to_bytes()).unwrap(), text);
}

#[test]
fn every_truncation_flipped_bit_and_added_byte_is_an_error() {
    for name in ["netpbm-several", "full-colour", "lines-grey", "png-chunks", "bmp-1"] {
        assert_all_damage_is_found(&golden(name));
    }
}

#[test]
fn a_lost_record_fails_the_next_checksum() {
    let mut file = first_format(&Picture::new(6, 4, 1, 8));
    let earlier = Record { end: None, ..file.records[0].clone() };
    let length = earlier.to_bytes().len() + 4;
    file.records.splice(..0, [earlier.clone(), earlier]);
    let compressed = file.to_bytes();
    let shortened = [&compressed[..6 + length], &compressed[6 + 2 * length..]].concat();
    Sandbox::new().pipe("info -", &shortened).fails("checksum before byte");
}

#[test]
fn other_pixels_fail_the_checksum_of_the_original_even_in_a_conversion() {
    let picture = Picture::new(6, 4, 1, 8);
    let other = first_format(&picture.map(8, |pixel| [pixel[0] / 2])).records.remove(0);
    for mut file in [first_format(&picture), first_format_png(&picture, vec![0, 0, 0])] {
        let sandbox = Sandbox::new();
        file.records[0].payload.clone_from(&other.payload);
        sandbox.write("a.cse", file.to_bytes());
        for command in ["test a.cse", "decompress a.cse", "decompress a.cse a.tif"] {
            sandbox.run(command).fails("the original's checksum");
        }
        assert_eq!(sandbox.files(), ["a.cse"]);
    }
}

#[test]
fn records_that_do_not_add_up_to_images_are_errors() {
    assert_damaged("out of place", |records| records[0].image = None);
    assert_damaged("out of place", |records| (records[0].payload, records[0].tile) = (None, None));
    assert_damaged("out of place", |records| {
        (records[0].image, records[0].rows) = (Some([6, 5, 1, 255]), Some(4))
    });
    assert_damaged("lacks rows", |records| records[1].rows = Some(3));
    assert_damaged("does not fit", |records| records[0].rows = Some(5));
    assert_damaged("does not fit", |records| records[0].rows = Some(0));
    assert_damaged("does not fit", |records| records[0].maxval = Some(0));
    assert_damaged("does not fit", |records| records[0].image = Some([6, 4, 1, 0]));
    assert_damaged("does not fit", |records| records[0].image = Some([1 << 16, 257, 1, 255]));
    assert_damaged("does not fit", |records| records[0].header = Some(b"P5 6 5 255 ".to_vec()));
}

/// The reader takes this bound from the encoder's bands, which must not be tuned below it.
#[test]
fn a_segment_may_have_just_as_many_rows_as_the_format_says() {
    for (width, channels, most) in
        [(1, 1, 1 << 16), (1 << 16, 4, 256), (1 << 16, 5, 128), (1 << 22, 16, 1)]
    {
        let describe = |rows| {
            let (image, payload) = (Some([width, rows, channels, 255]), Some(Vec::new()));
            let records = vec![Record { image, payload, end: Some((0, 0)), ..Record::default() }];
            let file = File { preamble: *b"\x89CSE\x01\x01", records };
            Sandbox::new().pipe("info -", &file.to_bytes())
        };
        describe(most).succeeds();
        describe(most + 1).fails("does not fit");
    }
}

#[test]
fn a_palette_is_put_back_in_order_whatever_the_maxval_of_a_segment() {
    let picture = Picture::new(9, 4, 1, 1);
    let palette = [200, 90, 0, 10].map(|grey| [grey; 3]).concat();
    let header = [&[3, 0, 1][..], b"PLTE", &[12], &palette].concat();
    let mut file = first_format_png(&Picture { depth: 2, ..picture.clone() }, header);
    (file.records[0].maxval, file.records[0].payload) =
        (Some(1), first_format(&picture).records.remove(0).payload);
    // The two darkest colours have the places 0 and 1.
    let indices = picture.map(2, |pixel| [pixel[0] + 2]);
    assert_eq!(
        crate::files::png::frames(&decompress(&file.to_bytes()).unwrap()),
        [indices.packed()]
    );
}

#[test]
fn test_refuses_what_decompress_does() {
    let file = first_format_png(&Picture::new(5, 3, 1, 4), vec![5, 0, 0]);
    for command in ["decompress - -", "test -"] {
        Sandbox::new().pipe(command, &file.to_bytes()).fails("damaged");
    }
}

#[test]
fn rm_takes_an_existing_output_for_the_input_only_by_all_its_pixels_and_only_if_told() {
    let (sandbox, picture) = (Sandbox::new(), Picture::new(11, 6, 1, 8));
    let remove = "compress --rm --skip-existing --pixels-only a.png";
    sandbox.write("a.png.cse", golden("png-type-0-depth-8"));
    let other = png::with_chunks(&picture.map(8, |pixel| [pixel[0] / 2]), 0, &[]);
    for unlike in [other, tiff::file(&[tiff::Page::new(&picture)], tiff::Dialect::default())] {
        sandbox.write("a.png", unlike);
        sandbox.run(remove).fails("not a copy");
    }
    sandbox.write("a.png", png::with_chunks(&picture, 0, &[]));
    sandbox.run("compress --rm --skip-existing a.png").succeeds().says("--pixels-only");
    assert!(sandbox.has("a.png"));
    sandbox.run(remove).succeeds_silently();
    assert_eq!(sandbox.files(), ["a.png.cse"]);
}

#[test]
fn rm_keeps_the_input_if_an_existing_output_may_lack_its_metadata() {
    let (sandbox, picture) = (Sandbox::new(), Picture::new(11, 6, 1, 8));
    sandbox.write("a.png.cse", golden("png-type-0-depth-8"));
    sandbox.write("a.png", png::with_chunks(&picture, 0, &[(*b"tEXt", b"Title\0Other".into())]));
    sandbox.run("decompress --rm --skip-existing a.png.cse").succeeds().says("--pixels-only");
    assert!(sandbox.has("a.png.cse"));
    sandbox.run("decompress -f a.png.cse").succeeds();
    sandbox.run("decompress --rm --skip-existing a.png.cse").succeeds_silently();
    assert_eq!(sandbox.files(), ["a.png"]);
}

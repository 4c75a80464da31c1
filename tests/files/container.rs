//! The framing is small, is what `docs/format.md` says, and lets no damage through.

use crate::common::{Sandbox, images};
use crate::fixtures::cse::{File, Record};
use crate::fixtures::{Picture, bmp, png, tiff};
use cse2d::{Effort, Error, Method, Options};

fn compress_by(method: Method, file: &[u8]) -> Vec<u8> {
    let (mut options, mut compressed) = (Options::default(), Vec::new());
    (options.method, options.effort) = (method, Effort::Fast);
    options.tile = (method != Method::Census).then_some(2);
    cse2d::compress(file, &mut compressed, &options).unwrap();
    compressed
}

fn compress(file: &[u8]) -> Vec<u8> {
    compress_by(Method::Census, file)
}

fn decompress(compressed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    cse2d::decompress(compressed, &mut file, &Options::default()).map(|_| file)
}

/// Asserts the cause for a file that has true record checksums, and is changed in another way.
#[track_caller]
fn assert_damaged(original: &[u8], cause: &str, change: impl FnOnce(&mut Vec<Record>)) {
    let mut file = File::parse(&compress(original));
    change(&mut file.records);
    let error = decompress(&file.to_bytes()).unwrap_err();
    assert!(matches!(error, Error::Damaged(_)) && error.to_string().contains(cause), "{error}");
}

#[test]
fn a_usual_file_has_at_most_30_bytes_of_framing_laid_out_as_specified() {
    for original in [images::page(1728, 300), images::picture(768, 512)] {
        let compressed = compress(&original);
        let file = File::parse(&compressed);
        assert_eq!(file.to_bytes(), compressed);
        assert_eq!(file.preamble, *b"\x89CSE\x01\x00");
        assert_eq!(file.records[0].end, Some((original.len() as u64, crc32fast::hash(&original))));
        assert!(compressed.len() - file.records[0].payload.as_ref().unwrap().len() <= 30);
    }
}

#[test]
fn the_checksum_of_another_format_covers_its_shape_side_data_and_samples() {
    let picture = Picture::new(5, 3, 1, 4);
    let record = File::parse(&compress(&png::with_chunks(&picture, 0, &[]))).records.remove(0);
    let shape = [5u32, 3, 1, 15].map(u32::to_le_bytes).concat();
    assert_eq!(record.header, Some(vec![0, 0, 0]));
    let content = [shape, vec![0, 0, 0], picture.packed()].concat();
    assert_eq!(record.end.unwrap().1, crc32fast::hash(&content));
}

#[test]
fn plain_side_data_means_what_is_specified() {
    let text = b"P2 3 2 255\n1 22 ~3,\n4;133 6";
    let mut file = File::parse(&compress(b"P5 3 2 255\n\x01\x16\x03\x04\x85\x06"));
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
    let (grey, bits) = (Picture::new(6, 4, 1, 8), Picture::new(11, 4, 1, 1));
    let netpbm = [grey.plain(|_, value| format!("{value:4}")), bits.pbm(), b"\n".to_vec()].concat();
    for compressed in [
        compress(&netpbm),
        compress_by(Method::Full, &bits.pbm()),
        compress_by(Method::Lines, &bits.pbm()),
        compress(&png::with_chunks(&grey, 0, &[(*b"tEXt", b"a\0b".to_vec())])),
        compress(&tiff::file(&[tiff::Page::new(&bits)], tiff::Dialect::default())),
        compress(&bmp::file(&bits, bmp::Storage::BottomUp)),
    ] {
        decompress(&compressed).unwrap();
        for length in 0..compressed.len() {
            assert!(decompress(&compressed[..length]).is_err(), "{length} bytes");
        }
        for bit in 0..compressed.len() * 8 {
            let mut flipped = compressed.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert!(decompress(&flipped).is_err(), "bit {bit}");
        }
        for added in [&[0][..], &compressed] {
            let error = decompress(&[&compressed, added].concat()).unwrap_err();
            assert!(error.to_string().contains("follows its end"));
        }
    }
}

#[test]
fn a_lost_record_fails_the_next_checksum() {
    let compressed = compress(&Picture::new(6, 4, 1, 8).pnm().repeat(3));
    let length = File::parse(&compressed).records[0].to_bytes().len() + 4;
    let shortened = [&compressed[..6 + length], &compressed[6 + 2 * length..]].concat();
    Sandbox::new().pipe("info -", &shortened).fails("checksum before byte");
}

#[test]
fn a_newer_version_says_to_upgrade() {
    for command in ["decompress - -", "test -", "info -"] {
        Sandbox::new().pipe(command, b"\x89CSE\x02 anything").fails("version 2").says("upgrade");
    }
}

#[test]
fn other_pixels_fail_the_checksum_of_the_original_even_in_a_conversion() {
    let picture = Picture::new(6, 4, 1, 8);
    let other =
        File::parse(&compress(&picture.map(8, |pixel| [pixel[0] / 2]).pnm())).records.remove(0);
    for original in [picture.pnm(), png::with_chunks(&picture, 0, &[])] {
        let (sandbox, mut file) = (Sandbox::new(), File::parse(&compress(&original)));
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
    let two = &Picture::new(6, 4, 1, 8).pnm().repeat(2);
    assert_damaged(two, "out of place", |records| records[0].image = None);
    assert_damaged(two, "out of place", |records| records[0].payload = None);
    assert_damaged(two, "out of place", |records| {
        (records[0].image, records[0].rows) = (Some([6, 5, 1, 255]), Some(4))
    });
    assert_damaged(two, "lacks rows", |records| records[1].rows = Some(3));
    assert_damaged(two, "does not fit", |records| records[0].rows = Some(5));
    assert_damaged(two, "does not fit", |records| records[0].rows = Some(0));
    assert_damaged(two, "does not fit", |records| records[0].maxval = Some(0));
    assert_damaged(two, "does not fit", |records| records[0].image = Some([6, 4, 1, 0]));
    assert_damaged(two, "does not fit", |records| records[0].image = Some([1 << 16, 257, 1, 255]));
    assert_damaged(two, "does not fit", |records| {
        records[0].header = Some(b"P5 6 5 255 ".to_vec())
    });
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
    let palette = [(*b"PLTE", [200, 90, 0, 10].map(|grey| [grey; 3]).concat())];
    // The two darkest colours have the places 0 and 1.
    let indices = picture.map(2, |pixel| [pixel[0] + 2]);
    let chunks = png::chunks(&indices, 3, false).into_iter();
    let chunks: Vec<_> = chunks
        .map(|chunk| if chunk.0 == palette[0].0 { palette[0].clone() } else { chunk })
        .collect();
    let compressed = compress(&png::file(&chunks));
    let mut file = File::parse(&compressed);
    let bilevel = File::parse(&compress(&picture.pbm())).records.remove(0);
    (file.records[0].maxval, file.records[0].payload) = (Some(1), bilevel.payload);
    assert_eq!(decompress(&file.to_bytes()).unwrap(), decompress(&compressed).unwrap());
}

#[test]
fn test_refuses_what_decompress_does() {
    let picture = Picture::new(5, 3, 1, 4);
    let mut file = File::parse(&compress(&png::with_chunks(&picture, 0, &[])));
    let header = vec![5, 0, 0];
    let shape = [5u32, 3, 1, 15].map(u32::to_le_bytes).concat();
    let checksum = crc32fast::hash(&[shape, header.clone(), picture.packed()].concat());
    (file.records[0].header, file.records[0].end) = (Some(header), Some((0, checksum)));
    for command in ["decompress - -", "test -"] {
        Sandbox::new().pipe(command, &file.to_bytes()).fails("damaged");
    }
}

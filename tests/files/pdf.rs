//! A PDF document comes back, and its images are found under any filter and in any structure.

use crate::common::Sandbox;
use crate::files::{
    assert_coded, assert_no_truncation_is_taken, assert_refused, assert_stays_literal, assert_told,
    compress, info, restore_as,
};
use crate::fixtures::pdf::*;
use crate::fixtures::{Picture, palette, png as png_file, zlib};
use hayro_syntax::Pdf;
use hayro_syntax::object::Stream;

fn grey(index: usize) -> Picture {
    Picture::new(40 + index, 30, 1, 8)
}

fn inverse(picture: &Picture) -> Picture {
    picture.map(picture.depth, |pixel| [picture.maxval() - pixel[0]])
}

/// Asserts that the pages are these of [`grey`].
#[track_caller]
fn assert_pages(file: &[u8], indices: &[usize]) {
    let expected = Vec::from_iter(indices.iter().flat_map(|&index| grey(index).pnm()));
    assert!(restore_as("pgm", file) == expected);
}

#[test]
fn every_sample_comes_back() {
    for (_, file) in samples() {
        let (sandbox, run) = compress(&file);
        run.succeeds_silently();
        assert_eq!(info(&sandbox)["format"], "pdf");
        assert!(sandbox.round_trip(&file, "--fast") == sandbox.read("a.cse"));
    }
}

#[test]
fn every_chain_of_filters_is_undone_at_every_depth() {
    for (channels, depth) in [(1, 2), (3, 4), (1, 8), (3, 8), (3, 16)] {
        let picture = Picture::new(45, 31, channels, depth);
        let images = in_every_filter(&picture);
        let file = Document::of(&images).file();
        assert_coded(&file);
        assert!(restore_as("pnm", &file) == picture.pnm().repeat(images.len()));
    }
}

#[test]
fn every_kind_of_fax_is_undone() {
    let picture = Picture::new(75, 23, 1, 1);
    for fax in Fax::all() {
        let file = Document::of(&[fax.image(&picture, "")]).file();
        assert_coded(&file);
        assert!(restore_as("pbm", &file) == inverse(&picture).pbm(), "{fax:?}");
    }
}

#[test]
fn fax_lines_may_be_longer_than_the_rows() {
    let picture = Picture::new(75, 23, 1, 1);
    let mut image = Fax::GROUP_4.image(&picture, "");
    let at = image.windows(8).position(|bytes| bytes == b"Width 75").unwrap();
    image[at + 6] = b'4';
    let samples = picture.rows().flat_map(|row| row[..45].to_vec()).collect();
    let cropped = Picture { width: 45, samples, ..picture };
    assert!(restore_as("pbm", &Document::of(&[image]).file()) == inverse(&cropped).pbm());
}

#[test]
fn colour_spaces_and_decode_arrays_give_the_colours() {
    let (indices, bits) = (Picture::new(21, 9, 1, 2), Picture::new(21, 9, 1, 1));
    let colours = palette(4);
    let looked_up =
        |picture: &Picture| picture.map(8, |at| colours[at[0] as usize].map(u16::from)).pnm();
    let levels = indices.map(8, |at| [[b'(', b'\n', 7, b')'][at[0] as usize].into()]);
    let listed = |table: &str| format!("/ColorSpace[/Indexed[/CalRGB<<>>]3 {table}]");
    let cases = [
        (&indices, "/ColorSpace[/CalGray<<>>]/Decode[1.0 0]".into(), inverse(&indices).pnm()),
        (&indices, "/ColorSpace[/ICCBased 3 0 R]".into(), indices.pnm()),
        (
            &indices,
            "/ColorSpace[/Separation/Black/DeviceGray null]".into(),
            inverse(&indices).pnm(),
        ),
        (&indices, indexed(4), looked_up(&indices)),
        (&indices, indexed(4) + "/Decode[3 0]", looked_up(&inverse(&indices))),
        (&indices, listed("4 0 R"), looked_up(&indices)),
        (&indices, listed("5 0 R"), looked_up(&indices)),
        (&indices, "/ColorSpace[/Indexed/DeviceGray 3((\\n\\\r\n\\7))]".into(), levels.pnm()),
        (&indices, "/ColorSpace[/Indexed/DeviceGray 3 6 0 R]".into(), levels.pnm()),
        (&bits, "/Decode[1 0]".into(), bits.pbm()),
        (&bits, "/ImageMask true".into(), inverse(&bits).pbm()),
        (&bits, "/ImageMask true/Decode[1 0]".into(), bits.pbm()),
        (&indices, indexed(2), looked_up(&indices.map(2, |at| [at[0].min(1)]))),
    ];
    for (picture, entries, expected) in cases {
        let mut document = Document::new();
        document.add(stream("/N 1", b"a profile"));
        document.add(stream("", &colours.concat()));
        document.add(stream("/Filter/FlateDecode", &zlib(&colours.concat())));
        document.add(stream("/Filter[/ASCIIHexDecode/ASCII85Decode]", b"2d 6a 67 32 2e 7e3e>"));
        let image = document.add(flate_image(picture, &entries));
        document.add_page(&format!("/XObject<</I {image}>>"), b"/I Do");
        assert_coded(&document.file());
        assert!(restore_as("pnm", &document.file()) == expected, "{entries}");
    }
}

#[test]
fn the_size_on_the_page_gives_the_resolution() {
    let png =
        restore_as("png", &Document::of(&[flate_image(&Picture::new(300, 50, 1, 1), "")]).file());
    let reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    assert_eq!(reader.info().pixel_dims.map(|size| [size.xppu, size.yppu]), Some([11811, 3937]));
}

#[test]
fn pages_are_the_images_in_the_order_in_which_they_are_first_drawn() {
    let mut document = Document::new();
    let [unused, soft, mask, a, b, c, d, e] =
        [0, 1, 2, 3, 4, 5, 6, 7].map(|index| document.add(flate_image(&grey(index), "")));
    let masked = document.add(flate_image(&grey(8), &format!("/SMask {soft}/Mask {mask}")));
    let form = |image: &str| stream(&format!("/Resources<</XObject<</I {image}>>>>"), b"/I Do");
    let [form, pattern, stamp] = [&c, &a, &e].map(|image| document.add(form(image)));
    let resources =
        format!("/XObject<</U {unused}/B {b}/D {d}/F {form}/M {masked}>>/Pattern<</P {pattern}>>");
    document
        .add_page(&resources, b"/M Do (/U Do) Tj BI /W 1 ID (/U Do EI /D Do % /U Do\n/F Do /D Do");
    let halves = [&b"/B"[..], b"Do /P scn"].map(|half| document.add(stream("", half))).join(" ");
    let annotations = format!("/Annots[<</AP<</N {stamp}>>>>]");
    document.add_page_with(&format!("/Resources<<{resources}>>/Contents[{halves}]{annotations}"));
    for file in [document.file(), document.compact_file()] {
        assert_pages(&file, &[8, 2, 6, 5, 4, 3, 7]);
    }
    document.objects[CATALOGUE - 1] = b"<<>>".into();
    assert_pages(&document.file(), &[0, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn a_page_whose_contents_cannot_be_read_shows_all_that_it_inherits() {
    let mut document = Document::new();
    let [_, a, b] = [0, 1, 2].map(|index| document.add(flate_image(&grey(index), "")));
    let content = document.add(stream("/Filter/Unheard", b"?"));
    let page = document.add(format!("<</Contents {content}>>"));
    document.objects[PAGES - 1] =
        format!("<</Kids[{page}]/Resources<</XObject<</A {b}/B {a}>>>>>>").into();
    assert_pages(&document.file(), &[1, 2]);
}

#[test]
fn a_superseded_image_is_coded_but_is_no_page() {
    let large = Picture::new(200, 200, 1, 16);
    let document = Document::of(&[image(&large, "", &large.packed()), flate_image(&grey(1), "")]);
    let file = document.updated_file(3, &flate_image(&grey(2), ""));
    assert_pages(&file, &[2, 1]);
    assert!(info(&compress(&file).0)["literal_bytes"].as_u64().unwrap() < 1000);
}

#[test]
fn lengths_and_parameters_may_be_indirect_wrong_or_missing() {
    let mut picture = grey(0);
    let decoy = b"\nendstream\nendobj\n3 0 obj null endobj\n".map(u16::from);
    picture.samples[50..][..decoy.len()].copy_from_slice(&decoy);
    let mut document = Document::of(&[
        image(&picture, "/Length 15 0 R", &picture.packed()),
        image(&grey(1), "/Filter 16 0 R/Length 7", &zlib(&grey(1).packed())),
        flate_image(&grey(2), "/Length 99999999999999999999"),
        flate_image(&grey(3), "/Length 99 0 R"),
    ]);
    for body in ["1200", "[17 0 R]", "/FlateDecode"] {
        document.add(body);
    }
    let expected = [picture, grey(1), grey(2), grey(3)].map(|picture| picture.pnm()).concat();
    for file in [document.file(), document.compact_file()] {
        assert_coded(&file);
        assert!(restore_as("pgm", &file) == expected);
    }
}

#[test]
fn junk_and_a_broken_table_hide_no_image() {
    let mut document = Document::new();
    for junk in ["(never closed", "<</A[1.#INF <</B", &"[".repeat(9999), ">> ] ) R R"] {
        document.add(junk);
    }
    let images = [0, 1].map(|index| document.add(flate_image(&grey(index), "")));
    document.add_page(&format!("/XObject<</A {}/B {}>>", images[0], images[1]), b"/B Do /A Do");
    let file = document.file();
    assert_pages(&[b"Content-Type: (pdf\r\n\r\n", &file[..], b"\0\0 ("].concat(), &[1, 0]);
    let table = file.windows(5).position(|bytes| bytes == b"\nxref").unwrap();
    assert_pages(&[&file[..table], b"\ntrailer<</Root 1 0 R>>\n%%EOF\n"].concat(), &[1, 0]);
}

#[test]
fn loops_end() {
    let mut document = Document::new();
    let image = document.add(flate_image(&grey(0), "/Mask 3 0 R/Decode 4 0 R"));
    document.add("4 0 R");
    let resources = format!("/XObject<</F 5 0 R/I {image}>>");
    document.add(stream(&format!("/Resources<<{resources}>>"), b"/F Do /I Do /F Do"));
    document.add_page(&resources, b"/F Do");
    document.objects[PAGES - 1] = b"<</Kids[2 0 R 7 0 R 2 0 R 7 0 R]>>".into();
    assert_pages(&document.file(), &[0]);
}

#[test]
fn an_image_that_cannot_be_coded_is_listed_with_the_reason() {
    let with = |entries| Document::of(&[image(&grey(0), entries, b"\x78\x9c\xff data")]).file();
    for (entries, reason) in [
        ("/Filter/DCTDecode", "JPEG"),
        ("/Filter/JPXDecode", "JPEG 2000"),
        ("/Filter/JBIG2Decode", "JBIG2"),
        ("/Filter/FlateDecode/DecodeParms<</Predictor 12/Columns 0>>", "impossible parameters"),
        ("/Filter/CCITTFaxDecode", "do not fit"),
        ("/Filter/FlateDecode", ""),
        ("", "too little data"),
    ] {
        assert_stays_literal(&with(entries), reason);
    }
    let document =
        Document { trailer: "/Encrypt 9 0 R", ..Document::of(&[flate_image(&grey(0), "")]) };
    assert_stays_literal(&document.file(), "encrypted");
    assert_stays_literal(&document.compact_file(), "encrypted");
}

#[test]
fn the_streams_of_a_document_with_no_image_share_their_text() {
    let mut document = Document::new();
    // Each page starts elsewhere in one text, so their packed bytes have little in common.
    let text = String::from_iter((0..600).map(|index| format!("{} Td ", index * index)));
    (0..50).for_each(|page| document.add_page("", &text.as_bytes()[37 * page..]));
    let (sandbox, run) = compress(&document.file());
    run.succeeds_silently();
    let info = info(&sandbox);
    assert_eq!(info["images"], 0);
    assert!(info["literal_bytes"].as_u64().unwrap() < 5000, "{info}");
}

#[test]
fn a_document_that_is_cut_short_is_refused_or_kept_whole() {
    let document = Document::of(&[flate_image(&Picture::new(9, 5, 1, 8), "")]);
    assert_no_truncation_is_taken(&document.file());
    assert_no_truncation_is_taken(&document.compact_file());
    let updated = document.updated_file(3, &flate_image(&grey(0), ""));
    let cut = &updated[..document.file().len() + 200];
    assert_refused(cut, "ends before its %%EOF mark");
    Sandbox::new().round_trip(cut, "--all");
}

#[test]
fn a_stencil_is_black_where_it_paints() {
    let picture = Picture::new(75, 23, 1, 1);
    for fax in [Fax::GROUP_4, Fax { black_is_1: true, ..Fax::GROUP_4 }] {
        let file = Document::of(&[fax.image(&picture, "/ImageMask true")]).file();
        assert!(restore_as("pbm", &file) == inverse(&picture).pbm());
    }
}

#[test]
fn contents_under_a_predictor_still_give_the_order() {
    let samples = b"/B Do  /A Do    ".map(u16::from).to_vec();
    let rows =
        png_file::filtered(&Picture { width: 4, height: 4, channels: 1, depth: 8, samples }, |_| 2);
    // The last row may be short.
    for rows in [&rows[..], &rows[..rows.len() - 2]] {
        let mut document = Document::new();
        let [a, b] = [0, 1].map(|index| document.add(flate_image(&grey(index), "")));
        let content = document
            .add(stream("/Filter/FlateDecode/DecodeParms<</Predictor 12/Columns 4>>", &zlib(rows)));
        document
            .add_page_with(&format!("/Resources<</XObject<</A {a}/B {b}>>>>/Contents {content}"));
        assert_pages(&document.file(), &[1, 0]);
    }
}

#[test]
fn what_a_viewer_would_do_to_an_image_is_named() {
    let file = |image_entries: &str, page_entries: &str, content: &str| {
        let mut document = Document::new();
        let image = document.add(flate_image(&Picture::new(21, 9, 1, 1), image_entries));
        let content = document.add(stream("", format!("{content} /I Do").as_bytes()));
        document.add_page_with(&format!(
            "/Resources<</XObject<</I {image}>>>>/Contents {content}{page_entries}"
        ));
        document.file()
    };
    for (file, words) in [
        (file("/Decode[0.5 1]", "", ""), "Decode"),
        (file("/ColorSpace[/Separation/Red/DeviceRGB null]", "", ""), "Separation"),
        (file("/Mask[0 0]", "", ""), "transparency"),
        (file("", "/Rotate 180", ""), "Rotate"),
        (file("", "", "1 0 0 -1 0 0 cm"), "mirroring"),
        (file("/ImageMask true", "", "1 0 0 rg"), "fill colour"),
        (file("", "", "BI /W 1 ID x EI"), "inline images"),
    ] {
        assert_told(&file, words);
    }
    for file in [
        file("/Decode[1 0]", "/Rotate 90", "0 1 -1 0 0 0 cm"),
        file("/ImageMask true", "/Rotate -360", "0 0 0 1 k q 1 g Q"),
    ] {
        let run = compress(&file).0.run("decompress a.cse b.png").succeeds();
        assert!(!run.stderr.contains("not applied"), "{}", run.stderr);
    }
}

#[test]
fn info_shows_the_page_that_draws_each_image() {
    let mut document = Document::new();
    let large = |index: usize| flate_image(&Picture::new(200 + index, 150, 1, 8), "");
    let [a, b, c] = [0, 1, 2].map(|index| document.add(large(index)));
    for content in ["", "/A Do /B Do", "/A Do", "/C Do"] {
        document.add_page(&format!("/XObject<</A {a}/B {b}/C {c}>>"), content.as_bytes());
    }
    let (sandbox, _) = compress(&document.file());
    assert_eq!(info(&sandbox)["document_pages"], serde_json::json!([2, 2, 4]));
    assert!(sandbox.run("info -v a.cse").succeeds().text().ends_with("drawn on page 4\n"));
}

#[test]
fn hayro_reads_the_images_that_a_conversion_gives() {
    let images = in_every_filter(&Picture::new(45, 31, 3, 8));
    let document = Document::of(&images);
    for file in [document.file(), document.compact_file()] {
        let (pdf, mut expected) = (Pdf::new(file.clone()).unwrap(), Vec::new());
        assert_eq!(pdf.pages().len(), images.len());
        for page in pdf.pages().iter() {
            let image = page.resources().x_objects.get::<Stream>(&b"I"[..]).unwrap();
            let [width, height] =
                [&b"Width"[..], b"Height"].map(|key| image.dict().get::<u32>(key).unwrap());
            expected.extend(format!("P6\n{width} {height}\n255\n").bytes());
            expected.extend(image.decoded().unwrap().iter());
        }
        assert!(restore_as("ppm", &file) == expected);
    }
}

//! Each member of a tar archive is located as if it were a file.

use crate::common::Sandbox;
use crate::files::{
    assert_coded, assert_no_truncation_is_taken, assert_refused, compress, info, restore_as,
};
use crate::fixtures::pdf::{Document, flate_image};
use crate::fixtures::tar::{
    DIALECTS, Dialect, END, entry, file, header, member, padded, samples, sparse_members,
};
use crate::fixtures::{Picture, gzip, png};

fn picture(index: usize) -> Picture {
    Picture::new(40 + index, 30, 1, 16)
}

fn pnm(index: usize) -> Vec<u8> {
    picture(index).pnm()
}

#[test]
fn every_sample_has_its_pixels_coded() {
    samples().iter().for_each(|(_, file)| _ = assert_coded(file));
}

#[test]
fn members_of_any_type_are_pages_in_their_order_in_every_dialect() {
    let png = png::with_chunks(&picture(1), 0, &[]);
    let pdf = Document::of(&[flate_image(&picture(3), "")]).file();
    for dialect in DIALECTS {
        let archive = file(&[&pdf, &pnm(0), b"", b"notes", &png, &gzip(&pnm(2))], dialect);
        for archive in [gzip(&archive), archive] {
            assert!(restore_as("pgm", &archive) == [3, 0, 1, 2].map(pnm).concat(), "{dialect:?}");
            assert_eq!(info(&compress(&archive).0)["format"], "tar");
        }
    }
}

#[test]
fn a_pipe_gives_the_same_bytes_as_a_file() {
    for (_, archive) in samples() {
        let (sandbox, _) = compress(&archive);
        assert!(sandbox.round_trip(&archive, "--fast") == sandbox.read("a.cse"));
    }
}

#[test]
fn entries_that_are_no_regular_files_are_passed_over() {
    let sparse = header(&[(0, b"holes"), (124, b"1000"), (156, b"S"), (482, &[1])]);
    let archive = [
        // A name may look like the start of an image, and a folder may state a size.
        header(&[(0, b"P5 2 2 255 /"), (124, b"7000"), (156, b"5")]),
        member("first", &pnm(0), Dialect::Ustar),
        entry("link", b'2', b""),
        entry("global", b'g', b"12 comment=\n"),
        [sparse, padded(b"map"), entry("not a header", b'0', &pnm(9))[..512].to_vec()].concat(),
        member("second", &pnm(1), Dialect::Pax),
        END.to_vec(),
        file(&[&pnm(2)], Dialect::V7),
        b"more".to_vec(),
    ];
    assert!(restore_as("pgm", &archive.concat()) == [0, 1, 2].map(pnm).concat());
}

#[test]
fn a_bad_member_or_header_is_no_error_and_hides_no_other() {
    let mut damaged = member("damaged", b"text", Dialect::Ustar);
    damaged[0] ^= 1;
    let bad = file(&[&pnm(0)[..99], b"\xff\xd8\xff\xe0", b"%PDF-1.4", &pnm(1)], Dialect::Ustar);
    let (sandbox, run) = compress(&[entry("a", b'0', b""), damaged, bad].concat());
    run.succeeds_silently();
    sandbox.run("compress -fv a a.cse").succeeds().says("header at byte 512 is damaged");
    let last = info(&sandbox)["images"].clone();
    sandbox.run(&format!("decompress --page {last} a.cse b.pgm")).succeeds();
    assert!(sandbox.read("b.pgm") == pnm(1));
}

#[test]
fn an_archive_with_no_image_is_taken_when_named_but_not_from_a_folder() {
    let sandbox = Sandbox::with_pictures(&["in/a.pgm"]);
    sandbox.write("in/b.tar", file(&[b"notes"], Dialect::Ustar));
    sandbox.run("compress -r in").succeeds();
    assert!(sandbox.has("in/a.pgm.cse") && !sandbox.has("in/b.tar.cse"));
    sandbox.run("compress --verify in/b.tar b.cse").succeeds_silently();
}

#[test]
fn an_archive_that_is_cut_short_is_refused_or_kept_whole() {
    let archive = file(&[&pnm(0), &pnm(1)], Dialect::Gnu);
    assert_refused(&archive[..2000], "ends within a member");
    assert_refused(&archive[..1024], "ends within a member");
    Sandbox::new().round_trip(&archive[..2000], "--all");
    assert_no_truncation_is_taken(&file(&[b"notes"], Dialect::V7)[..1024]);
    let endless = header(&[(0, b"a"), (124, &[0x80, 0, 0, 0]), (128, &[255; 8])]);
    assert_refused(&[&endless[..], &END].concat(), "ends within a member");
}

#[test]
fn archives_nested_past_the_limit_stay_literal() {
    let nested = |depth| (0..depth).fold(pnm(0), |inner, _| file(&[&inner], Dialect::Ustar));
    for (depth, images) in [(4, 1), (5, 0), (200, 0)] {
        let (sandbox, run) = compress(&nested(depth));
        run.succeeds_silently();
        assert_eq!(info(&sandbox)["images"], images);
    }
}

#[test]
fn an_archive_without_an_image_has_no_heat_map() {
    let sandbox = Sandbox::new();
    sandbox.write("a", file(&[b"notes"], DIALECTS[0]));
    sandbox.run("analyze a --heatmap h.png").fails("holds no image");
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
fn the_closing_zeros_may_be_missing() {
    let archive = file(&[&pnm(0), &pnm(1)], Dialect::Gnu);
    for zeros in [0, 100] {
        let cut = &archive[..archive.len() - END.len() + zeros];
        assert!(restore_as("pgm", cut) == [0, 1].map(pnm).concat());
    }
}

#[test]
fn the_holes_of_a_sparse_member_are_filled_in_every_form() {
    let mut picture = Picture::new(256, 150, 1, 8);
    picture.samples.chunks_mut(2600).skip(1).step_by(2).for_each(|band| band.fill(0));
    picture.samples[36_000..].fill(0);
    for sparse in sparse_members(&picture.pnm()) {
        let archive = [sparse, file(&[&pnm(1)], Dialect::Ustar)].concat();
        assert_coded(&archive);
        assert!(restore_as("pgm", &archive) == [picture.pnm(), pnm(1)].concat());
        let (sandbox, _) = compress(&archive);
        assert!(sandbox.round_trip(&archive, "--fast") == sandbox.read("a.cse"));
    }
}

#[test]
fn a_hole_may_be_longer_than_any_piece() {
    let mut image = b"P4\n16384 10000\n".to_vec();
    image.extend(Picture::new(16384, 40, 1, 1).packed());
    image.resize(image.len() + 2048 * 9959, 0);
    image.extend([0x55; 2048]);
    assert_coded(&[&sparse_members(&image)[0][..], &END].concat());
}

#[test]
fn a_member_that_stays_literal_gets_a_reason_and_no_advice() {
    let unmapped = header(&[(0, b"holes"), (156, b"S"), (386, b"?")]);
    let archive =
        [unmapped, sparse_members(b"notes").concat(), file(&[b"#?RADIANCE\n"], Dialect::Ustar)];
    let run = compress(&archive.concat()).0.run("compress -fv --all a a.cse").succeeds();
    let run = run
        .says("sparse tar member is malformed")
        .says("sparse tar member is no image")
        .says("Radiance");
    assert!(!run.stderr.contains("--all"), "{}", run.stderr);
}

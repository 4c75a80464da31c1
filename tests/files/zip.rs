//! Each member of a ZIP archive is located as if it were a file.

use crate::common::Sandbox;
use crate::files::volumes::{assert_kept, assert_taken, assert_truncated_at};
use crate::files::{assert_coded, assert_refused, compress, restore_as};
use crate::fixtures::volume::{Kind, Volume};
use crate::fixtures::zip::{LENGTHS, Lengths, file, samples};
use crate::fixtures::{Picture, arrays, gif, gzip, png};
use std::io::{Cursor, Read, Write};
use zip::CompressionMethod::{Deflated, Stored};
use zip::write::SimpleFileOptions;

fn picture(index: usize) -> Picture {
    Picture::new(40 + index, 30, 1, 16)
}

fn pnm(index: usize) -> Vec<u8> {
    picture(index).pnm()
}

#[test]
fn every_sample_has_its_pixels_coded_from_a_file_or_a_pipe() {
    for (_, archive) in samples() {
        assert_coded(&archive);
        assert_kept(&archive);
    }
}

#[test]
fn an_independent_reader_finds_the_same_members_in_the_archives_of_these_tests() {
    let members = [&pnm(0)[..], b"", b"PK\x01\x02 notes"];
    for (lengths, is_deflated) in LENGTHS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let archive = file(&members, is_deflated, lengths);
        let mut reader = zip::ZipArchive::new(Cursor::new(&archive)).unwrap();
        let read = (0..reader.len()).map(|index| all_of(reader.by_index(index).unwrap()));
        assert!(read.eq(members), "{lengths:?}");

        // Read from the front, the local headers count. That reader takes no descriptors.
        if !matches!(lengths, Lengths::InDescriptor { .. }) {
            let mut stream = &archive[..];
            let next = || zip::read::read_zipfile_from_stream(&mut stream).unwrap().map(all_of);
            assert!(std::iter::from_fn(next).eq(members), "{lengths:?}");
        }
    }
}

fn all_of(mut member: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    member.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn an_independent_writers_archive_is_found_even_behind_a_program() {
    // A program that unpacks archives has their signatures in it.
    let program = [&b"MZ PK\x03\x04"[..], &[0x7f; 300], b"PK\x05\x06"].concat();
    let write = |start: &[u8]| {
        let mut writer = zip::ZipWriter::new_stream(start.to_vec());
        for (index, method) in [Stored, Deflated].into_iter().enumerate() {
            let options = SimpleFileOptions::default().compression_method(method);
            writer.start_file(index.to_string(), options.large_file(index == 1)).unwrap();
            writer.write_all(&pnm(index)).unwrap();
        }
        writer.finish().unwrap().into_inner()
    };
    // Its offsets count from the start of the archive, and those of this one from that of the file.
    let mut adjusted = Cursor::new(program.clone());
    adjusted.set_position(program.len() as u64);
    let mut writer = zip::ZipWriter::new(adjusted);
    for index in 0..2 {
        writer.start_file(index.to_string(), SimpleFileOptions::default()).unwrap();
        writer.write_all(&pnm(index)).unwrap();
    }
    for archive in [write(b""), write(&program), writer.finish().unwrap().into_inner()] {
        assert!(restore_as("pgm", &archive) == [0, 1].map(pnm).concat());
        assert_taken(&archive, "zip", 2);
        assert_kept(&archive);
    }
    assert_refused(&program, "--all takes any file");
}

#[test]
fn members_of_any_type_are_pages_in_their_order_wherever_their_lengths_are() {
    let png = png::with_chunks(&picture(1), 0, &[]);
    for (lengths, is_deflated) in LENGTHS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let inner = file(&[&pnm(3)], false, lengths);
        let members = [&inner[..], &pnm(0), b"", b"PK\x01\x02 notes", &png, &gzip(&pnm(2))];
        let archive = file(&members, is_deflated, lengths);
        assert!(restore_as("pgm", &archive) == [3, 0, 1, 2].map(pnm).concat(), "{lengths:?}");
        assert_taken(&archive, "zip", 4);
    }
}

#[test]
fn a_member_that_cannot_be_read_stays_literal_and_hides_no_other() {
    // Byte 6 has the flags, and byte 8 the method.
    for (place, byte, reason) in [(6, 1, "is encrypted"), (8, 14, "method 14")] {
        let mut archive = file(&[&pnm(0), &pnm(1)], true, Lengths::InHeader);
        archive[place] = byte;
        assert!(restore_as("pgm", &archive) == pnm(1));
        compress(&archive).0.run("compress -fv a a.cse").succeeds().says(reason);
    }
}

#[test]
fn an_archive_within_itself_many_times_over_is_opened_only_so_deep() {
    let nested = (0..40).fold(pnm(0), |inner, _| file(&[&inner], true, LENGTHS[2]));
    assert_taken(&nested, "zip", 0);
}

#[test]
fn an_archive_that_is_cut_short_is_refused_or_kept_whole() {
    for lengths in LENGTHS {
        let archive = file(&[b"P5 1 1 255 a", b"text"], true, lengths);
        assert_truncated_at(&archive, 4..archive.len() - 18);
        assert_kept(&archive[..50]);
    }
}

#[test]
fn from_a_folder_gif_and_mrc_are_taken_but_zip_and_npy_only_with_all() {
    let (sandbox, volume) = (Sandbox::new(), Volume::small(16, Kind::Signed));
    sandbox.write("in/a.gif", gif::file(&gif::animation()));
    sandbox.write("in/b.mrc", arrays::mrc(&volume, 1, false));
    sandbox.write("in/c.npy", arrays::npy("<i2", &[3, 9, 16], false, &volume.bytes(false)));
    sandbox.write("in/d.zip", file(&[], false, Lengths::InHeader));
    let compressed = || sandbox.files().iter().filter(|name| name.ends_with(".cse")).count();
    sandbox.run("compress -r in").succeeds().says("2 documents or archives");
    assert!(sandbox.has("in/a.gif.cse") && compressed() == 2);
    sandbox.run("compress -rf --all in").succeeds();
    assert_eq!(compressed(), 4);
}

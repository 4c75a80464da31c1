//! An open file gives its members and pages in any order, and says what their samples mean.

use crate::common::Sandbox;
use crate::common::images::{self, Random};
use crate::fixtures::cse::{File, LITERALS};
use crate::fixtures::dicom::{DataSet, INTERPRETATION, PALETTE, Syntax};
use crate::fixtures::tar::{END, announced, entry, header};
use crate::fixtures::volume::{Kind, Volume};
use crate::fixtures::{Picture, arrays, gzip, jpeg, png, tiff, version1};
use cse2d::{
    Archive, Array, Colours, Crop, Effort, Error, MemberKind, Options, SampleType, Selection,
};
use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

type Members = Vec<(String, Vec<u8>)>;
type InMemory<'a> = Archive<Cursor<&'a [u8]>>;

fn compressed(file: &[u8]) -> Vec<u8> {
    let mut options = Options::default();
    (options.effort, options.all) = (Effort::Fast, true);
    super::compress(file, &options).unwrap().0
}

fn open(compressed: &[u8]) -> InMemory<'_> {
    Archive::new(Cursor::new(compressed), &Options::default()).unwrap()
}

fn read(archive: &mut Archive<impl Read + Seek>, member: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    archive.read(Some(member), &mut bytes).map(|()| bytes)
}

fn tar(members: &Members) -> Vec<u8> {
    members.iter().flat_map(|(name, data)| entry(name, b'0', data)).chain(END).collect()
}

fn noise(length: usize) -> Vec<u8> {
    let mut random = Random(length as u64);
    (0..length).map(|_| random.below(256) as u8).collect()
}

/// Images that share groups, one that is JPEG, arrays with axes of their own, and a note.
fn mixed() -> Members {
    let ramp = |step: usize| Vec::from_iter((0..2 * 3 * 20 * 30).map(|at| (at / step) as u8));
    let files = [
        png::with_chunks(&Picture::new(60, 50, 3, 8), 2, &[]),
        Picture::new(60, 50, 3, 8).map(8, |pixel| [pixel[2], pixel[0], pixel[1]]).pnm(),
        [images::picture(40, 30), images::picture(40, 30)].concat(),
        b"Some notes.".into(),
        jpeg::Jpeg::colour(48, 32, 1).file(),
        arrays::npy("|u1", &[2, 3, 20, 30], false, &ramp(7)),
        arrays::npy("|u1", &[3, 2, 20, 30], false, &ramp(9)),
        images::page(90, 40),
    ];
    files.into_iter().enumerate().map(|(index, file)| (format!("set/{index}"), file)).collect()
}

/// The `.cse` file of a folder that holds the members, each coded alone.
fn separate(members: &Members) -> Vec<u8> {
    let sandbox = Sandbox::new();
    members.iter().for_each(|(name, data)| sandbox.write(name, data));
    sandbox.run("archive --fast --separate set").succeeds();
    sandbox.read("set.tar.cse")
}

fn find(archive: &InMemory, name: &str) -> usize {
    archive.members().iter().position(|member| member.path() == name.as_bytes()).unwrap()
}

#[test]
fn a_member_gives_what_a_file_of_its_own_would_in_any_order() {
    let (members, options) = (mixed(), Options::default());
    let mut part = Selection::default();
    (part.pages, part.crop) = (Some(0..=0), Some(Crop { width: 9, height: 7, left: 3, top: 5 }));
    for file in [compressed(&tar(&members)), compressed(&gzip(&tar(&members))), separate(&members)]
    {
        let mut archive = open(&file);
        assert!(archive.damage().is_none());
        for (name, data) in members.iter().rev().chain(&members) {
            let (index, alone) = (find(&archive, name), compressed(data));
            assert_eq!(archive.members()[index].size(), data.len() as u64);
            assert!(read(&mut archive, index).unwrap() == *data, "{name}");
            let pages = archive.pages(Some(index)).unwrap();
            let shapes = Vec::from_iter(pages.iter().map(cse2d::Page::shape));
            assert_eq!(shapes, cse2d::read_shapes(&alone[..]).unwrap());
            for selection in [&Selection::default(), &part] {
                let expected = cse2d::decode_array(Cursor::new(&alone), selection, &options).ok();
                assert_eq!(expected.is_none(), pages.is_empty());
                assert!(archive.decode_array(Some(index), selection).ok() == expected, "{name}");
            }
        }
        assert!(matches!(archive.pages(Some(99)), Err(Error::Unsupported(_))));
    }
}

#[test]
fn a_file_that_is_no_tar_file_has_pages_and_no_members() {
    let pages = [images::picture(40, 30), images::page(50, 20)];
    for file in [compressed(&pages.concat()), version1::golden("netpbm-several")] {
        let (mut archive, options) = (open(&file), Options::default());
        let shapes = Vec::from_iter(archive.pages(None).unwrap().iter().map(cse2d::Page::shape));
        assert!(archive.members().is_empty() && shapes == cse2d::read_shapes(&file[..]).unwrap());
        let mut second = Selection::default();
        second.pages = Some(1..=1);
        let expected = cse2d::decode_array(Cursor::new(&file), &second, &options).unwrap();
        assert!(archive.decode_array(None, &second).unwrap() == expected);
    }
    let (file, mut bytes) = (compressed(b"words"), Vec::new());
    open(&file).read(None, &mut bytes).unwrap();
    assert!(bytes == b"words" && open(&file).pages(None).unwrap().is_empty());
    let refused = Archive::new(Cursor::new(b"words"), &Options::default());
    assert!(matches!(refused, Err(Error::NotCompressed)));
}

#[test]
fn copies_and_hard_links_give_their_file() {
    let picture = images::picture(60, 50);
    let link = |kind: &[u8]| header(&[(0, b"link"), (124, b"0"), (156, kind), (157, b"copy")]);
    let originals =
        [announced("copies follow", "first", &picture), announced("a copy", "copy", &picture)];
    let others = [link(b"1"), link(b"2"), entry("folder/", b'5', &[]), END.into()];
    let file = compressed(&[originals.concat(), others.concat()].concat());
    let mut archive = open(&file);
    let kinds = Vec::from_iter(archive.members().iter().map(cse2d::Member::kind));
    assert_eq!(kinds[2..], [MemberKind::File, MemberKind::SymbolicLink, MemberKind::Folder]);
    for member in [2, 1, 0] {
        assert!(read(&mut archive, member).unwrap() == picture);
        let array = archive.decode_array(Some(member), &Selection::default()).unwrap();
        assert!(picture.ends_with(array.bytes()) && array.axes() == [50, 60]);
    }
}

#[test]
fn pixels_come_from_their_groups_without_the_members_bytes() {
    let members = mixed()[..2].to_vec();
    let mut file = File::parse(&compressed(&tar(&members)));
    file.blocks[0].sections[LITERALS][1] ^= 1;
    let file = file.to_bytes();
    let mut archive = open(&file);
    assert!(matches!(read(&mut archive, 0), Err(Error::Damaged(_))));
    let array = archive.decode_array(Some(0), &Selection::default()).unwrap();
    assert!(array.bytes() == Picture::new(60, 50, 3, 8).packed());
}

#[test]
fn members_that_stay_literal_or_span_blocks_give_their_pages() {
    let noisy =
        |side: usize| [format!("P5 {side} {side} 255\n").into_bytes(), noise(side * side)].concat();
    let apart = [images::picture(40, 30), vec![7; 9 << 20], images::picture(40, 30)];
    let spread = tar(&apart.map(|file| ("b".into(), file)).into());
    let files = [noisy(2000), noisy(1000), spread, noisy(300), images::picture(50, 30)];
    let members = Members::from_iter(files.into_iter().map(|file| ("a".into(), file)));
    let file = compressed(&tar(&members));
    let mut archive = open(&file);
    let expected: [&[usize]; 5] = [&[2000; 2], &[1000; 2], &[2, 30, 40], &[300; 2], &[30, 50]];
    for (index, axes) in expected.into_iter().enumerate() {
        let array = archive.decode_array(Some(index), &Selection::default()).unwrap();
        let last_row = &array.bytes()[array.bytes().len() - 40..];
        assert_eq!(array.axes(), axes);
        assert!(members[index].1.windows(40).rev().take(2000).any(|row| row == last_row));
    }
}

#[test]
fn damage_stays_with_its_member() {
    let picture = |index: usize| (format!("set/{index}"), images::picture(40 + index, 30));
    let members = Members::from_iter((0..6).map(picture));
    let file = separate(&members);
    for at in (0..file.len()).step_by(file.len() / 60) {
        let mut damaged = file.clone();
        damaged[at] ^= 2;
        let (mut archive, mut lost) = (open(&damaged), 0);
        for (name, data) in &members {
            let index = find(&archive, name);
            match (
                read(&mut archive, index),
                archive.decode_array(Some(index), &Selection::default()),
            ) {
                (Ok(bytes), Ok(array)) => assert!(bytes == *data && data.ends_with(array.bytes())),
                (Err(Error::Damaged(_)), Err(Error::Damaged(_))) => lost += 1,
                other => panic!("{name} at {at}: {other:?}"),
            }
        }
        let is_named = archive.members().iter().any(|member| member.kind() == MemberKind::Lost);
        assert!(lost <= 1 && (!is_named || archive.damage().is_some()), "{at}");
    }
}

/// Counts the bytes that are read.
struct Counted<'a>(Cursor<&'a [u8]>, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + count))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn only_what_a_member_needs_is_read() {
    let member = |index: usize| (format!("set/{index}"), images::grey_noise(400 + index, 300));
    let members = Members::from_iter((0..8).map(member));
    let count = Cell::new(0);
    let file = separate(&members);
    let mut archive =
        Archive::new(Counted(Cursor::new(&file), &count), &Options::default()).unwrap();
    assert!(count.take() < file.len() / 8);
    archive.decode_array(Some(4), &Selection::default()).unwrap();
    assert!(count.take() < file.len() / 6);

    // A tar file in gzip is restored once for all its members.
    let file = compressed(&gzip(&tar(&members)));
    let mut archive =
        Archive::new(Counted(Cursor::new(&file), &count), &Options::default()).unwrap();
    assert!(read(&mut archive, 4).unwrap() == members[4].1);
    count.take();
    assert!(read(&mut archive, 1).unwrap() == members[1].1 && count.take() == 0);
}

/// The first page of a file, its stored values and its colours.
fn looks(file: &[u8]) -> (cse2d::Page, Array, Array) {
    let file = compressed(file);
    let (mut archive, mut selection) = (open(&file), Selection::default());
    let stored = archive.decode_array(None, &selection).unwrap();
    selection.colours = true;
    (
        archive.pages(None).unwrap().remove(0),
        stored,
        archive.decode_array(None, &selection).unwrap(),
    )
}

#[test]
fn colours_are_given_only_when_they_are_asked_for() {
    let (page, stored, colours) = looks(b"P1 3 1 101");
    assert_eq!(
        (page.colours(), page.sample_type()),
        (Colours::WhiteIsZero, Some(SampleType::Bool))
    );
    assert_eq!((stored.bytes(), colours.bytes()), (&[1, 0, 1][..], &[0, 1, 0][..]));

    let (page, stored, colours) = looks(b"P2 2 1 1000 7 999");
    assert!((page.colours(), page.maxval(), page.palette()) == (Colours::Direct, 1000, None));
    assert_eq!(stored, colours);

    let indices = Picture::new(40, 30, 1, 2);
    let mut chunks = png::chunks(&indices, 3, false);
    chunks.splice(1..2, [(*b"PLTE", vec![9, 8, 7, 1, 2, 3, 200, 0, 0]), (*b"tRNS", vec![255, 5])]);
    let (page, stored, colours) = looks(&png::file(&chunks));
    let table = [[9, 8, 7, 255], [1, 2, 3, 5], [200, 0, 0, 255], [0, 0, 0, 255]];
    assert_eq!(page.palette(), Array::new(vec![4, 4], SampleType::U8, table.concat()).ok());
    assert!(stored.bytes().iter().map(|&index| u16::from(index)).eq(indices.samples.clone()));
    let expected = indices.samples.iter().flat_map(|&index| table[usize::from(index)]).collect();
    assert!(colours == Array::new(vec![30, 40, 4], SampleType::U8, expected).unwrap());

    let header = "P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB\nENDHDR\nabcd";
    let (page, _, colours) = looks(header.as_bytes());
    assert_eq!((page.colours(), colours.bytes()), (Colours::WithExtra, &b"abc"[..]));
}

#[test]
fn inks_and_dicoms_inverted_grey_and_signed_indices_are_told_apart() {
    let inks = tiff::Page::new(&Picture::new(40, 30, 4, 8)).with(&[(tiff::PHOTOMETRIC, 5)]);
    let (page, stored, colours) = looks(&tiff::file(&[inks], tiff::Dialect::default()));
    assert!(page.colours() == Colours::Cmyk && stored == colours);

    let volume = Volume::new([60, 50, 1, 2], 8, Kind::Signed);
    let frames = || DataSet::new(Syntax::Explicit).with_image(&volume, false);
    let (page, stored, colours) =
        looks(&frames().with(INTERPRETATION, "CS", b"MONOCHROME1 ").file());
    assert!(page.colours() == Colours::WhiteIsZero && stored.bytes() == volume.bytes(false));
    assert!(colours.bytes().iter().copied().eq(stored.bytes().iter().map(|value| !value)));

    // The tables start at -128.
    let levels = Vec::from_iter((0..256).map(|index| index * 257));
    let file = frames().with_tables([256, 0xff80, 16], PALETTE, [&levels[..]; 3]).file();
    let (page, indices, colours) = looks(&file);
    assert!(page.sample_type() == Some(SampleType::I8) && indices == stored);
    let expected = stored.bytes().iter().flat_map(|value| [value ^ 128; 6]);
    assert!(colours.bytes().iter().copied().eq(expected));
}

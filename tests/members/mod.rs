//! The members of an archive are restored alone, and damage stays where it is.

use crate::common::images::{self, Random};
use crate::common::{Run, Sandbox};
use crate::fixtures::cse::{File, LITERALS};
use crate::fixtures::tar::{END, announced, entry};
use crate::fixtures::tiff::{self, COMPRESSION, Page};
use crate::fixtures::{Picture, png};

type Members = Vec<(String, Vec<u8>)>;

fn noise(length: usize) -> Vec<u8> {
    let mut random = Random(length as u64);
    (0..length).map(|_| random.below(256) as u8).collect()
}

/// Enough members for three blocks: mostly notes, and a few pictures that are each a group.
fn members() -> Members {
    let member = |index: usize| match index % 100 {
        7 => (format!("{index:04}.pgm"), images::picture(100 + index / 50, 80)),
        57 => (
            format!("{index:04}.png"),
            png::with_chunks(&Picture::new(60 + index / 50, 50, 3, 8), 2, &[]),
        ),
        _ => (format!("{index:04}.txt"), noise(index % 23)),
    };
    (0..1200).map(member).collect()
}

fn tar(members: &Members) -> Vec<u8> {
    members.iter().flat_map(|(name, data)| entry(name, b'0', data)).chain(END).collect()
}

fn packed(tar: &[u8]) -> Vec<u8> {
    Sandbox::new().round_trip(tar, "--fast")
}

/// Extracts an archive. Returns the members that are missing, once it has checked that all others are right.
fn extract(archive: &[u8], members: &Members) -> (Vec<String>, Run, Sandbox) {
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", archive);
    let run = sandbox.run("extract a.cse --output-dir out");
    let (whole, lost): (Vec<_>, Vec<_>) =
        members.iter().partition(|(name, _)| sandbox.has(format!("out/{name}")));
    assert!(whole.iter().all(|(name, data)| sandbox.read(format!("out/{name}")) == *data));
    (lost.into_iter().map(|(name, _)| name.clone()).collect(), run, sandbox)
}

#[test]
fn a_zeroed_sector_or_a_flipped_bit_loses_only_members_that_are_named() {
    let members = members();
    let archive = packed(&tar(&members));
    let last = archive.len() - 4096;
    let zeroed = [0, last / 3, last / 2, last].map(|start| (start, 4096));
    let flipped = [4, 9, last / 4, archive.len() - 1].map(|start| (start, 0));
    for (start, zeros) in zeroed.into_iter().chain(flipped) {
        let mut damaged = archive.clone();
        damaged[start] ^= 2;
        damaged[start..][..zeros].fill(0);
        let (lost, run, sandbox) = extract(&damaged, &members);
        let (run, tested) = (run.exits(1), sandbox.run("test a.cse").exits(1));
        assert!(lost.len() <= 520, "{} are lost at {start}", lost.len());
        assert!(
            lost.iter().all(|name| run.stderr.contains(name) && tested.stderr.contains(name)),
            "{start}"
        );
    }
}

#[test]
fn damage_to_pixels_loses_only_the_members_of_that_group() {
    let members = members();
    let mut archive = packed(&tar(&members));
    let payload = File::parse(&archive).payloads().remove(2);
    let start = archive.windows(payload.len()).position(|bytes| bytes == payload).unwrap();
    archive[start + 9] ^= 1;
    let (lost, run, sandbox) = extract(&archive, &members);
    assert_eq!(lost, ["0107.pgm"]);
    run.fails("0107.pgm");
    // Another member needs nothing of that group, and a list needs no group at all.
    assert_eq!(sandbox.run("extract -c a.cse 0157.png").succeeds().stdout, members[157].1);
    let listed = sandbox.run("list --json a.cse").succeeds().json();
    assert_eq!((listed.len(), &listed[107]["shapes"][0]["width"]), (1200, &102.into()));
}

#[test]
fn a_cut_archive_gives_the_members_before_the_cut() {
    let members = members();
    let archive = packed(&tar(&members));
    let (lost, run, _) = extract(&archive[..archive.len() * 2 / 3], &members);
    assert!((1..700).contains(&lost.len()) && lost.contains(&"1199.txt".into()));
    run.fails("any after");
}

#[test]
fn the_blocks_of_an_archive_within_an_archive_are_not_taken_for_its_own() {
    let inner = packed(&tar(&members()));
    let outer = vec![("inner.cse".to_owned(), [inner, noise(1 << 20)].concat())];
    let mut archive = packed(&tar(&outer));
    archive[..16].fill(0);
    let (lost, run, sandbox) = extract(&archive, &outer);
    assert_eq!((lost, sandbox.files()), (vec!["inner.cse".into()], vec!["a.cse".into()]));
    run.fails("inner.cse");
}

#[test]
fn members_that_stay_literal_or_span_blocks_are_restored_alone() {
    let picture = [&b"P5 300 200 255\n"[..], &noise(60_000)].concat();
    let strips = Page::new(&Picture::new(90, 400, 1, 8)).with(&[(COMPRESSION, 5)]);
    let members = vec![
        ("noise.pgm".into(), picture),
        ("long".into(), noise(9 << 20)),
        ("strips.tif".into(), tiff::file(&[strips], tiff::Dialect::default())),
    ];
    let (tar, sandbox) = (tar(&members), Sandbox::new());
    let archive = packed(&tar);
    let blocks = File::parse(&archive).blocks;
    assert!(
        archive.len() < tar.len()
            && blocks.len() > 2
            && blocks.iter().all(|block| block.members.is_some())
    );
    sandbox.write("a.cse", archive);
    for (name, data) in &members {
        assert!(sandbox.run(&format!("extract -c a.cse {name}")).succeeds().stdout == *data);
    }
}

#[test]
fn a_member_that_is_wrongly_called_a_copy_keeps_its_own_bytes() {
    let members =
        vec![("a".into(), noise(5000)), ("b".into(), noise(5000)), ("c".into(), noise(5001))];
    let comments = ["copies follow", "a copy", "a copy"].into_iter().zip(&members);
    let tar = Vec::from_iter(
        comments
            .flat_map(|(comment, (name, data)): (_, &(String, _))| announced(comment, name, data))
            .chain(END),
    );
    let archive = packed(&tar);
    assert_eq!(File::parse(&archive).blocks[0].sections[LITERALS].len(), 10_001 + END.len());
    extract(&archive, &members).1.succeeds();
}

#[test]
fn test_names_the_pages_that_are_lost_and_page_gives_the_others() {
    // So many literals follow each page that each lies in a block of its own.
    let pages = [0, 1, 2].map(|index| images::picture(90 + index, 70));
    let members = pages.iter().flat_map(|page| [page.clone(), vec![7; 6 << 20]]);
    let archive = packed(&tar(&members.map(|data| ("a".into(), data)).collect()));
    let payloads = File::parse(&archive).payloads();
    let start_of = |payload: &Vec<u8>| {
        archive.windows(payload.len()).position(|bytes| bytes == payload).unwrap()
    };
    for (damaged_byte, lost) in
        [(4, 0), (start_of(&payloads[1]) - 1, 1), (start_of(&payloads[2]), 2)]
    {
        let (sandbox, mut damaged) = (Sandbox::new(), archive.clone());
        damaged[damaged_byte] ^= 2;
        sandbox.write("a.cse", damaged);
        sandbox.run("test a.cse").fails(&format!("lost pages: {};", lost + 1));
        for (index, page) in pages.iter().enumerate() {
            let run = sandbox.run(&format!("decompress --page {} --to pgm -c a.cse", index + 1));
            assert!(if index == lost {
                run.fails("damaged").stdout.is_empty()
            } else {
                run.succeeds().stdout == *page
            });
        }
    }
}

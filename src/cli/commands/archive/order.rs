//! Chooses the order of an archive's members, so that like follows like.
//!
//! Consecutive images of one shape are coded together, and share their counts. The order depends only
//! on names and contents, so the same tree gives the same archive.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::Path;

use rayon::prelude::*;

use crate::cli::files::fingerprint;
use crate::cli::plan::{EntryKind, TreeEntry};
use crate::container::FileType;
use crate::error::{Error, Result};
use crate::locate::CopyRole;
use crate::locate::{SlicePosition, slice_position};
use crate::pipeline::{self, FileKind};
use crate::stream::{self, Source, View};

/// So many bytes at the start and in the middle of a file tell it from most others of its length.
const SAMPLE: usize = 1024;

/// A shorter file that repeats its neighbour costs LZMA less than the mark of a copy would.
const SHORTEST_COPY: u64 = 128;

/// An image with at most so many pixels has too few to pay for counts of its own.
const SMALL_PIXELS: u64 = 1 << 14;

/// What a file shares with those that it should follow, in whichever folder they are. The order of the
/// fields is the order of the sort.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// The name of its format. For a file that is no image, its extension.
    file_type: Box<[u8]>,
    /// The channels and bits of its first image.
    samples: [usize; 2],
    /// The width and height of a small image. Larger ones gain more from staying with their folder.
    small_size: Option<[usize; 2]>,
}

struct Probed<'a> {
    entry: &'a TreeEntry,
    likeness: Likeness,
    /// Bilevel pages have none: they share their glyphs whatever their sizes, so a book keeps its order.
    size: Option<[usize; 2]>,
    slice: SlicePosition,
    /// A checksum of a small part of the file.
    sample: u32,
}

/// The files, and then each folder with its symbolic links. With the folders last, any tar program gives
/// each its mode and time after the last file has gone into it, however the files were mixed.
pub fn sorted(entries: &[TreeEntry]) -> Vec<(&TreeEntry, CopyRole)> {
    let files = entries.par_iter().filter(|entry| matches!(entry.kind, EntryKind::File));
    // A file that cannot be read is reported when its turn comes.
    let unread = |entry| Probed {
        entry,
        likeness: Likeness::default(),
        size: None,
        slice: SlicePosition::default(),
        sample: 0,
    };
    let mut files: Vec<_> =
        files.map(|entry| probe(entry).unwrap_or_else(|_| unread(entry))).collect();
    files.sort_by(|one, other| {
        let (path, other_path) = (&one.entry.path, &other.entry.path);
        (one.likeness.cmp(&other.likeness))
            .then_with(|| natural_order(path.parent(), other_path.parent()))
            .then_with(|| one.size.cmp(&other.size))
            .then_with(|| one.slice.cmp(&other.slice))
            .then_with(|| natural_order(Some(path), Some(other_path)))
    });
    let mut order = with_copies_together(&files);
    let others = entries.iter().filter(|entry| !matches!(entry.kind, EntryKind::File));
    order.extend(others.map(|entry| (entry, CopyRole::None)));
    order
}

fn probe(entry: &TreeEntry) -> Result<Probed<'_>> {
    let file = File::open(&entry.path).map_err(Error::Read)?;
    let source = Source::new(stream::Input::File(&file))?;
    let bytes = View::of(&source);
    let (mut likeness, mut size) = (Likeness::default(), None);
    let mut slice = SlicePosition::default();
    // The shapes in a gzipped file are not worth unpacking it twice.
    if let (FileKind::Image(format), false) = pipeline::sniff(bytes)? {
        likeness.file_type = format.name().as_bytes().into();
        if let Some(first) = pipeline::located_shapes(&source).unwrap_or_default().first() {
            likeness.samples = [first.channels, first.depth()];
            size = Some([first.width, first.height]).filter(|_| likeness.samples != [1, 1]);
            likeness.small_size = size.filter(|_| first.pixels() <= SMALL_PIXELS);
        }
        if format == FileType::Dicom {
            slice = slice_position(bytes).unwrap_or_default();
        }
    } else {
        let extension = entry.path.extension().unwrap_or_default();
        likeness.file_type = extension.as_encoded_bytes().to_ascii_lowercase().into();
    }
    let sample = [bytes.read(0, SAMPLE)?, bytes.read(entry.state.length / 2, SAMPLE)?].concat();
    Ok(Probed { entry, likeness, size, slice, sample: crc32fast::hash(&sample) })
}

/// Moves each file that repeats an earlier one to just behind that one, where the encoder codes it as a
/// reference. Checksums decide, since a wrong match only costs room. A file is read in full only
/// if another has the same length and sample.
fn with_copies_together<'a>(files: &[Probed<'a>]) -> Vec<(&'a TreeEntry, CopyRole)> {
    let key = |file: &Probed| (file.entry.state.length, file.sample);
    // A further name of a file becomes a hard link, which must not part the file from its copies.
    let mut seen = HashSet::new();
    let (files, links): (Vec<&Probed>, Vec<_>) = files
        .iter()
        .partition(|file| file.entry.state.shared_id().is_none_or(|id| seen.insert(id)));
    let mut counts = HashMap::<_, usize>::new();
    files.iter().for_each(|file| *counts.entry(key(file)).or_default() += 1);
    let checksum = |file: &&Probed| {
        let opened = (counts[&key(file)] > 1).then(|| File::open(&file.entry.path));
        Some(fingerprint(&opened?.ok()?).ok()?.checksum)
    };
    let checksums: Vec<Option<u32>> = files.par_iter().map(checksum).collect();

    let (mut firsts, mut placed) = (HashMap::new(), Vec::new());
    for (turn, (file, checksum)) in files.into_iter().zip(checksums).enumerate() {
        let first = checksum.map(|checksum| *firsts.entry((key(file), checksum)).or_insert(turn));
        placed.push((first.unwrap_or(turn), file));
    }
    placed.sort_by_key(|&(turn, _)| turn);
    let mut order = Vec::new();
    for equal in placed.chunk_by(|one, other| one.0 == other.0) {
        let is_marked = equal.len() > 1 && equal[0].1.entry.state.length >= SHORTEST_COPY;
        let roles = std::iter::once(CopyRole::Original).chain(std::iter::repeat(CopyRole::Copy));
        let roles = roles.map(|role| if is_marked { role } else { CopyRole::None });
        order.extend(equal.iter().map(|(_, file)| file.entry).zip(roles));
    }
    order.extend(links.into_iter().map(|file| (file.entry, CopyRole::None)));
    order
}

/// Compares runs of digits as numbers, so that `p9` comes before `p10`.
fn natural_order(one: Option<&Path>, other: Option<&Path>) -> Ordering {
    /// Each number as its count of digits and the digits, without leading zeros. Other bytes stand alone.
    fn parts(name: &[u8]) -> impl Iterator<Item = (u8, usize, &[u8])> {
        name.chunk_by(|byte, next| byte.is_ascii_digit() && next.is_ascii_digit()).map(|part| {
            let digits = &part[part.iter().take_while(|&&byte| byte == b'0').count()..];
            if part[0].is_ascii_digit() { (b'0', digits.len(), digits) } else { (part[0], 0, part) }
        })
    }
    let [one, other] =
        [one, other].map(|path| path.map_or(&[][..], |path| path.as_os_str().as_encoded_bytes()));
    if one == other { Ordering::Equal } else { parts(one).cmp(parts(other)).then(one.cmp(other)) }
}

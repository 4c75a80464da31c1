//! What a `.cse` file holds, found without decoding a pixel. Every checksum but the original's is checked.

use super::decode::restore;
use super::extract::located_shapes;
use super::job::{Job, Options};
use crate::container::directory::{Directory, Segment};
use crate::container::{self, Opened, Preamble, Reader, v1};
use crate::error::{Error, Result};
use crate::picture::ImageShape;
use crate::stream::{Input, Source, Spool, View};
use std::collections::BTreeMap;

/// The most pages that are listed in memory. It is needed because a few bytes can declare very many.
pub const MOST_PAGES: usize = 1 << 22;
/// How much of a piped file is kept, in case it has unlisted pages and must be restored to find them.
const KEPT_BYTES: u64 = 32 << 20;

/// The pages of a `.cse` file, and where its bytes go.
#[derive(Clone, Debug)]
pub struct Info {
    pub preamble: Preamble,
    /// The shape of each page. A palette image has one channel, of indices.
    pub pages: Vec<ImageShape>,
    /// Maps an index into `pages` to the page of a PDF document that first draws that image. Both
    /// count from 0.
    pub document_pages: BTreeMap<usize, usize>,
    /// Whether some pages are only counted in the file, so that they had to be found in the original.
    has_unlisted_pages: bool,
    pub original_bytes: u64,
    pub compressed_bytes: u64,
    /// How many of the compressed bytes the models wrote.
    pub pixel_bytes: u64,
    pub correction_bytes: u64,
    /// How many of the compressed bytes are literals and lists of members, or side data in format 1.
    pub literal_bytes: u64,
}

impl Info {
    fn empty(preamble: Preamble) -> Self {
        Self {
            preamble,
            pages: Vec::new(),
            document_pages: BTreeMap::new(),
            has_unlisted_pages: false,
            original_bytes: 0,
            compressed_bytes: 0,
            pixel_bytes: 0,
            correction_bytes: 0,
            literal_bytes: 0,
        }
    }

    pub fn pixels(&self) -> u64 {
        self.pages.iter().fold(0, |sum, shape| sum.saturating_add(shape.pixels()))
    }

    /// How many of the compressed bytes are the container's own, its directories and scripts included.
    pub fn framing_bytes(&self) -> u64 {
        self.compressed_bytes - self.pixel_bytes - self.correction_bytes - self.literal_bytes
    }
}

pub fn preamble(input: Input) -> Result<Preamble> {
    input.read_through(|input| Ok(container::open(input, u64::MAX)?.preamble()))
}

pub fn inspect(input: Input) -> Result<Info> {
    let source = Source::new(input)?;
    let mut info = walk(Input::Stream(&mut source.reader(KEPT_BYTES)), |_, _, _| Ok(()))?;
    if info.has_unlisted_pages {
        if View::of(&source).known_length().is_none() && info.compressed_bytes > KEPT_BYTES {
            return Err(Error::unsupported(
                "its list of images cannot be read from a pipe; name the file",
            ));
        }
        let (mut original, options) =
            (Spool::default(), Options { max_pixels: u64::MAX, ..Options::default() });
        restore(Input::Stored(&source), &mut original, Job::new(&options))?;
        info.pages = located_shapes(&original)?;
    }
    Ok(info)
}

/// Like [`inspect`], and shows `visit` each group with its payload.
pub fn walk(
    input: Input,
    visit: impl FnMut(&Directory, &[Segment], &[u8]) -> Result<()>,
) -> Result<Info> {
    // Nothing is allocated for pixels here, so their number needs no limit.
    input.read_through(|input| match container::open(input, u64::MAX)? {
        Opened::Records(reader) => inspect_version1(reader),
        Opened::Blocks(reader) => walk_blocks(reader, visit),
    })
}

fn walk_blocks(
    mut reader: Reader,
    mut visit: impl FnMut(&Directory, &[Segment], &[u8]) -> Result<()>,
) -> Result<Info> {
    let (mut info, mut pages) = (Info::empty(reader.preamble), Vec::new());
    while let Some((block, directory)) = reader.next_block()? {
        pages.extend(directory.new_pages().map(|(page, listing)| (page, listing.image.shape)));
        check_pages(pages.len())?;
        for (page, listing) in directory.new_pages() {
            info.document_pages
                .extend(listing.image.appearance.document_page.map(|drawn_on| (page, drawn_on)));
        }
        info.has_unlisted_pages |= directory.unlisted.is_some();
        info.original_bytes = info.original_bytes.saturating_add(block.length);
        info.pixel_bytes += block.payload_bytes();
        info.correction_bytes += block.sections.corrections.stored.len() as u64;
        let literals = [&block.sections.literals].into_iter().chain(&block.sections.members);
        info.literal_bytes += literals.map(|section| section.stored.len() as u64).sum::<u64>();
        for (segments, &stamp) in directory.segments().iter().zip(&block.stamps) {
            visit(&directory, segments, &reader.payload(stamp)?)?;
        }
    }
    pages.sort_by_key(|&(page, _)| page);
    info.pages = pages.into_iter().map(|(_, shape)| shape).collect();
    Ok(Info { compressed_bytes: reader.position(), ..info })
}

pub fn check_pages(count: usize) -> Result<()> {
    if count <= MOST_PAGES {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "it has more than {MOST_PAGES} images or parts of one, and can only be restored"
    )))
}

fn inspect_version1(mut reader: v1::RecordReader) -> Result<Info> {
    let mut info = Info::empty(reader.preamble);
    while let Some(record) = reader.next_record()? {
        info.pages.extend(record.image.map(|image| ImageShape::from(image.shape)));
        check_pages(info.pages.len())?;
        info.pixel_bytes += record.rows.map_or(0, |segment| segment.payload.len() as u64);
    }
    let (original_bytes, literal_bytes) = (reader.original()?.length, reader.side_bytes());
    Ok(Info { original_bytes, compressed_bytes: reader.position(), literal_bytes, ..info })
}

//! Stand-ins: blocks that hold only literals, and replace coded blocks that would be larger. Like
//! the stored blocks of deflate, they are why no file grows by more than its framing.

use super::members::{Boundary, MemberBoundaries};
use super::script::{BlockContents, ScriptBuilder};
use super::serialised::SerialisedBlocks;
use super::squeeze::{estimate, squeeze, squeeze_anyway};
use crate::container::directory::{Directory, Listing, UnlistedPages};
use crate::container::limits::BlockLimits;
use crate::container::{Block, FileType, Section};
use crate::error::{Error, Result};
use crate::models::Effort;
use crate::picture::{Appearance, ColourModel, Image};
use crate::pipeline::ordered::map_in_order;
use crate::stream::{CHUNK, View};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::ops::Range;

type Squeeze = fn(Vec<u8>, Effort) -> Section;

/// The pages of the blocks that stand-ins may replace. The stand-ins list them as literal, so that
/// `info` still knows their shapes and a conversion knows to look for them in the restored bytes.
#[derive(Default)]
pub struct ReplacedPages {
    /// By page number. It stops growing once no directory could hold it.
    listings: BTreeMap<usize, Listing>,
    totals: UnlistedPages,
}

impl ReplacedPages {
    pub fn add(&mut self, directory: &Directory, limits: &BlockLimits) {
        for listing in &directory.images {
            let (Some(page), shape) = (listing.page, listing.image.shape) else { continue };
            if !listing.is_repeat {
                self.totals.count += 1;
                self.totals.pixels = self.totals.pixels.saturating_add(shape.pixels());
            }
            if self.listings.len() <= limits.entries {
                let Appearance { document_page, is_auxiliary, .. } = listing.image.appearance;
                let image = Image {
                    shape,
                    appearance: Appearance {
                        document_page,
                        is_auxiliary,
                        ..ColourModel::Other.into()
                    },
                };
                let bare = Listing {
                    image,
                    is_literal: true,
                    keeps_indices: false,
                    is_jpeg: false,
                    is_plain_jpeg: false,
                    ..*listing
                };
                self.listings.entry(page).or_insert(bare);
            }
        }
    }
}

/// A byte range of the original, and what the headers of its stand-ins must record.
pub struct ReplacedRange<'a> {
    pub bytes: View<'a>,
    /// Where it starts in the original.
    pub start: u64,
    pub length: u64,
    pub pages: &'a ReplacedPages,
    /// The tar members in the range. The stand-ins list them too, so that each can still be
    /// restored alone.
    pub members: Option<&'a MemberBoundaries>,
    /// Whether the block before it left steps open, which the first stand-in must drop.
    pub resets: bool,
    /// The CRC-32 of the whole original, if this range ends it.
    pub checksum: Option<u32>,
    pub effort: Effort,
    pub limits: &'a BlockLimits,
}

impl ReplacedRange<'_> {
    /// Builds the stand-ins, in a buffer from `empty`. While they take more than `room` bytes, it
    /// tries in turn: LZMA even where that looks hopeless, counting the pages in place of listing
    /// them, and dropping the list of members.
    pub fn stand_ins(
        &self,
        room: u64,
        empty: impl Fn() -> SerialisedBlocks,
    ) -> Result<SerialisedBlocks> {
        let images = self.pages.listings.values().cloned().collect();
        let listed = Directory { images, ..Directory::default() };
        let unlisted = (!listed.images.is_empty()).then_some(self.pages.totals);
        let counted = Directory { unlisted, ..Directory::default() };
        let attempts: [(bool, _, Squeeze, _); 4] = [
            (true, &listed, squeeze, self.members),
            (true, &listed, squeeze_anyway, self.members),
            (unlisted.is_some(), &counted, squeeze_anyway, self.members),
            (self.members.is_some(), &counted, squeeze_anyway, None),
        ];
        let mut blocks = empty();
        for (_, directory, squeeze, members) in attempts.into_iter().filter(|(is_new, ..)| *is_new)
        {
            blocks = self.literal_blocks(directory, squeeze, members, empty())?;
            if blocks.is_readable() && blocks.length() <= room {
                break;
            }
        }
        Ok(blocks)
    }

    /// Whether LZMA on the raw bytes might come near `cost` or beat it, as it can on a dithered or
    /// tiled picture.
    pub fn looks_cheaper_than(&self, cost: u64, format: FileType) -> Result<bool> {
        if self.effort == Effort::Fast {
            return Ok(false);
        }
        // LZMA takes over ten times as long as the models. A short range is tried even for a near
        // tie, but a long one must promise to save a third.
        let most_percent = if self.length > self.most_bytes() as u64 { 67 } else { 111 };
        // Only the middle is sampled, so that the estimate is cheap however long the range is.
        let promises = |most: usize| -> Result<bool> {
            let middle = self.bytes.read(self.length.saturating_sub(most as u64) / 2, most)?;
            Ok(u128::from(estimate(&middle)) * u128::from(self.length) * 100
                < u128::from(cost) * middle.len() as u128 * most_percent)
        };
        // A short sample can rule out JPEG, whose model finds the far repeats itself. It cannot rule
        // it in, as it may lie in a blank part of the picture.
        Ok((format != FileType::Jpeg || promises(CHUNK / 4)?) && promises(self.most_bytes())?)
    }

    /// The most bytes in one stand-in: 8 MiB, which is LZMA's usual reach.
    fn most_bytes(&self) -> usize {
        self.limits.literal_bytes / 2
    }

    /// Cuts the range into stand-ins, and compresses them on the thread pool.
    fn literal_blocks(
        &self,
        directory: &Directory,
        squeeze: Squeeze,
        members: Option<&MemberBoundaries>,
        mut blocks: SerialisedBlocks,
    ) -> Result<SerialisedBlocks> {
        let no_members = members.map(|members| MemberBoundaries {
            first: members.first,
            ..MemberBoundaries::default()
        });
        let (mut script, end) =
            (ScriptBuilder::at(self.start, no_members), self.start + self.length);
        let mut boundaries = members.iter().flat_map(|members| &members.boundaries).peekable();
        let (mut directory, no_pages, mut is_whole) = (directory, &Directory::default(), false);
        let cut = || {
            if is_whole {
                return Ok(None);
            }
            let start = script.position;
            loop {
                let room = self.most_bytes().saturating_sub(
                    script.block.literals.len()
                        + script.block.members.as_ref().map_or(0, |members| members.header_bytes),
                );
                let is_due = |boundary: &&Boundary| {
                    boundary.offset() == script.position
                        && (room > 0 || matches!(boundary, Boundary::End { .. }))
                };
                if let Some(boundary) = boundaries.next_if(is_due) {
                    script.boundary(boundary.clone());
                    continue;
                }
                let until = boundaries.peek().map_or(end, |boundary| boundary.offset());
                match (until - script.position).min(room as u64) as usize {
                    0 => break,
                    count => match self.bytes.read(script.position - self.start, count)? {
                        bytes if bytes.is_empty() => {
                            return Err(Error::Read(ErrorKind::UnexpectedEof.into()));
                        }
                        bytes => script.literals(&bytes),
                    },
                }
            }
            is_whole = script.position == end && boundaries.peek().is_none();
            Ok(Some(Uncompressed {
                range: start..script.position,
                contents: script.take_block(),
                directory: std::mem::replace(&mut directory, no_pages),
                checksum: self.checksum.filter(|_| is_whole),
            }))
        };
        let (effort, resets) = (self.effort, self.resets);
        let compress = |Uncompressed { range, mut contents, directory, checksum }| {
            let sections =
                contents.take_sections(directory, effort, |literals| squeeze(literals, effort));
            let (start, length) = (range.start, range.end - range.start);
            Ok(Block { start, length, resets, sections, stamps: Vec::new(), checksum })
        };
        let weigh = |stand_in: &Uncompressed| stand_in.contents.literals.len();
        map_in_order(cut, weigh, compress, |block| blocks.add(&block, Vec::new()))?;
        Ok(blocks)
    }
}

/// A stand-in whose sections are not yet compressed.
struct Uncompressed<'a> {
    /// In the original.
    range: Range<u64>,
    contents: BlockContents,
    directory: &'a Directory,
    checksum: Option<u32>,
}

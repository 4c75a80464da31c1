//! Stand-ins: blocks of nothing but literals, which take the place of blocks that do not pay.
//! They are why no file grows by more than its framing.

use super::framed::Framed;
use super::squeeze::{estimate, squeeze, squeeze_anyway};
use crate::container::directory::{Directory, Listing, UnlistedPages};
use crate::container::limits::BlockLimits;
use crate::container::{Block, Format, Section, Sections};
use crate::error::Result;
use crate::models::Effort;
use crate::picture::{ColourModel, Image};
use crate::stream::{CHUNK, View};
use std::collections::BTreeMap;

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
                let image = Image { shape, appearance: ColourModel::Other.into() };
                let bare = Listing {
                    image,
                    is_literal: true,
                    keeps_indices: false,
                    is_jpeg: false,
                    ..*listing
                };
                self.listings.entry(page).or_insert(bare);
            }
        }
    }
}

/// A stretch of the original, and what its stand-ins must say.
pub struct Stretch<'a> {
    pub bytes: View<'a>,
    /// Where it starts in the original.
    pub start: u64,
    pub length: u64,
    pub pages: &'a ReplacedPages,
    /// Whether the block before it left steps open, which the first stand-in must drop.
    pub resets: bool,
    /// Of the original, if the stretch ends it.
    pub checksum: Option<u32>,
    pub effort: Effort,
    pub limits: &'a BlockLimits,
}

impl Stretch<'_> {
    /// The stand-ins, added to what `empty` gives. If they take more than `room` bytes, it tries
    /// LZMA even where that looks hopeless, and then counts the pages in place of listing them.
    pub fn stand_ins(&self, room: u64, empty: impl Fn() -> Framed) -> Result<Framed> {
        let images = self.pages.listings.values().cloned().collect();
        let listed = Directory { images, ..Directory::default() };
        for squeeze in [squeeze, squeeze_anyway] {
            let blocks = self.literal_blocks(&listed, squeeze, empty())?;
            if blocks.is_readable() && blocks.length() <= room {
                return Ok(blocks);
            }
        }
        let unlisted = (!listed.images.is_empty()).then_some(self.pages.totals);
        self.literal_blocks(
            &Directory { unlisted, ..Directory::default() },
            squeeze_anyway,
            empty(),
        )
    }

    /// Whether LZMA may take fewer bytes than `cost`, as on a picture that was dithered or tiled.
    pub fn looks_cheaper_than(&self, cost: u64, format: Format) -> Result<bool> {
        if self.effort == Effort::Fast {
            return Ok(false);
        }
        // The middle stands for the whole, so that the look costs little however long the stretch is.
        // Within one JPEG picture, the model finds the far repeats itself.
        let most = if format == Format::Jpeg { CHUNK / 4 } else { self.most_bytes() };
        let middle = self.bytes.read(self.length.saturating_sub(most as u64) / 2, most)?;
        Ok(u128::from(estimate(&middle)) * u128::from(self.length) * 9
            < u128::from(cost) * middle.len() as u128 * 10)
    }

    /// The most bytes in one stand-in: 8 MiB, which is LZMA's usual reach.
    fn most_bytes(&self) -> usize {
        self.limits.literal_bytes / 2
    }

    fn literal_blocks(
        &self,
        directory: &Directory,
        squeeze: fn(Vec<u8>, Effort) -> Section,
        mut blocks: Framed,
    ) -> Result<Framed> {
        let (mut directory, most) = (directory.to_bytes(), self.most_bytes());
        for offset in (0..self.length.max(1)).step_by(most) {
            let bytes = self.bytes.read(offset, most)?;
            let block = Block {
                start: self.start + offset,
                length: bytes.len() as u64,
                resets: self.resets,
                sections: Sections {
                    directory: squeeze(std::mem::take(&mut directory), self.effort),
                    literals: squeeze(bytes, self.effort),
                    ..Sections::default()
                },
                stamps: Vec::new(),
                checksum: self.checksum.filter(|_| offset + most as u64 >= self.length),
            };
            blocks.add(&block, Vec::new())?;
        }
        Ok(blocks)
    }
}

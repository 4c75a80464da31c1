//! A block that does not pay is written as the literal bytes that it stands for, so that no file
//! grows by more than its framing.

use super::squeeze::{estimate, squeeze, squeeze_anyway};
use crate::container::directory::{Directory, Listing};
use crate::container::limits::LITERAL_BYTES;
use crate::container::{Block, Section, Sections};
use crate::error::Result;
use crate::models::Effort;
use crate::picture::{ColourModel, Image};
use crate::stream::View;

/// The most bytes in a stand-in, which is LZMA's usual reach.
const STAND_IN_BYTES: usize = LITERAL_BYTES / 2;

/// Where one block ends and the next starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seam {
    Clean,
    InStep,
    /// In a step that a stand-in has dropped. Only stand-ins can follow until that step is closed.
    InDroppedStep,
}

/// The bytes that a block gives, and what bears on how to write them.
pub struct Stretch<'a> {
    pub bytes: View<'a>,
    pub directory: &'a Directory,
    pub has_spans: bool,
    pub start: Seam,
    pub ends_in_step: bool,
    /// The most that it may take.
    pub room: u64,
    pub effort: Effort,
}

impl Stretch<'_> {
    /// Blocks of literals for the same bytes as `block`, if they must or should take its place.
    pub fn stand_ins(&self, block: &Block) -> Result<Option<Vec<Block>>> {
        let (cost, is_forced) = (block.stored_length(), self.start == Seam::InDroppedStep);
        // What a block in mid-stream gives says little of what it holds, and later ones need it.
        let may_lose = self.has_spans
            && !self.ends_in_step
            && (cost > block.length || self.looks_cheaper(block.length, cost)?);
        if !is_forced && cost <= self.room && !may_lose {
            return Ok(None);
        }
        let total = |blocks: &[Block]| blocks.iter().map(Block::stored_length).sum::<u64>();
        let mut blocks = self.literal_blocks(block, squeeze)?;
        if total(&blocks) > self.room {
            blocks = self.literal_blocks(block, squeeze_anyway)?;
        }
        Ok((is_forced || total(&blocks) < cost).then_some(blocks))
    }

    /// Whether LZMA may beat the models here, as on a picture that was dithered or tiled.
    fn looks_cheaper(&self, length: u64, cost: u64) -> Result<bool> {
        if self.effort == Effort::Fast {
            return Ok(false);
        }
        // One part stands for all, so that the look costs little however long the stretch is.
        let part =
            self.bytes.read(length.saturating_sub(STAND_IN_BYTES as u64) / 2, STAND_IN_BYTES)?;
        Ok(u128::from(estimate(&part)) * u128::from(length) * 9
            < u128::from(cost) * part.len() as u128 * 10)
    }

    fn literal_blocks(
        &self,
        block: &Block,
        squeeze: fn(Vec<u8>, Effort) -> Section,
    ) -> Result<Vec<Block>> {
        // A conversion will find the rest again in the restored bytes.
        let bare = |listing: &Listing| {
            let image = Image { shape: listing.image.shape, appearance: ColourModel::Other.into() };
            Listing { image, is_literal: true, keeps_indices: false, ..*listing }
        };
        let pages = self.directory.images.iter().filter(|listing| listing.page.is_some());
        let mut directory = Directory { images: pages.map(bare).collect(), ..Directory::default() };
        let stand_in = |offset: u64| {
            let bytes = self.bytes.read(offset, STAND_IN_BYTES)?;
            let length = bytes.len() as u64;
            let directory = squeeze(std::mem::take(&mut directory).to_bytes(), self.effort);
            let sections = Sections {
                directory,
                literals: squeeze(bytes, self.effort),
                ..Sections::default()
            };
            let checksum =
                block.checksum.filter(|_| offset + STAND_IN_BYTES as u64 >= block.length);
            Ok(Block {
                length,
                resets: self.start == Seam::InStep,
                sections,
                stamps: Vec::new(),
                checksum,
            })
        };
        (0..block.length.max(1)).step_by(STAND_IN_BYTES).map(stand_in).collect()
    }
}

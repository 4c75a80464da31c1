//! Glyphs: the shapes that pages repeat, which no local context can see. This is JBIG2's symbol
//! matching with lossless refinement, except that the dictionary adapts.
//!
//! Connected components are lifted off the pages of a [`Book`] and sorted into *families*. The
//! first glyph of a family is coded like any bitmap, and an exact copy costs only its position. A
//! similar glyph is coded with its *twin* as context: the [`Votes`] of the family's earlier
//! members. A page is the union of its glyphs and the rest.
//!
//! This module codes the layout, starting at [`code_layout`]. `bilevel` codes the pixels.

#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod placement;
mod spacing;

pub use placement::code_layout;

use crate::models::accounts::Area;
use crate::raster::Bitmap;
use std::ops::Range;

/// A family's *frame* is the bounding box of its first glyph plus this margin, which leaves space
/// for bolder members.
pub const MARGIN: usize = 2;
/// The longest side of a family's first glyph.
pub const MAX_SIDE: usize = 250;

/// How a glyph relates to its family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// It founds the family, and has no twin.
    New,
    /// It equals the founder.
    Copy,
    /// It is coded with the family's votes as context, and then adds its own.
    Join,
    /// It is coded with the family's votes as context, and founds another family with the same
    /// frame.
    Fork,
}

/// The kind of gap between a glyph and the previous one: within a word, between words, or a new
/// line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Advance {
    Letter,
    Word,
    Line,
}

/// Where a glyph lies, and which family it resembles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glyph {
    pub page: usize,
    pub advance: Advance,
    pub relation: Relation,
    /// Families are numbered as they are founded.
    pub family: usize,
    /// Where the family's frame lies on the page.
    pub frame: Area,
}

impl Glyph {
    /// Where the glyph's patch lies on the page. A new glyph's patch leaves out the margin.
    pub fn patch_area(&self) -> Area {
        let inset = if self.relation == Relation::New { MARGIN } else { 0 };
        let Area { left, top, width, height } = self.frame;
        Area {
            left: left + inset as i32,
            top: top + inset as i32,
            width: width - 2 * inset,
            height: height - 2 * inset,
        }
    }

    pub fn founds_family(&self) -> bool {
        matches!(self.relation, Relation::New | Relation::Fork)
    }
}

/// The glyphs of all pages in reading order.
pub type GlyphLayout = Vec<Glyph>;

/// The most pixels that all frames may cover, on pages of `pixels` in all. This bounds a decoder's
/// time and memory.
pub fn frame_budget(pixels: usize) -> usize {
    (2 * pixels + 4096).min(1 << 27)
}

/// What a glyph takes of the [`frame_budget`]. The constant stands for its record, which even a
/// speck needs.
pub fn frame_charge(width: usize, height: usize) -> usize {
    width * height + 128
}

/// The fields that are coded for a glyph, each with its own contexts.
#[derive(Clone, Copy)]
pub enum Field {
    Advance,
    IsNew,
    Family,
    Relation,
    Height,
    Width,
    LineLeft,
    WordGap,
    LetterGap,
    LineDrop,
    Drop,
}

/// Pages taken apart into glyphs, which share one set of families, and the rest of each page.
#[derive(Clone)]
pub struct Book {
    pub layout: GlyphLayout,
    /// The pixels of each glyph in its [`Glyph::patch_area`]. Those of a copy are left empty.
    pub patches: Vec<Bitmap>,
    /// What remains of each page when the glyphs are lifted off.
    pub rests: Vec<Bitmap>,
}

impl Book {
    /// A book in which no glyphs have been lifted.
    pub fn without_glyphs(rests: Vec<Bitmap>) -> Self {
        Self { layout: GlyphLayout::new(), patches: Vec::new(), rests }
    }

    /// A book of blank bitmaps, for a decoder to fill.
    pub fn blank(sizes: &[(usize, usize)], layout: GlyphLayout) -> Self {
        let patch = |glyph: &Glyph| match (glyph.relation, glyph.patch_area()) {
            (Relation::Copy, _) => Bitmap::blank(0, 0),
            (_, area) => Bitmap::blank(area.width, area.height),
        };
        Self {
            patches: layout.iter().map(patch).collect(),
            layout,
            rests: sizes.iter().map(|&(width, height)| Bitmap::blank(width, height)).collect(),
        }
    }

    /// The width and height of each page.
    pub fn sizes(&self) -> Vec<(usize, usize)> {
        self.rests.iter().map(|rest| (rest.width(), rest.height())).collect()
    }

    /// The indices in the layout of the glyphs on `pages`.
    pub fn glyphs_on(&self, pages: &Range<usize>) -> Range<usize> {
        let first_from = |page| self.layout.partition_point(|glyph| glyph.page < page);
        first_from(pages.start)..first_from(pages.end)
    }

    /// For each family, the index of the glyph that founds it.
    pub fn founders(&self) -> Vec<usize> {
        (0..self.layout.len()).filter(|&index| self.layout[index].founds_family()).collect()
    }

    /// The votes of a family that has only its founder.
    pub fn votes_of_founder(&self, founder: usize) -> Votes {
        let inset = if self.layout[founder].relation == Relation::New { MARGIN } else { 0 };
        Votes::of_founder(&self.patches[founder], inset)
    }

    /// ORs a glyph back into the rest of its page.
    pub fn put_back(&mut self, index: usize, founders: &[usize]) {
        let glyph = self.layout[index];
        let source = if glyph.relation == Relation::Copy { founders[glyph.family] } else { index };
        let area = Glyph { frame: glyph.frame, ..self.layout[source] }.patch_area();
        self.rests[glyph.page]
            .combine(&self.patches[source], area.left, area.top, |page, ink| page | ink);
    }

    /// Puts every glyph back, and returns the whole pages.
    pub fn assemble(mut self) -> Vec<Bitmap> {
        let founders = self.founders();
        (0..self.layout.len()).for_each(|index| self.put_back(index, &founders));
        self.rests
    }
}

/// For each pixel of a family's frame, how many of its members have ink there.
#[derive(Clone)]
pub struct Votes {
    width: usize,
    height: usize,
    members: u8,
    /// The rows, each padded to whole vectors, and then two blank rows.
    counts: Vec<[u8; Self::CHUNK]>,
}

impl Votes {
    pub const CHUNK: usize = 16;

    /// The votes of a family that has only its founder, whose patch lies `inset` pixels inside the
    /// frame.
    pub fn of_founder(patch: &Bitmap, inset: usize) -> Self {
        let (width, height) = (patch.width() + 2 * inset, patch.height() + 2 * inset);
        let mut frame = Bitmap::blank(width, height);
        frame.combine(patch, inset as i32, inset as i32, |blank, ink| blank | ink);
        let counts = vec![[0; Self::CHUNK]; width.div_ceil(Self::CHUNK) * (height + 2)];
        let mut votes = Self { width, height, members: 0, counts };
        votes.add(&frame);
        votes
    }

    /// Adds a member whose patch fills the frame.
    #[inline(always)]
    pub fn add(&mut self, patch: &Bitmap) {
        if self.members == u8::MAX - 1 {
            self.members /= 2;
            self.counts.as_flattened_mut().iter_mut().for_each(|counts| *counts /= 2);
        }
        self.members += 1;
        for (y, row) in self
            .counts
            .chunks_exact_mut(self.width.div_ceil(Self::CHUNK))
            .take(self.height)
            .enumerate()
        {
            for (eighth, counts) in
                row.as_flattened_mut().as_chunks_mut::<8>().0.iter_mut().enumerate()
            {
                let pixels = (patch.row(y)[eighth / 8] >> (eighth % 8 * 8)) as u8;
                *counts = (u64::from_le_bytes(*counts) + Bitmap::spread(pixels)).to_le_bytes();
            }
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn members(&self) -> u8 {
        self.members
    }

    /// The counts along row `y`, which may be one of the two blank rows below the frame.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[[u8; Self::CHUNK]] {
        let chunks = self.width.div_ceil(Self::CHUNK);
        &self.counts[y * chunks..][..chunks]
    }

    /// The counts that a pixel must exceed to have "some", "most" and "nearly all" of the votes.
    #[inline(always)]
    pub fn thresholds(&self) -> [u8; 3] {
        let few = self.members / 7;
        [few, self.members / 2, self.members - 1 - few]
    }
}

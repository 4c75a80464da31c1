//! A *patch* is a bitmap that is coded on its own: a glyph, or the rest of a page. The patches of a
//! chapter form two sets, each with its own weights, tree and counts.

use super::scan::{Scanner, Visitor};
use super::score::{Scorer, Weights};
use super::template::{Band, NewGlyph, Rest, Template};
use super::twinned::Twinned;
use crate::models::accounts::Area;
use crate::models::glyphs::{Book, Glyph, Relation, Votes};
use crate::raster::Bitmap;
use crate::vector::vectorised;
use std::ops::Range;

/// The two kinds of patch set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PatchKind {
    /// The rest of each page, then the glyphs that have no twin. `reach` is that of [`Rest`].
    Plain { reach: usize },
    /// The glyphs that join or fork a family. They are coded second, since they need their
    /// families' founders.
    Twinned,
}

impl PatchKind {
    fn holds(self, glyph: &Glyph) -> bool {
        match self {
            Self::Plain { .. } => glyph.relation == Relation::New,
            Self::Twinned => matches!(glyph.relation, Relation::Join | Relation::Fork),
        }
    }

    pub fn bands(self) -> &'static [Band] {
        match self {
            Self::Plain { .. } => Rest::BANDS,
            Self::Twinned => Twinned::BANDS,
        }
    }
}

/// The patches of one kind in one chapter.
#[derive(Clone, Debug)]
pub struct PatchSet {
    pub kind: PatchKind,
    /// The pages of the chapter.
    pub pages: Range<usize>,
}

impl PatchSet {
    /// The patches, in coding order.
    pub fn patches<'a>(&self, book: &'a Book) -> impl Iterator<Item = &'a Bitmap> + use<'a> {
        let kind = self.kind;
        let rests = if kind == PatchKind::Twinned { &[] } else { &book.rests[self.pages.clone()] };
        let glyphs =
            book.glyphs_on(&self.pages).filter(move |&index| kind.holds(&book.layout[index]));
        rests
            .iter()
            .filter(|rest| rest.height() > 0)
            .chain(glyphs.map(|index| &book.patches[index]))
    }

    /// Visits every pixel of every patch.
    pub fn scan(&self, book: &mut Book, weights: &Weights, visitor: &mut impl Visitor) {
        let mut scanner = Scanner::new(Scorer::new(weights, self.kind.bands()));
        match self.kind {
            PatchKind::Plain { reach } => self.scan_plain(book, reach, &mut scanner, visitor),
            PatchKind::Twinned => self.scan_twinned(book, &mut scanner, visitor),
        }
    }

    fn scan_plain(
        &self,
        book: &mut Book,
        reach: usize,
        scanner: &mut Scanner,
        visitor: &mut impl Visitor,
    ) {
        for page in self.pages.clone() {
            visitor.turn_to(page);
            vectorised(
                #[inline(always)]
                || scanner.scan(&mut book.rests[page], Area::run(0, 0, 0), Rest { reach }, visitor),
            );
        }
        for index in book.glyphs_on(&self.pages) {
            let glyph = &book.layout[index];
            if self.kind.holds(glyph) && visitor.wants_glyph() {
                let area = glyph.patch_area();
                let template = NewGlyph { width: area.width, height: area.height };
                visitor.turn_to(glyph.page);
                vectorised(
                    #[inline(always)]
                    || scanner.scan(&mut book.patches[index], area, template, visitor),
                );
            }
        }
    }

    fn scan_twinned(&self, book: &mut Book, scanner: &mut Scanner, visitor: &mut impl Visitor) {
        let (founders, glyphs) = (book.founders(), book.glyphs_on(&self.pages));
        // A family's votes are kept only from its first to its last use here, which saves most of
        // the memory.
        let (mut families, mut needed_until) =
            (vec![None; founders.len()], vec![0; founders.len()]);
        for index in glyphs.clone().filter(|&index| self.kind.holds(&book.layout[index])) {
            needed_until[book.layout[index].family] = index;
        }
        for index in 0..glyphs.end {
            let glyph = book.layout[index];
            if !self.kind.holds(&glyph) || index > needed_until[glyph.family] {
                continue;
            }
            let votes: &mut Votes = families[glyph.family]
                .get_or_insert_with(|| book.votes_of_founder(founders[glyph.family]));
            let patch = &mut book.patches[index];
            vectorised(
                #[inline(always)]
                || {
                    if index >= glyphs.start && visitor.wants_glyph() {
                        visitor.turn_to(glyph.page);
                        let template = Twinned::new(votes, glyph.founds_family());
                        scanner.scan(patch, glyph.frame, template, visitor);
                    }
                    if glyph.relation == Relation::Join {
                        votes.add(patch);
                    }
                },
            );
            if index == needed_until[glyph.family] {
                families[glyph.family] = None;
            }
        }
    }
}

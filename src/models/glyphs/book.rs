//! Pages taken apart: their glyphs, which share one set of families, and the rest of each.

use super::layout::{Glyph, Layout, MARGIN, Relation};
use super::votes::Votes;
use crate::raster::Bitmap;
use std::ops::Range;

#[derive(Clone)]
pub struct Book {
    pub layout: Layout,
    /// The pixels of each glyph in its [`Glyph::patch_area`]. Those of a copy are left empty.
    pub patches: Vec<Bitmap>,
    /// What remains of each page when the glyphs are lifted off.
    pub rests: Vec<Bitmap>,
}

impl Book {
    pub fn without_glyphs(rests: Vec<Bitmap>) -> Self {
        Self { layout: Layout::new(), patches: Vec::new(), rests }
    }

    /// A book for a reader to fill.
    pub fn blank(sizes: &[(usize, usize)], layout: Layout) -> Self {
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

    /// The numbers of the glyphs on some pages.
    pub fn glyphs_on(&self, pages: &Range<usize>) -> Range<usize> {
        let first_from = |page| self.layout.partition_point(|glyph| glyph.page < page);
        first_from(pages.start)..first_from(pages.end)
    }

    /// For each family, the number of the glyph that founds it.
    pub fn founders(&self) -> Vec<usize> {
        (0..self.layout.len()).filter(|&index| self.layout[index].founds_family()).collect()
    }

    /// The votes of a family that has only its founder.
    pub fn votes_of_founder(&self, founder: usize) -> Votes {
        let inset = if self.layout[founder].relation == Relation::New { MARGIN } else { 0 };
        Votes::of_founder(&self.patches[founder], inset)
    }

    /// Puts a glyph back on its page.
    pub fn put_back(&mut self, index: usize, founders: &[usize]) {
        let glyph = self.layout[index];
        let source = if glyph.relation == Relation::Copy { founders[glyph.family] } else { index };
        let area = Glyph { frame: glyph.frame, ..self.layout[source] }.patch_area();
        self.rests[glyph.page]
            .combine(&self.patches[source], area.left, area.top, |page, ink| page | ink);
    }

    pub fn assemble(mut self) -> Vec<Bitmap> {
        let founders = self.founders();
        (0..self.layout.len()).for_each(|index| self.put_back(index, &founders));
        self.rests
    }
}

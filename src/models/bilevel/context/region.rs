//! The two regions of a page, each a set of patches with a census of its own.

use super::plain::Plain;
use super::scan::{Visitor, scan};
use super::score::{Scorer, Weights};
use super::template::{Band, Template};
use super::twinned::Twinned;
use crate::models::accounts::Area;
use crate::models::glyphs::{MARGIN, Page, Relation, Votes};
use crate::raster::Bitmap;
use crate::vector::vectorised;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// The rest of the page, then the new glyphs. `reach` is that of [`Plain`].
    Plain { reach: usize },
    /// The glyphs that join or fork a family. They need the new glyphs, so they come second.
    Twinned,
}

impl Region {
    fn holds(self, relation: Relation) -> bool {
        match self {
            Self::Plain { .. } => relation == Relation::New,
            Self::Twinned => matches!(relation, Relation::Join | Relation::Fork),
        }
    }

    pub fn patches(self, page: &Page) -> impl Iterator<Item = &Bitmap> + Clone {
        let glyphs = page
            .layout
            .iter()
            .zip(&page.patches)
            .filter(move |(glyph, _)| self.holds(glyph.relation));
        (self != Self::Twinned)
            .then_some(&page.rest)
            .into_iter()
            .chain(glyphs.map(|(_, patch)| patch))
    }

    pub fn bands(self) -> &'static [Band] {
        match self {
            Self::Plain { .. } => Plain::BANDS,
            Self::Twinned => Twinned::BANDS,
        }
    }

    /// Visits every pixel of the region.
    pub fn scan(self, page: &mut Page, weights: &Weights, visitor: &mut impl Visitor) {
        let scorer = Scorer::new(weights, self.bands());
        match self {
            Self::Plain { reach } => scan_plain(page, reach, &scorer, visitor),
            Self::Twinned => scan_twinned(page, &scorer, visitor),
        }
    }
}

fn scan_plain(page: &mut Page, reach: usize, scorer: &Scorer, visitor: &mut impl Visitor) {
    let glyphs = page
        .layout
        .iter()
        .zip(&mut page.patches)
        .filter(|(glyph, _)| glyph.relation == Relation::New);
    let glyphs = glyphs.map(|(glyph, patch)| (Some(glyph.patch_area()), patch));
    for (area, patch) in [(None, &mut page.rest)].into_iter().chain(glyphs) {
        let template = Plain::new(reach, area.map(|area| (area.width, area.height)));
        vectorised(
            #[inline(always)]
            || scan(patch, area.unwrap_or(Area::run(0, 0, 0)), template, scorer, visitor),
        );
    }
}

fn scan_twinned(page: &mut Page, scorer: &Scorer, visitor: &mut impl Visitor) {
    let mut families: Vec<Votes> = Vec::new();
    for (glyph, patch) in page.layout.iter().zip(&mut page.patches) {
        match glyph.relation {
            Relation::New => families.push(Votes::of_founder(patch, MARGIN)),
            Relation::Copy => {}
            Relation::Join | Relation::Fork => vectorised(
                #[inline(always)]
                || {
                    let votes = &mut families[glyph.family];
                    scan(
                        patch,
                        glyph.frame,
                        Twinned::new(votes, glyph.founds_family()),
                        scorer,
                        visitor,
                    );
                    if glyph.founds_family() {
                        families.push(Votes::of_founder(patch, 0))
                    } else {
                        votes.add(patch)
                    }
                },
            ),
        }
    }
}

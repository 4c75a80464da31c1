//! The two sheets of a page, each a set of patches with a census of its own.

use super::plain::Plain;
use super::scan::{Band, Pen, Surround, scan};
use super::shade::{Shader, Weights};
use super::twinned::Twinned;
use crate::models::glyphs::{Kinship, MARGIN, Page, Votes};
use crate::models::ledger::Area;
use crate::raster::Bitmap;
use crate::vector::vectorised;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sheet {
    /// The rest of the page, then the new glyphs. `reach` is that of [`Plain`].
    Plain { reach: usize },
    /// The glyphs that join or fork a family. They need the new glyphs, so they come second.
    Twinned,
}

impl Sheet {
    fn holds(self, kinship: Kinship) -> bool {
        match self {
            Self::Plain { .. } => kinship == Kinship::New,
            Self::Twinned => matches!(kinship, Kinship::Join | Kinship::Fork),
        }
    }

    pub fn patches(self, page: &Page) -> impl Iterator<Item = &Bitmap> + Clone {
        let glyphs = page
            .layout
            .iter()
            .zip(&page.patches)
            .filter(move |(glyph, _)| self.holds(glyph.kinship));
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

    /// Visits every pixel of the sheet.
    pub fn scan(self, page: &mut Page, weights: &Weights, pen: &mut impl Pen) {
        let shader = Shader::new(weights, self.bands());
        match self {
            Self::Plain { reach } => scan_plain(page, reach, &shader, pen),
            Self::Twinned => scan_twinned(page, &shader, pen),
        }
    }
}

fn scan_plain(page: &mut Page, reach: usize, shader: &Shader, pen: &mut impl Pen) {
    let glyphs = page
        .layout
        .iter()
        .zip(&mut page.patches)
        .filter(|(glyph, _)| glyph.kinship == Kinship::New);
    let glyphs = glyphs.map(|(glyph, patch)| (Some(glyph.patch_area()), patch));
    for (area, patch) in [(None, &mut page.rest)].into_iter().chain(glyphs) {
        let surround = Plain::new(reach, area.map(|area| (area.width, area.height)));
        vectorised(
            #[inline(always)]
            || scan(patch, area.unwrap_or(Area::run(0, 0, 0)), surround, shader, pen),
        );
    }
}

fn scan_twinned(page: &mut Page, shader: &Shader, pen: &mut impl Pen) {
    let mut families: Vec<Votes> = Vec::new();
    for (glyph, patch) in page.layout.iter().zip(&mut page.patches) {
        match glyph.kinship {
            Kinship::New => families.push(Votes::of_founder(patch, MARGIN)),
            Kinship::Copy => {}
            Kinship::Join | Kinship::Fork => vectorised(
                #[inline(always)]
                || {
                    let votes = &mut families[glyph.family];
                    scan(
                        patch,
                        glyph.frame,
                        Twinned::new(votes, glyph.founds_family()),
                        shader,
                        pen,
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

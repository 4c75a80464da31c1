//! The encoder of bilevel pages.
//!
//! [`encode_book`] turns a group into pages, and [`BookStudy`] lifts their glyphs and cuts them
//! into chapters. For each patch set, `study` then fits the score, grows a tree and counts, leaving
//! a `DrawLog` from which the pixels are written.

mod chapters;
mod fitting;
mod group;
mod grow;
mod record;
mod sampler;
mod study;

pub use group::{encode_book, joins_book, two_colours};

use super::book::Outline;
use super::learnt::code_learnt;
use super::tree::PatchSetHeader;
use crate::census::encode::SplitPenalty;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::glyphs::encode::{Twins, lift_glyphs};
use crate::models::glyphs::{Book, code_layout};
use crate::raster::Bitmap;
use chapters::find_chapters;
pub use study::{Budget, study_patch_set};

/// A book that has been prepared once, and can be written with any [`Counting`].
pub struct BookStudy {
    outline: Outline,
    book: Book,
    budget: Budget,
    /// Each patch set's header from the last pass with sent counts, for a learnt pass to reuse.
    headers: Vec<PatchSetHeader>,
}

impl BookStudy {
    /// Lifts the glyphs off `pages`, and divides them into books. The result for sent counting also
    /// serves learnt counting.
    pub fn of_pages(mut pages: Vec<Bitmap>, counting: Counting) -> Vec<Self> {
        let (budget, twins) = match counting {
            Counting::Fixed => (Budget::Quick, Twins::Exact),
            _ => (Budget::Thorough, Twins::Near),
        };
        let mut inverted = pages.iter_mut().map(make_ink_rare).collect::<Vec<_>>().into_iter();
        let study = |book: Book| {
            let inverted = inverted.by_ref().take(book.rests.len()).collect();
            let outline =
                Outline { inverted, chapters: find_chapters(&book), reach: budget.reach() };
            Self { outline, book, budget, headers: Vec::new() }
        };
        lift_glyphs(pages, twins).into_iter().map(study).collect()
    }

    /// Prepares a book of one page.
    pub fn new(page: Bitmap, counting: Counting) -> Self {
        Self::of_pages(vec![page], counting).swap_remove(0)
    }

    pub fn pages(&self) -> usize {
        self.book.rests.len()
    }

    /// Writes the book. Each patch set is modelled just before it is written, so that only one log
    /// of draws is in memory.
    pub fn write(&mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        let (accounts, sizes) = (&mut BitAccounts::default(), self.book.sizes());
        Outline::code(writer, &sizes, Some(&self.outline))?;
        code_layout(writer, accounts, &sizes, &self.book.layout)?;
        let mut earlier = std::mem::take(&mut self.headers).into_iter();
        for patch_set in &self.outline.patch_sets(&self.book) {
            if counting == Counting::Learnt {
                let study = || study_patch_set(&mut self.book, patch_set, self.budget).0;
                let mut header = earlier.next().unwrap_or_else(study);
                header.census = header.census.prune(SplitPenalty::FOR_MIXING).census;
                code_learnt(writer, accounts, &mut self.book, patch_set, Some(&header))?;
            } else {
                let (header, record) = study_patch_set(&mut self.book, patch_set, self.budget);
                PatchSetHeader::code(writer, accounts, &self.book, patch_set, Some(&header))?;
                record.write(writer, &header, counting);
                self.headers.push(header);
            }
        }
        Ok(())
    }
}

/// Inverts a page if most of it is ink, so that a negative costs the same as its positive. Returns
/// whether it did. The first pixel breaks a tie.
fn make_ink_rare(page: &mut Bitmap) -> bool {
    let first = page.words().first().map_or(0, |&word| word as usize % 2);
    let inverts = 2 * page.count_ones() + first > page.width() * page.height();
    if inverts {
        page.invert();
    }
    inverts
}

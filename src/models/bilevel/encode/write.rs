//! Takes pages apart and studies them once, to be written with any counting.

use super::chapters::find_chapters;
use super::study::{Budget, study_region};
use crate::census::encode::SplitPenalty;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::book::Outline;
use crate::models::bilevel::learnt::code_learnt;
use crate::models::bilevel::tree::RegionHeader;
use crate::models::counting::Counting;
use crate::models::glyphs::encode::{Twins, lift_glyphs};
use crate::models::glyphs::{Book, code_layout};
use crate::raster::Bitmap;

pub struct BookStudy {
    outline: Outline,
    book: Book,
    budget: Budget,
    /// For each region, from the last pass that sent counts.
    headers: Vec<RegionHeader>,
}

impl BookStudy {
    /// The books that pages make. A study for sent counting serves learnt counting too.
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

    /// The book of a page alone.
    pub fn new(page: Bitmap, counting: Counting) -> Self {
        Self::of_pages(vec![page], counting).swap_remove(0)
    }

    pub fn pages(&self) -> usize {
        self.book.rests.len()
    }

    /// Each region is studied just before it is written, so that few draws are held at once.
    pub fn write(&mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        let (accounts, sizes) = (&mut BitAccounts::default(), self.book.sizes());
        Outline::code(writer, &sizes, Some(&self.outline))?;
        code_layout(writer, accounts, &sizes, &self.book.layout)?;
        let mut earlier = std::mem::take(&mut self.headers).into_iter();
        for region in &self.outline.regions(&self.book) {
            if counting == Counting::Learnt {
                let study = || study_region(&mut self.book, region, self.budget).0;
                let mut header = earlier.next().unwrap_or_else(study);
                header.census = header.census.prune(SplitPenalty::FOR_MIXING).census;
                code_learnt(writer, accounts, &mut self.book, region, Some(&header))?;
            } else {
                let (header, record) = study_region(&mut self.book, region, self.budget);
                RegionHeader::code(writer, accounts, &self.book, region, Some(&header))?;
                record.write(writer, &header, counting);
                self.headers.push(header);
            }
        }
        Ok(())
    }
}

/// Inverts a page, and says so, if ink is its commoner colour. A negative then costs what its page
/// does. The first pixel breaks a tie.
fn make_ink_rare(page: &mut Bitmap) -> bool {
    let first = page.words().first().map_or(0, |&word| word as usize % 2);
    let inverts = 2 * page.count_ones() + first > page.width() * page.height();
    if inverts {
        page.invert();
    }
    inverts
}

//! The coding of a *book*, pages that share their glyph families: first its [`Outline`], then the
//! layout of the glyphs, then the pixels of each patch set. A single page is a book of one.

use super::context::{PatchKind, PatchSet};
use super::learnt::code_learnt;
use super::sent::read_sent;
use crate::coding::{Coder, Damaged, Flags, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::glyphs::{Book, code_layout};
use crate::raster::Bitmap;
use std::ops::Range;

/// The allowed radii of the test for flat pixels.
const REACHES: std::ops::RangeInclusive<usize> = 2..=8;
/// Each chapter replays the votes of the glyphs before it, so their number must be bounded.
pub const MOST_CHAPTERS: usize = 64;
/// The most pixels in a chapter of several pages, which keeps its counts well within 32 bits.
pub const MOST_CHAPTER_PIXELS: usize = 1 << 27;

/// The header of a book.
#[derive(Clone)]
pub struct Outline {
    /// For each page, whether it is coded as its negative.
    pub inverted: Vec<bool>,
    /// The *chapters*: ranges of pages that share weights, trees and counts.
    pub chapters: Vec<Range<usize>>,
    pub reach: usize,
}

impl Outline {
    /// Writes the `known` outline, or reads one. `sizes` has the width and height of each page.
    pub fn code(
        coder: &mut impl Coder,
        sizes: &[(usize, usize)],
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let is_inverted = |page: usize| known.is_some_and(|known| known.inverted[page]);
        let starts = |page| {
            known.is_some_and(|known| known.chapters.iter().any(|pages| pages.start == page))
        };
        let (mut inverted, mut ends) = (vec![coder.flag(is_inverted(0))], Vec::new());
        let (mut flips, mut breaks) = (Flags::default(), Flags::default());
        for page in 1..sizes.len() {
            let last = inverted[page - 1];
            inverted.push(last ^ flips.code(coder, last ^ is_inverted(page)));
            if breaks.code(coder, starts(page)) {
                ends.push(page);
            }
        }
        ends.push(sizes.len());
        let chapters: Vec<_> =
            ends.iter().scan(0, |start, &end| Some(std::mem::replace(start, end)..end)).collect();
        let pixels = |pages: &Range<usize>| {
            sizes[pages.clone()].iter().map(|size| size.0 * size.1).sum::<usize>()
        };
        if chapters.len() > MOST_CHAPTERS
            || chapters.iter().any(|pages| pages.len() > 1 && pixels(pages) > MOST_CHAPTER_PIXELS)
        {
            return Err(Damaged("a book's chapters are too many or too long"));
        }
        let above_least = known.map_or(0, |known| known.reach - REACHES.start());
        let reach =
            REACHES.start() + coder.uniform(above_least as u32, REACHES.count() as u32) as usize;
        Ok(Self { inverted, chapters, reach })
    }

    /// The patch sets that are not empty, in coding order.
    pub fn patch_sets(&self, book: &Book) -> Vec<PatchSet> {
        let kinds = [PatchKind::Plain { reach: self.reach }, PatchKind::Twinned];
        let patch_sets = self
            .chapters
            .iter()
            .flat_map(|pages| kinds.map(|kind| PatchSet { kind, pages: pages.clone() }));
        patch_sets.filter(|patch_set| patch_set.patches(book).next().is_some()).collect()
    }
}

/// Reads the pages of a book, given the width and height of each.
pub fn read_book(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    sizes: &[(usize, usize)],
    counting: Counting,
) -> Result<Vec<Bitmap>, Damaged> {
    let outline = Outline::code(reader, sizes, None)?;
    let mut book = Book::blank(sizes, code_layout(reader, accounts, sizes, &[])?);
    accounts.note_model(if book.layout.is_empty() { "bilevel" } else { "bilevel with twins" });
    for patch_set in &outline.patch_sets(&book) {
        accounts.select(patch_set.pages.start);
        match counting {
            Counting::Learnt => code_learnt(reader, accounts, &mut book, patch_set, None)?,
            _ => read_sent(reader, accounts, &mut book, patch_set, counting)?,
        }
    }
    let mut pages = book.assemble();
    for (page, _) in pages.iter_mut().zip(outline.inverted).filter(|&(_, inverted)| inverted) {
        page.invert();
    }
    Ok(pages)
}

/// Reads a book of one page.
pub fn read_page(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    size: (usize, usize),
    counting: Counting,
) -> Result<Bitmap, Damaged> {
    Ok(read_book(reader, accounts, &[size], counting)?.swap_remove(0))
}

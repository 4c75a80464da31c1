//! Finds the glyphs of pages and sorts them into families.
//!
//! [`lift_glyphs`] takes each page's connected `components`, puts them in reading order (`lines`),
//! and matches each against the families so far (`matching`). `candidates` narrows those to a few,
//! and `family` measures the fit.

mod candidates;
mod components;
mod family;
mod lines;
mod matching;

pub use matching::Twins;

use super::{Advance, Book, Glyph, Relation, frame_budget};
use crate::raster::Bitmap;
use components::{Component, find_components};
use lines::reading_order;
use matching::GlyphMatcher;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher, RandomState};

/// A page with fewer glyphs says little about its typeface, and loses little by staying in the
/// wrong book.
const TELLING_GLYPHS: usize = 100;
const PROBED_GLYPHS: usize = 64;

/// Lifts the glyphs off pages. A new book starts where the typeface changes, since the old families
/// and spacing would only mislead.
pub fn lift_glyphs(pages: Vec<Bitmap>, twins: Twins) -> Vec<Book> {
    let mut budget = frame_budget(pages.iter().map(|page| page.width() * page.height()).sum());
    let find = |page: &Bitmap| {
        // No page takes more than its own share of the budget, so the pages can be split into books
        // anywhere.
        let mut own = budget.min(2 * page.width() * page.height());
        budget -= own;
        let components = match twins {
            Twins::Exact => find_copies(page, &mut own),
            Twins::Near => find_components(page, &mut own),
        };
        budget += own;
        reading_order(components)
    };
    let glyphs: Vec<_> = pages.iter().map(find).collect();
    let mut counts = ShapeMap::default();
    for (_, glyph) in glyphs.iter().flatten().filter(|_| twins == Twins::Near) {
        *counts.entry(&glyph.bitmap).or_default() += 1;
    }
    let (mut books, mut matcher) = (Vec::new(), GlyphMatcher::new(twins));
    for (index, page) in pages.into_iter().enumerate() {
        if changes_type(&matcher, &glyphs[index..]) {
            books.push(std::mem::replace(&mut matcher, GlyphMatcher::new(twins)).finish());
        }
        matcher.add_page(page, &glyphs[index], &counts);
    }
    books.push(matcher.finish());
    books
}

/// Whether the typeface changes at the first of the `coming` pages. The page after it must look
/// unfamiliar too, so that one page of pictures or tables does not end a book.
fn changes_type(matcher: &GlyphMatcher, coming: &[Vec<(Advance, Component)>]) -> bool {
    let is_strange = |glyphs: &Vec<(Advance, Component)>| {
        let (mut known, mut all) = (0, 0);
        for (_, glyph) in glyphs.iter().step_by(glyphs.len().div_ceil(PROBED_GLYPHS)) {
            // Large glyphs weigh more, since dots and commas look alike in any typeface.
            let size = glyph.bitmap.height().min(32).pow(2);
            (known, all) = (known + size * usize::from(matcher.knows(&glyph.bitmap)), all + size);
        }
        // In a scanned book, a fifth or more of a page matches the page before. In another typeface
        // hardly anything does.
        16 * known < all
    };
    let is_telling = |glyphs: &&Vec<_>| glyphs.len() >= TELLING_GLYPHS;
    matcher.book.layout.len() >= TELLING_GLYPHS
        && is_telling(&&coming[0])
        && coming.iter().take(2).filter(is_telling).all(is_strange)
}

/// The components of a page, if many of them are exact repeats.
fn find_copies(page: &Bitmap, budget: &mut usize) -> Vec<Component> {
    // A scan has no exact repeats, which a band across its middle shows cheaply.
    let band = page.rows(page.height() * 9 / 20..page.height() * 11 / 20);
    let (copied, distinct) = copied_and_distinct(&find_components(&band, &mut budget.clone()));
    if distinct > 400 && copied < distinct / 8 {
        return Vec::new();
    }
    let components = find_components(page, budget);
    let (copied, distinct) = copied_and_distinct(&components);
    if copied > distinct / 2 + 64 { components } else { Vec::new() }
}

/// Estimates the work in exact repeats and in distinct shapes, in rows of pixels.
fn copied_and_distinct(components: &[Component]) -> (usize, usize) {
    let mut seen = ShapeMap::default();
    let (mut copied, mut distinct) = (0, 0);
    // Specks and halftone dots are ignored, since coding one again is as cheap as placing a copy.
    for shape in
        components.iter().map(|component| &component.bitmap).filter(|shape| shape.height() > 8)
    {
        *(if seen.insert(shape, ()).is_none() { &mut distinct } else { &mut copied }) +=
            shape.height() - 8;
    }
    (copied, distinct)
}

/// Roughly the fixed cost in bits of a twinned patch set.
const LEAST_SAVING: f32 = 800.0;

/// Puts glyphs back on the pages where lifting them does not pay, except founders that other pages
/// need. `savings` has the estimated net bits that each glyph saves.
pub fn weed(book: &mut Book, savings: &[f32]) {
    let mut by_page = vec![0.0; book.rests.len()];
    book.layout.iter().zip(savings).for_each(|(glyph, bits)| by_page[glyph.page] += bits);
    // The pages that gain must together pay for the twinned patch set.
    let least = if by_page.iter().map(|bits: &f32| bits.max(0.0)).sum::<f32>() > LEAST_SAVING {
        0.0
    } else {
        f32::MAX
    };
    let founders = book.founders();
    let mut is_kept: Vec<bool> =
        book.layout.iter().map(|glyph| by_page[glyph.page] > least).collect();
    for (index, glyph) in book.layout.iter().enumerate().rev() {
        if is_kept[index] && glyph.relation != Relation::New {
            is_kept[founders[glyph.family]] = true;
        }
    }
    if is_kept.contains(&false) {
        (0..is_kept.len())
            .filter(|&index| !is_kept[index])
            .for_each(|index| book.put_back(index, &founders));
        retain(book, &founders, &is_kept);
    }
}

/// Drops the glyphs that are not kept, and renumbers the families.
fn retain(book: &mut Book, founders: &[usize], is_kept: &[bool]) {
    let count_kept = |kept: &mut usize, &founder: &usize| {
        Some(std::mem::replace(kept, *kept + usize::from(is_kept[founder])))
    };
    let numbers: Vec<usize> = founders.iter().scan(0, count_kept).collect();
    let glyphs =
        std::mem::take(&mut book.layout).into_iter().zip(std::mem::take(&mut book.patches));
    // The largest advance since the last glyph that was kept.
    let mut advance = Advance::Letter;
    for ((glyph, patch), &is_kept) in glyphs.zip(is_kept) {
        advance = advance.max(glyph.advance);
        if is_kept {
            let advance = std::mem::replace(&mut advance, Advance::Letter);
            book.layout.push(Glyph { advance, family: numbers[glyph.family], ..glyph });
            book.patches.push(patch);
        }
    }
}

/// A hash map keyed by bitmaps, for finding exact copies.
pub type ShapeMap<'a, T> = HashMap<&'a Bitmap, T, WordHasher>;

/// Hashes a word with one multiplication, several times faster than the standard hasher. Its seed
/// is random, so a crafted image cannot cause collisions.
#[derive(Clone)]
pub struct WordHasher(u64);

impl Default for WordHasher {
    fn default() -> Self {
        Self(RandomState::new().hash_one(0))
    }
}

impl BuildHasher for WordHasher {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        self.clone()
    }
}

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        let rest = rest.iter().map(|&byte| byte.into());
        for word in words.iter().copied().map(u64::from_le_bytes).chain(rest) {
            let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

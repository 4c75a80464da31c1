//! Decides which pages have glyphs worth lifting, and lifts them.

use super::components::{Component, find_components};
use super::lines::reading_order;
use super::matching::{Matcher, Twins};
use super::shapes::ShapeMap;
use crate::models::glyphs::book::Book;
use crate::models::glyphs::layout::{Step, frame_budget};
use crate::raster::Bitmap;

/// A page with fewer glyphs says little about its type, and loses little among strange families.
const TELLING_GLYPHS: usize = 100;
const PROBED_GLYPHS: usize = 64;

/// Lifts the glyphs off pages. A new book begins where the type changes, as the families and the
/// spacing of the old one would only mislead.
pub fn lift_glyphs(pages: Vec<Bitmap>, twins: Twins) -> Vec<Book> {
    let mut budget = frame_budget(pages.iter().map(|page| page.width() * page.height()).sum());
    let find = |page: &Bitmap| {
        // No page takes more than its own share, so any run of them is within its budget.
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
    let (mut books, mut matcher) = (Vec::new(), Matcher::new(twins));
    for (index, page) in pages.into_iter().enumerate() {
        if changes_type(&matcher, &glyphs[index..]) {
            books.push(std::mem::replace(&mut matcher, Matcher::new(twins)).finish());
        }
        matcher.add_page(page, &glyphs[index], &counts);
    }
    books.push(matcher.finish());
    books
}

/// Whether the first of the `coming` pages is strange to the families, and the next as well. One
/// page of pictures or tables does not end a book.
fn changes_type(matcher: &Matcher, coming: &[Vec<(Step, Component)>]) -> bool {
    let is_strange = |glyphs: &Vec<(Step, Component)>| {
        let (mut known, mut all) = (0, 0);
        for (_, glyph) in glyphs.iter().step_by(glyphs.len().div_ceil(PROBED_GLYPHS)) {
            // Dots and commas are alike in any type.
            let size = glyph.bitmap.height().min(32).pow(2);
            (known, all) = (known + size * usize::from(matcher.knows(&glyph.bitmap)), all + size);
        }
        // A page of a scanned book knows a fifth or more by the one before, and a stranger hardly any.
        16 * known < all
    };
    let is_telling = |glyphs: &&Vec<_>| glyphs.len() >= TELLING_GLYPHS;
    matcher.book.layout.len() >= TELLING_GLYPHS
        && is_telling(&&coming[0])
        && coming.iter().take(2).filter(is_telling).all(is_strange)
}

/// The components of a page, if many of them are exact repeats.
fn find_copies(page: &Bitmap, budget: &mut usize) -> Vec<Component> {
    // A scan has no exact repeats, which a band across its middle is enough to show.
    let band = page.rows(page.height() * 9 / 20..page.height() * 11 / 20);
    let (copied, distinct) = copied_and_distinct(&find_components(&band, &mut budget.clone()));
    if distinct > 400 && copied < distinct / 8 {
        return Vec::new();
    }
    let components = find_components(page, budget);
    let (copied, distinct) = copied_and_distinct(&components);
    if copied > distinct / 2 + 64 { components } else { Vec::new() }
}

/// About how many rows of pixels are exact repeats, and how many are not.
fn copied_and_distinct(components: &[Component]) -> (usize, usize) {
    let mut seen = ShapeMap::default();
    let (mut copied, mut distinct) = (0, 0);
    // A speck or the dot of a halftone is as cheap to draw again as to place.
    for shape in
        components.iter().map(|component| &component.bitmap).filter(|shape| shape.height() > 8)
    {
        *(if seen.insert(shape, ()).is_none() { &mut distinct } else { &mut copied }) +=
            shape.height() - 8;
    }
    (copied, distinct)
}

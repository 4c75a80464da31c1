//! Cuts a book into chapters where its pages stop being alike, so that none is coded with weights
//! and a tree that were fitted to another kind of page.

use super::texture::Texture;
use crate::models::bilevel::book::{MOST_CHAPTER_PIXELS, MOST_CHAPTERS};
use crate::models::glyphs::Book;
use crate::raster::Bitmap;
use std::ops::Range;

/// Bounds the draws that an encoder holds at once.
const MOST_INKED_WORDS: usize = 1 << 19;
/// Smaller pages are judged together: no fewer pixels would pay for a chapter.
const LEAST_INKED_WORDS: usize = 400;
/// About what the weights and the top of a tree cost.
const CHAPTER_BITS: f64 = 1200.0;

/// Some consecutive pages, and how much there is to code on them.
struct Stretch {
    pages: Range<usize>,
    pixels: usize,
    inked_words: usize,
    texture: Texture,
}

pub fn find_chapters(book: &Book) -> Vec<Range<usize>> {
    let count = book.rests.len();
    let (mut chapters, mut current) = (Vec::new(), Stretch::from(book, 0));
    while current.pages.end < count {
        let next = Stretch::from(book, current.pages.end);
        // Half of the chapters are kept for the cuts that size forces.
        let may_choose = 2 * chapters.len() < MOST_CHAPTERS;
        if !current.has_room_for(&next) || may_choose && current.differs_from(&next) {
            chapters.push(std::mem::replace(&mut current, next).pages);
        } else {
            current.add(&next);
        }
    }
    chapters.push(current.pages);
    chapters
}

impl Stretch {
    /// The fewest pages from `start` that can be judged. A copy of a glyph is not coded, so it does
    /// not count.
    fn from(book: &Book, start: usize) -> Self {
        let mut stretch =
            Self { pages: start..start, pixels: 0, inked_words: 0, texture: Texture::blank() };
        for (page, rest) in book.rests.iter().enumerate().skip(start) {
            let pixels = stretch.pixels + rest.width() * rest.height();
            if page > start
                && (stretch.inked_words >= LEAST_INKED_WORDS || pixels > MOST_CHAPTER_PIXELS)
            {
                break;
            }
            (stretch.pages.end, stretch.pixels) = (page + 1, pixels);
            if book.rests.len() > 1 {
                let patches = book.patches[book.glyphs_on(&(page..page + 1))].iter().chain([rest]);
                stretch.inked_words += patches.clone().map(Bitmap::inked_words).sum::<usize>();
                stretch.texture.add_patches(patches);
            }
        }
        stretch
    }

    fn add(&mut self, next: &Self) {
        self.pages.end = next.pages.end;
        self.pixels += next.pixels;
        self.inked_words += next.inked_words;
        self.texture.add(&next.texture);
    }

    fn has_room_for(&self, next: &Self) -> bool {
        self.pixels + next.pixels <= MOST_CHAPTER_PIXELS
            && self.inked_words + next.inked_words <= MOST_INKED_WORDS
    }

    /// Whether the two take more bits with common counts than a chapter would cost.
    fn differs_from(&self, next: &Self) -> bool {
        let scale = |stretch: &Self| {
            stretch.inked_words as f64 / stretch.texture.probed_words.max(1) as f64
        };
        self.texture.loss_beside(&next.texture) * scale(self).min(scale(next)) > CHAPTER_BITS
    }
}

//! Cuts a book into chapters where its pages stop being alike, so that no page is coded with
//! weights and a tree that were fitted to another kind of page.

use crate::census::encode::{draw_bits, scatter};
use crate::coding::math::log2;
use crate::models::bilevel::book::{MOST_CHAPTER_PIXELS, MOST_CHAPTERS};
use crate::models::glyphs::Book;
use crate::raster::Bitmap;
use std::ops::Range;

/// The most 64-pixel words with ink in a chapter, which bounds the encoder's memory.
const MOST_INKED_WORDS: usize = 1 << 19;
/// Pages with less ink are judged together with the next, since they could not pay for a chapter.
const LEAST_INKED_WORDS: usize = 400;
/// Roughly what a new chapter costs: its weights and the top of its tree.
const CHAPTER_BITS: f64 = 1200.0;

/// Some consecutive pages, and how much there is to code on them.
struct PageRun {
    pages: Range<usize>,
    pixels: usize,
    inked_words: usize,
    texture: Texture,
}

/// The ranges of pages that make the chapters.
pub fn find_chapters(book: &Book) -> Vec<Range<usize>> {
    let count = book.rests.len();
    let (mut chapters, mut current) = (Vec::new(), PageRun::from(book, 0));
    while current.pages.end < count {
        let next = PageRun::from(book, current.pages.end);
        // Half of the allowed chapters are reserved for cuts that the size limits force.
        let may_choose = 2 * chapters.len() < MOST_CHAPTERS;
        if !current.can_take(&next) || may_choose && current.differs_from(&next) {
            chapters.push(std::mem::replace(&mut current, next).pages);
        } else {
            current.add(&next);
        }
    }
    chapters.push(current.pages);
    chapters
}

impl PageRun {
    /// The fewest pages from `start` that have enough ink to be judged. Copies of glyphs are not
    /// coded, so they do not count.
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

    fn can_take(&self, next: &Self) -> bool {
        self.pixels + next.pixels <= MOST_CHAPTER_PIXELS
            && self.inked_words + next.inked_words <= MOST_INKED_WORDS
    }

    /// Whether pooling the statistics of the two would cost more bits than a new chapter.
    fn differs_from(&self, next: &Self) -> bool {
        let scale = |stretch: &Self| {
            stretch.inked_words as f64 / stretch.texture.probed_words.max(1) as f64
        };
        self.texture.loss_beside(&next.texture) * scale(self).min(scale(next)) > CHAPTER_BITS
    }
}

/// Roughly how many 64-pixel words of a page are sampled.
const PROBED_WORDS: u64 = 2000;

/// Statistics by which pages are compared: how often 0 and 1 follow each pattern of the 10 nearest
/// pixels, in a sample of the words with ink.
pub struct Texture {
    counts: Vec<[u32; 2]>,
    pub probed_words: usize,
}

impl Texture {
    pub fn blank() -> Self {
        Self { counts: vec![[0; 2]; 1 << 10], probed_words: 0 }
    }

    /// Adds some rows of the patches of one page.
    pub fn add_patches<'a>(&mut self, patches: impl Iterator<Item = &'a Bitmap> + Clone) {
        let inked_words: usize = patches.clone().map(Bitmap::inked_words).sum();
        let share = (PROBED_WORDS << 32) / inked_words.max(1) as u64;
        let rows = patches.flat_map(|patch| (0..patch.height()).map(move |y| (patch, y)));
        for ((patch, y), _) in rows.zip(0u32..).filter(|&(_, row)| u64::from(scatter(row)) < share)
        {
            let inked = patch.row(y).iter().enumerate().filter(|(_, word)| **word != 0);
            for (index, &word) in inked.take(PROBED_WORDS as usize) {
                let [near, far] =
                    [1, 2].map(|up| y.checked_sub(up).map_or(0, |y| patch.row(y)[index]));
                for x in 0..(patch.width() - 64 * index).min(64).saturating_sub(4) {
                    let pattern = word >> x & 3 | (near >> x & 31) << 2 | (far >> (x + 1) & 7) << 7;
                    self.counts[pattern as usize][(word >> (x + 2) & 1) as usize] += 1;
                }
                self.probed_words += 1;
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        let counts = self.counts.as_flattened_mut().iter_mut().zip(other.counts.as_flattened());
        counts.for_each(|(count, other)| *count += other);
        self.probed_words += other.probed_words;
    }

    /// How many more bits the two samples take with pooled counts than with their own.
    pub fn loss_beside(&self, other: &Self) -> f64 {
        let loss = |(one, other): (&[u32; 2], &[u32; 2])| {
            let fewer = (one[0] + one[1]).min(other[0] + other[1]);
            let sending = f64::from(log2(fewer as f32 + 1.0)) / 2.0;
            draw_bits(&[one[0] + other[0], one[1] + other[1]])
                - draw_bits(one)
                - draw_bits(other)
                - sending
        };
        // The all-blank pattern is skipped, since it reflects how far apart the marks are and not
        // their kind.
        let pairs = self.counts.iter().zip(&other.counts).skip(1);
        pairs.filter(|(one, other)| **one != [0; 2] && **other != [0; 2]).map(loss).sum()
    }
}

//! Finds each glyph's twin among the families so far. The work for one glyph is bounded, so a
//! long book or a page of specks takes linear time.

use super::candidates::{Shelves, Signature};
use super::components::Component;
use super::family::{Family, Offset, frame_around};
use super::{ShapeMap, weed};
use crate::coding::math::log2;
use crate::models::accounts::Area;
use crate::models::glyphs::{Advance, Book, Glyph, MARGIN, Relation};
use crate::raster::Bitmap;
use crate::vector::vectorised;

/// The most that a glyph may differ from a family to join it, and to fork it, in bits per pixel of
/// the glyph's border.
#[derive(Clone, Copy)]
struct Limits {
    joins: f32,
    forks: f32,
}

const USUAL: Limits = Limits { joins: 0.85, forks: 1.6 };
/// From this many pages on, a looser fit is accepted, because the votes of a large family are worth
/// more.
const LONG_BOOK: usize = 2;
const IN_A_LONG_BOOK: Limits = Limits { joins: 1.05, ..USUAL };
/// For a shape that recurs exactly, and so was rendered and not scanned. It has no noise, so a near
/// twin is a different letter.
const RENDERED: Limits = Limits { joins: 0.0, forks: 1.3 };
/// `PLAIN_BITS` is roughly the cost of a glyph without a twin, per pixel of its border.
/// `PLACE_BITS` is that of a glyph's position.
const PLAIN_BITS: f32 = 0.7;
const PLACE_BITS: f32 = 12.0;

/// How alike the glyphs of a family must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Twins {
    /// Only exact copies are matched. This is fast, and glyphs are lifted only from pages with many
    /// of them.
    Exact,
    Near,
}

/// How a glyph is coded.
#[derive(Clone, Copy)]
struct Choice {
    relation: Relation,
    family: usize,
    offset: Offset,
    /// The estimated bits that the twin saves.
    saving: f32,
}

/// Builds a book, page by page.
pub struct GlyphMatcher<'a> {
    pub book: Book,
    /// For each glyph, the estimated bits that its twin saves, less the cost of its position.
    savings: Vec<f32>,
    twins: Twins,
    /// The width and height of each family's frame. For [`Twins::Exact`] nothing more is kept of a
    /// family.
    sizes: Vec<[usize; 2]>,
    families: Vec<Family>,
    shelves: Shelves,
    /// For each shape that has founded a family, how a copy of it is coded.
    copies: ShapeMap<'a, Choice>,
}

impl<'a> GlyphMatcher<'a> {
    pub fn new(twins: Twins) -> Self {
        Self {
            book: Book::without_glyphs(Vec::new()),
            savings: Vec::new(),
            twins,
            sizes: Vec::new(),
            families: Vec::new(),
            shelves: Shelves::default(),
            copies: ShapeMap::default(),
        }
    }

    pub fn finish(mut self) -> Book {
        if self.twins == Twins::Near {
            weed(&mut self.book, &self.savings);
        }
        self.book
    }

    /// Whether a glyph would be a copy or join a family.
    pub fn knows(&self, glyph: &Bitmap) -> bool {
        let choice = || self.choose(glyph, &Signature::of(glyph), USUAL);
        self.copies.contains_key(glyph)
            || choice().is_some_and(|choice| choice.relation == Relation::Join)
    }

    /// Lifts `glyphs` off a page. `counts` says how often each exact shape occurs on all pages.
    pub fn add_page(
        &mut self,
        mut rest: Bitmap,
        glyphs: &'a [(Advance, Component)],
        counts: &ShapeMap<u32>,
    ) {
        let page = self.book.rests.len();
        for (advance, Component { left, top, bitmap }) in glyphs {
            rest.combine(bitmap, *left, *top, |page, ink| page & !ink);
            let (Choice { relation, family, offset, saving }, patch) = match self.copies.get(bitmap)
            {
                Some(&copy) => (copy, Bitmap::blank(0, 0)),
                None => {
                    let repeats = counts.get(bitmap).is_some_and(|&count| count > 1);
                    vectorised(
                        #[inline(always)]
                        || self.take(bitmap, repeats),
                    )
                }
            };
            if let Some(Family { uses, .. }) = self.families.get_mut(family) {
                *uses += 1;
                self.shelves.note_use(family, *uses);
            }
            let [width, height] = self.sizes[family];
            let frame =
                Area { left: left - offset[0] as i32, top: top - offset[1] as i32, width, height };
            self.book.layout.push(Glyph { page, advance: *advance, relation, family, frame });
            self.book.patches.push(patch);
            self.savings.push(saving - PLACE_BITS);
        }
        self.book.rests.push(rest);
    }

    /// Finds or founds the family of a glyph that is not a copy, and returns the choice and the
    /// patch. A glyph that `repeats` always founds a family, so that its repeats can be copies.
    #[inline(always)]
    fn take(&mut self, glyph: &'a Bitmap, repeats: bool) -> (Choice, Bitmap) {
        let next = self.sizes.len();
        let new =
            Choice { relation: Relation::New, family: next, offset: [MARGIN; 2], saving: 0.0 };
        let new_size = [glyph.width() + 2 * MARGIN, glyph.height() + 2 * MARGIN];
        if self.twins == Twins::Exact {
            self.sizes.push(new_size);
            self.copies.insert(glyph, Choice { relation: Relation::Copy, ..new });
            return (new, glyph.clone());
        }
        let signature = Signature::of(glyph);
        let limits = match self.book.rests.len() {
            _ if repeats => RENDERED,
            ..LONG_BOOK => USUAL,
            _ => IN_A_LONG_BOOK,
        };
        let choice = self.choose(glyph, &signature, limits).unwrap_or(new);
        let [width, height] = self.sizes.get(choice.family).copied().unwrap_or(new_size);
        let frame = frame_around(glyph, choice.offset, width, height);
        if choice.relation == Relation::Join {
            self.families[choice.family].admit(&frame, &signature, choice.offset);
        } else {
            let saving = PLAIN_BITS * signature.border as f32;
            self.copies
                .insert(glyph, Choice { relation: Relation::Copy, family: next, saving, ..choice });
            self.sizes.push([width, height]);
            self.shelves.add([width - 2 * MARGIN, height - 2 * MARGIN], signature.cells);
            self.families.push(Family::of_founder(&frame, &signature, choice.offset));
        }
        (choice, if choice.relation == Relation::New { glyph.clone() } else { frame })
    }

    /// The best twin, if any is near enough.
    #[inline(always)]
    fn choose(&self, glyph: &Bitmap, signature: &Signature, limits: Limits) -> Option<Choice> {
        let border = signature.border as f32;
        let (mut best, mut least_price) = (None, f32::MAX);
        for family in self.shelves.nearest([glyph.width(), glyph.height()], &signature.cells) {
            // A much-used family is favoured: its number is cheaper to code, and its votes are more
            // reliable.
            let discount = 3.0 * log2((self.families[family].uses + 1) as f32);
            let most_bits = (least_price + discount).min(border * limits.forks);
            if let Some((offset, bits)) = self.families[family].fit(glyph, signature, most_bits) {
                let relation =
                    if bits < border * limits.joins { Relation::Join } else { Relation::Fork };
                let saving = PLAIN_BITS * (border - bits / USUAL.forks);
                (best, least_price) =
                    (Some(Choice { relation, family, offset, saving }), bits - discount);
            }
        }
        best
    }
}

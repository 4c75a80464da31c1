//! Twins: the shapes that a page repeats, which no local window sees.
//!
//! The glyphs of a page are lifted off it and sorted into families. The first of a family is
//! coded like any picture, an exact repeat costs only its place, and a near one is coded beside
//! the votes of the family's earlier members. The page is the union of its glyphs and the rest.

mod components;
mod layout;
mod lines;
mod matching;
mod outline;
mod placement;
mod spacing;
mod votes;

pub use layout::{Kinship, MARGIN, Page};
pub use placement::code_layout;
pub use votes::Votes;

use crate::raster::Bitmap;
use std::collections::HashSet;

/// Lifts the glyphs off a page, unless it has hardly any.
pub fn find_glyphs(bitmap: &Bitmap) -> Option<Page> {
    let components = components::find_components(bitmap);
    (components.len() > 1)
        .then(|| matching::sort_into_families(bitmap, lines::reading_order(components), true))
}

/// The quick form of [`find_glyphs`]: no near twins, and none at all unless many are exact.
pub fn find_copies(bitmap: &Bitmap) -> Option<Page> {
    // A scan has no exact repeats, which a band across its middle is enough to show.
    let band = bitmap.rows(bitmap.height() * 2 / 5..bitmap.height() * 3 / 5 + 1);
    let (copied, distinct) = copied_and_distinct(&components::find_components(&band));
    if distinct > 500 && copied < distinct / 8 {
        return None;
    }
    let components = components::find_components(bitmap);
    let (copied, distinct) = copied_and_distinct(&components);
    (copied > distinct / 2 + 64)
        .then(|| matching::sort_into_families(bitmap, lines::reading_order(components), false))
}

/// About how many rows of pixels are exact repeats, and how many are not.
fn copied_and_distinct(components: &[components::Component]) -> (usize, usize) {
    let mut seen = HashSet::new();
    let (mut copied, mut distinct) = (0, 0);
    // A speck or the dot of a halftone is as cheap to draw again as to place.
    for shape in
        components.iter().map(|component| &component.bitmap).filter(|shape| shape.height() > 8)
    {
        *(if seen.insert(shape) { &mut distinct } else { &mut copied }) += shape.height() - 8;
    }
    (copied, distinct)
}

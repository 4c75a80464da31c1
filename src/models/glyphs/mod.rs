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
use std::collections::HashMap;

/// Lifts the glyphs off a page, unless it has hardly any.
pub fn find_glyphs(bitmap: &Bitmap) -> Option<Page> {
    let components = components::find_components(bitmap);
    (components.len() > 1)
        .then(|| matching::sort_into_families(bitmap, lines::reading_order(components), true))
}

/// The quick form of [`find_glyphs`]: only those that recur exactly, and only if most do.
pub fn find_copies(bitmap: &Bitmap) -> Option<Page> {
    let components = components::find_components(bitmap);
    let mut counts: HashMap<&Bitmap, u32> = HashMap::new();
    components.iter().for_each(|component| *counts.entry(&component.bitmap).or_default() += 1);
    let (mut copied, mut distinct) = (0, 0);
    for (shape, count) in counts {
        // A speck or the dot of a halftone is as cheap to draw again as to place.
        let rows = shape.height().saturating_sub(8);
        (copied, distinct) = (copied + rows * (count as usize - 1), distinct + rows);
    }
    (copied > distinct / 2 + 64)
        .then(|| matching::sort_into_families(bitmap, lines::reading_order(components), false))
}

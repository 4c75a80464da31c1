//! Decides whether a page has glyphs worth lifting, and lifts them.

use super::components::{Component, find_components};
use super::lines::reading_order;
use super::matching::sort_into_families;
use crate::models::glyphs::layout::Page;
use crate::raster::Bitmap;
use std::collections::HashSet;

/// Lifts the glyphs off a page, unless it has hardly any.
pub fn find_glyphs(bitmap: &Bitmap) -> Option<Page> {
    let components = find_components(bitmap);
    (components.len() > 1).then(|| sort_into_families(bitmap, reading_order(components), true))
}

/// The quick form of [`find_glyphs`]: no near twins, and none at all unless many are exact.
pub fn find_copies(bitmap: &Bitmap) -> Option<Page> {
    // A scan has no exact repeats, which a band across its middle is enough to show.
    let band = bitmap.rows(bitmap.height() * 2 / 5..bitmap.height() * 3 / 5 + 1);
    let (copied, distinct) = copied_and_distinct(&find_components(&band));
    if distinct > 500 && copied < distinct / 8 {
        return None;
    }
    let components = find_components(bitmap);
    let (copied, distinct) = copied_and_distinct(&components);
    (copied > distinct / 2 + 64)
        .then(|| sort_into_families(bitmap, reading_order(components), false))
}

/// About how many rows of pixels are exact repeats, and how many are not.
fn copied_and_distinct(components: &[Component]) -> (usize, usize) {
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

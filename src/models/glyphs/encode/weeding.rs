//! Puts glyphs back on the pages where lifting them does not pay.

use crate::models::glyphs::book::Book;
use crate::models::glyphs::layout::{Glyph, Relation, Step};

/// About what the twinned region costs to begin.
const LEAST_SAVING: f32 = 800.0;

/// `savings` has about how many bits each glyph saves by its twin, less what its place costs.
pub fn weed(book: &mut Book, savings: &[f32]) {
    let mut by_page = vec![0.0; book.rests.len()];
    book.layout.iter().zip(savings).for_each(|(glyph, bits)| by_page[glyph.page] += bits);
    // The pages that save anything pay for the region together.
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

/// Drops the glyphs that are not kept, and numbers the families afresh.
fn retain(book: &mut Book, founders: &[usize], is_kept: &[bool]) {
    let count_kept = |kept: &mut usize, &founder: &usize| {
        Some(std::mem::replace(kept, *kept + usize::from(is_kept[founder])))
    };
    let numbers: Vec<usize> = founders.iter().scan(0, count_kept).collect();
    let glyphs =
        std::mem::take(&mut book.layout).into_iter().zip(std::mem::take(&mut book.patches));
    // The longest step since the last glyph that was kept.
    let mut step = Step::Letter;
    for ((glyph, patch), &is_kept) in glyphs.zip(is_kept) {
        step = step.max(glyph.step);
        if is_kept {
            let step = std::mem::replace(&mut step, Step::Letter);
            book.layout.push(Glyph { step, family: numbers[glyph.family], ..glyph });
            book.patches.push(patch);
        }
    }
}

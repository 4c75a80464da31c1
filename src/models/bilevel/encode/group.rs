//! Writes a group of two-colour segments as books, and decides which segments go together.

use super::BookStudy;
use crate::coding::Writer;
use crate::models::bilevel::group::{Entry, code_entries, is_transposed};
use crate::models::counting::{Counting, code_opening};
use crate::models::effort::Effort;
use crate::models::glyphs::encode::ShapeMap;
use crate::raster::{Bitmap, Raster, Samples, Shape};
use std::borrow::Cow;

/// The pixels at which a group is full: 12 pages at 300 dpi, or 4 at the fast effort.
fn usual_pixels(effort: Effort) -> usize {
    if effort == Effort::Fast { 34_000_000 } else { 104_000_000 }
}

/// Whether `next` should join the group. Within an image the limit is higher, so that a page is
/// seldom split between groups.
pub fn joins_book(group: &[Raster], next: &Raster, effort: Effort, is_within_image: bool) -> bool {
    // A row takes at least a word of memory.
    let pixels = |segment: &Raster| segment.shape().width.max(64) * segment.shape().height;
    let total = group.iter().chain([next]).map(pixels).sum::<usize>();
    total <= usual_pixels(effort) + if is_within_image { 1 << 25 } else { 0 }
}

/// The colours of a segment that has at most two, the lesser first.
pub fn two_colours(Samples { shape, values }: &Samples) -> Option<[&[u16]; 2]> {
    let mut pixels = values.chunks_exact(shape.channels);
    let is = |pixel: &[u16], colour: &[u16]| pixel.iter().eq(colour);
    let first = &values[..shape.channels];
    let second = pixels.find(|pixel| !is(pixel, first)).unwrap_or(first);
    let is_two = match (first, second) {
        (&[first], &[second]) => values.chunks(256).all(|part| {
            part.iter().fold(true, |all, &value| all & ((value == first) | (value == second)))
        }),
        _ => pixels.all(|pixel| is(pixel, first) || is(pixel, second)),
    };
    is_two.then_some([first.min(second), first.max(second)])
}

/// A two-colour segment as a bitmap, and its colours unless it is bilevel already.
fn as_page(segment: &Raster) -> Option<(Cow<'_, Bitmap>, Vec<u16>)> {
    let samples = match segment {
        Raster::Bits(bitmap) => return Some((Cow::Borrowed(bitmap), Vec::new())),
        Raster::Samples(samples) => samples,
    };
    let ([zero, one], Shape { width, height, channels, .. }) =
        (two_colours(samples)?, samples.shape);
    let Some(channel) = (0..channels).find(|&channel| zero[channel] != one[channel]) else {
        return Some((Cow::Owned(Bitmap::blank(width, height)), [zero, one].concat()));
    };
    let is_one = |x, y| samples.values[(y * width + x) * channels + channel] != zero[channel];
    Some((Cow::Owned(Bitmap::from_fn(width, height, is_one)), [zero, one].concat()))
}

/// Writes the payload of a group after the byte `kind`. `None` if a segment has more than two
/// colours, or the model does not pay.
pub fn encode_book(group: &[Raster], effort: Effort, kind: u8) -> Option<Vec<u8>> {
    let originals: Vec<_> = group.iter().map(as_page).collect::<Option<_>>()?;
    let is_plain = |colours: &[u16]| {
        !colours.is_empty() && colours[..colours.len() / 2] == colours[colours.len() / 2..]
    };
    // If every frame has only one colour, the model for frames is smaller, as it sends no counts.
    if originals.iter().all(|(_, colours)| is_plain(colours)) {
        return None;
    }
    let shapes: Vec<Shape> = group.iter().map(Raster::shape).collect();
    let (mut entries, mut pages, mut seen) = (Vec::new(), Vec::new(), ShapeMap::default());
    for (index, (page, colours)) in originals.iter().enumerate() {
        let repeats = if group.len() > 1 { seen.insert(&**page, index) } else { None };
        pages.push(match repeats {
            Some(_) => Bitmap::blank(0, 0),
            None if is_transposed(shapes[index]) => page.transposed(),
            None => Bitmap::clone(page),
        });
        entries.push(Entry { starts_book: false, repeats, colours: colours.clone() });
    }
    let countings = effort.countings();
    let (mut books, mut first) = (BookStudy::of_pages(pages, countings[0]), 0);
    for book in &books {
        entries[first].starts_book = true;
        first += book.pages();
    }
    let payload = |&counting: &Counting| {
        let mut writer = Writer::default();
        code_opening(&mut writer, Some(counting));
        let written = code_entries(&mut writer, &shapes, &mut entries)
            .and_then(|()| books.iter_mut().try_for_each(|book| book.write(&mut writer, counting)));
        #[cfg(test)]
        assert_eq!(written, Ok(()), "the encoder keeps within the format's limits");
        written.ok().map(|()| [&[kind][..], &writer.finish()].concat())
    };
    let stored = shapes.iter().map(|shape| shape.pixels().div_ceil(8) + 4).sum::<usize>();
    countings
        .iter()
        .filter_map(payload)
        .min_by_key(Vec::len)
        .filter(|payload| payload.len() + 4 <= stored)
}

//! Chooses the kind of a group's payload, and writes it.

use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::encode::{encode_book, two_colours};
use crate::models::copies::Copies;
use crate::models::effort::Effort;
use crate::models::frames::encode::encode_frames;
use crate::models::group::GroupKind;
use crate::models::labels::encode::{LabelStudy, has_many_edges, may_be_labels};
use crate::models::lanes;
use crate::models::stored::{code_stored, stored_length};
use crate::models::trim::Trim;
use crate::raster::{Bitmap, Raster, Samples};
use crate::stream::PutFields;

/// Codes a group: first its copies, then its trim, and then the pixels that are left. The payload does
/// not hold the shapes.
pub fn encode_group(group: &[Raster], effort: Effort) -> Vec<u8> {
    let payload =
        encode_with_copies(group, effort).unwrap_or_else(|| encode_without_copies(group, effort));
    let stored: usize = group.iter().map(|segment| stored_length(segment.shape())).sum();
    if payload.len() > 1 + stored { store(group) } else { payload }
}

fn encode_with_copies(group: &[Raster], effort: Effort) -> Option<Vec<u8>> {
    let (copies, left) = Copies::of(group, effort).filter(|_| !is_book(group))?;
    let shapes = Vec::from_iter(group.iter().map(Raster::shape));
    // `--fast` takes copies with many flaws. Where they cover most of an image, as on ordered dither,
    // the pattern memory may do better without them.
    let pixels: usize = shapes.iter().map(|shape| shape.pixels()).sum();
    let is_doubtful = effort == Effort::Fast && 2 * copies.area() > pixels;
    let with =
        nest(GroupKind::WithCopies, &copies.write(&shapes)?, encode_without_copies(&left, effort));
    let without = is_doubtful.then(|| encode_without_copies(group, effort));
    Some(without.filter(|without| without.len() < with.len()).unwrap_or(with))
}

fn encode_without_copies(group: &[Raster], effort: Effort) -> Vec<u8> {
    let payload = match effort {
        Effort::Fast => lanes::encode(group, opening(GroupKind::Lanes)),
        _ => encode_trimmed(group, effort),
    };
    payload.unwrap_or_else(|| encode_labels_or_pictures(group, effort))
}

fn encode_trimmed(group: &[Raster], effort: Effort) -> Option<Vec<u8>> {
    let (trim, left) = Trim::of(group).filter(|(_, left)| !is_book(left))?;
    Some(nest(GroupKind::Trimmed, &trim.write(), encode_labels_or_pictures(&left, effort)))
}

/// Whether grey or colour segments are pages of two colours, and not all blank. Those stay whole, so
/// that their glyphs keep their shapes and their spacing.
fn is_book(group: &[Raster]) -> bool {
    let colours = group.iter().map(|segment| match segment {
        Raster::Samples(samples) => two_colours(samples),
        Raster::Bits(_) => None,
    });
    let colours: Option<Vec<_>> = colours.collect();
    colours.is_some_and(|all| all.iter().any(|[one, other]| one != other))
}

/// The payload of a kind that has a section and then another group.
fn nest(kind: GroupKind, section: &[u8], inner: Vec<u8>) -> Vec<u8> {
    let mut payload = opening(kind);
    payload.put_string(section);
    payload.extend(inner);
    payload
}

fn opening(kind: GroupKind) -> Vec<u8> {
    vec![kind as u8]
}

/// Tries the model for labels if the group looks like labels, and the models for pictures unless
/// labels clearly win. Returns the shortest payload.
fn encode_labels_or_pictures(group: &[Raster], effort: Effort) -> Vec<u8> {
    let masks = (effort != Effort::Fast).then(|| widened_masks(group)).flatten();
    let slices = masks.as_deref().unwrap_or(group);
    let is_tried = effort != Effort::Fast
        && may_be_labels(slices)
        && (masks.is_some() || !labels_clearly_lose(group));
    let Some(study) = is_tried.then(|| LabelStudy::new(slices)).flatten() else {
        return encode_pictures(group, effort);
    };
    let kind = GroupKind::Labels as u8;
    let sent = study.payload(kind, false);
    let learnt = (effort == Effort::Best).then(|| study.payload(kind, true)).flatten();
    // For one slice at the default effort, the trial would be all the work that it could save. And one
    // bilevel page says little of a book, whose pages share their glyphs.
    let is_worth_a_trial = masks.is_none() && (group.len() > 1 || effort == Effort::Best);
    let labels_win = is_worth_a_trial
        && sent.as_ref().is_some_and(|sent| labels_clearly_win(group, &study, sent.len()));
    let pictures = (!labels_win).then(|| encode_pictures(group, effort));
    [pictures, sent, learnt].into_iter().flatten().min_by_key(Vec::len).unwrap_or_default()
}

/// A bilevel group with a whole sample for each pixel, as the model for labels needs it, if the group
/// looks like a segmented volume. There each slice mostly overlaps the last. Pages of text do not,
/// unless they are equal.
fn widened_masks(group: &[Raster]) -> Option<Vec<Raster>> {
    const MOST_PIXELS: usize = 1 << 27;
    let shape = group[0].shape();
    let bitmaps = group.iter().map(|segment| match segment {
        Raster::Bits(bitmap) if segment.shape() == shape => Some(bitmap),
        _ => None,
    });
    let bitmaps: Vec<&Bitmap> = bitmaps.collect::<Option<_>>()?;
    let (mut changed, mut foreground) = (0, 0);
    for pair in bitmaps.windows(2).filter(|pair| pair[0].words() != pair[1].words()) {
        let words = pair[0].words().iter().zip(pair[1].words());
        changed += words.map(|(one, other)| (one ^ other).count_ones() as usize).sum::<usize>();
        foreground += pair[1].count_ones().min(shape.pixels() - pair[1].count_ones());
    }
    let widened =
        |slice: &Raster| Raster::Samples(Samples { shape, values: slice.clone().into_values() });
    let is_volume = changed < foreground && group.len() * shape.pixels() <= MOST_PIXELS;
    is_volume.then(|| group.iter().map(widened).collect())
}

/// Whether a trial on a band of rows shows that the model for labels need not code the whole group.
/// That model's time grows with the edges, so a group that has few gets no trial.
fn labels_clearly_lose(slices: &[Raster]) -> bool {
    const LEAST_PIXELS: usize = 1 << 17;
    /// Allows for the larger header of labels, which would decide on a blank band.
    const HEADER_BYTES: usize = 16;
    let (shape, count) = (slices[0].shape(), slices.len().min(3));
    if slices.len() * shape.pixels() < LEAST_PIXELS || !has_many_edges(slices) {
        return false;
    }
    let rows = (slices.len() * shape.height / count / 12).clamp(1, shape.height);
    let band = |slice: &Raster| slice.rows((shape.height - rows) / 2..(shape.height + rows) / 2);
    let bands = Vec::from_iter(slices[(slices.len() - count) / 2..][..count].iter().map(band));
    let labels = LabelStudy::new(&bands).and_then(|study| study.payload(0, false));
    let pictures = || encode_pictures(&bands, Effort::Default);
    labels.is_none_or(|labels| labels.len() > pictures().len() + HEADER_BYTES)
}

/// Whether a payload of labels of `length` bytes is so short that the models for pictures need not
/// code the whole group. They code only its busiest slice, which is compared with that slice's
/// share of `length`.
fn labels_clearly_win(group: &[Raster], study: &LabelStudy, length: usize) -> bool {
    const CLEAR_RATIO: f64 = 0.75;
    let (busiest, share) = study.busiest_slice();
    let trial = || encode_pictures(&group[busiest..=busiest], Effort::Default).len() as f64;
    share > 0.0 && length as f64 * share < CLEAR_RATIO * trial()
}

/// Codes a group as two-colour pages if it can, or else as frames.
fn encode_pictures(group: &[Raster], effort: Effort) -> Vec<u8> {
    encode_book(group, effort, GroupKind::Book as u8)
        .or_else(|| encode_frames(group, effort, opening(GroupKind::Frames)))
        .unwrap_or_else(|| store(group))
}

fn store(group: &[Raster]) -> Vec<u8> {
    let mut writer = Writer::default();
    for segment in group {
        let (shape, mut values) = (segment.shape(), segment.clone().into_values());
        code_stored(&mut writer, &mut BitAccounts::default(), shape, &mut values);
    }
    [opening(GroupKind::Stored), writer.finish()].concat()
}

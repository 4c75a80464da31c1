//! Chooses the kind of a group's payload, and writes it.

use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::encode::encode_book;
use crate::models::effort::Effort;
use crate::models::frames::encode::encode_frames;
use crate::models::group::GroupKind;
use crate::models::labels::encode::{LabelStudy, may_be_labels};
use crate::models::lanes;
use crate::models::stored::{code_stored, stored_length};
use crate::raster::{Bitmap, Raster, Samples};

/// Codes a group. The payload does not hold the shapes.
pub fn encode_group(group: &[Raster], effort: Effort) -> Vec<u8> {
    let quick = (effort == Effort::Fast).then(|| lanes::encode(group, opening(GroupKind::Lanes)));
    let payload = quick.flatten().unwrap_or_else(|| encode_labels_or_pictures(group, effort));
    let stored: usize = group.iter().map(|segment| stored_length(segment.shape())).sum();
    if payload.len() > 1 + stored { store(group) } else { payload }
}

fn opening(kind: GroupKind) -> Vec<u8> {
    vec![kind as u8]
}

/// Tries the model for labels if the group looks like labels, and the models for pictures unless
/// labels clearly win. Returns the shortest payload.
fn encode_labels_or_pictures(group: &[Raster], effort: Effort) -> Vec<u8> {
    let masks = (effort != Effort::Fast).then(|| widened_masks(group)).flatten();
    let slices = masks.as_deref().unwrap_or(group);
    let is_tried = effort != Effort::Fast && may_be_labels(slices);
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

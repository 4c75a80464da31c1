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
use crate::raster::Raster;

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
    let is_tried = effort != Effort::Fast && may_be_labels(group);
    let Some(study) = is_tried.then(|| LabelStudy::new(group)).flatten() else {
        return encode_pictures(group, effort);
    };
    let kind = GroupKind::Labels as u8;
    let sent = study.payload(kind, false);
    let learnt = (effort == Effort::Best).then(|| study.payload(kind, true)).flatten();
    // For one slice at the default effort, the trial would be all the work that it could save.
    let is_worth_a_trial = group.len() > 1 || effort == Effort::Best;
    let labels_win = is_worth_a_trial
        && sent.as_ref().is_some_and(|sent| labels_clearly_win(group, &study, sent.len()));
    let pictures = (!labels_win).then(|| encode_pictures(group, effort));
    [pictures, sent, learnt].into_iter().flatten().min_by_key(Vec::len).unwrap_or_default()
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

//! Chooses the kind of a group's payload, and writes it.

use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::encode::encode_book;
use crate::models::effort::Effort;
use crate::models::frames::encode::encode_frames;
use crate::models::group::GroupKind;
use crate::models::labels::encode::encode_labels;
use crate::models::lanes;
use crate::models::stored::{code_stored, stored_length};
use crate::raster::Raster;

/// Codes a group. The payload does not hold the shapes.
pub fn encode_group(group: &[Raster], effort: Effort) -> Vec<u8> {
    let quick = (effort == Effort::Fast).then(|| lanes::encode(group, opening(GroupKind::Lanes)));
    let payload = quick
        .flatten()
        .unwrap_or_else(|| encode_labels(group, effort, GroupKind::Labels as u8, encode_pictures));
    let stored: usize = group.iter().map(|segment| stored_length(segment.shape())).sum();
    if payload.len() > 1 + stored { store(group) } else { payload }
}

fn opening(kind: GroupKind) -> Vec<u8> {
    vec![kind as u8]
}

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

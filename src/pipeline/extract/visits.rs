//! Plans a cache of decoded groups: when each group is decoded, and whether it is kept for a later
//! page.
//!
//! The pages of a PDF or TIFF file need not be stored in page order, so one group may be needed
//! several times.

use std::collections::{HashMap, HashSet};

/// A run of consecutive segments that are taken from one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub group: usize,
    /// Whether it must be decoded first.
    pub decodes: bool,
    /// Whether it is kept for a later visit.
    pub keeps: bool,
}

/// Plans a visit for each run of equal entries in `groups`. The groups that are kept never take
/// more than `room` bytes together.
pub fn plan_visits(
    mut groups: Vec<usize>,
    bytes: impl Fn(usize) -> u64,
    mut room: u64,
) -> Vec<Visit> {
    groups.dedup();
    let last_turn: HashMap<usize, usize> = groups.iter().copied().zip(0..).collect();
    let mut kept = HashSet::new();
    let visit = |(turn, group): (usize, usize)| {
        let decodes = !kept.remove(&group);
        room += if decodes { 0 } else { bytes(group) };
        let keeps = turn < last_turn[&group] && bytes(group) <= room;
        if keeps {
            room -= bytes(group);
            kept.insert(group);
        }
        Visit { group, decodes, keeps }
    };
    groups.into_iter().enumerate().map(visit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(groups: &[usize], room: u64) -> Vec<usize> {
        let visits = plan_visits(groups.to_vec(), |_| 10, room);
        visits.iter().filter(|visit| visit.decodes).map(|visit| visit.group).collect()
    }

    #[test]
    fn a_group_is_decoded_once_if_there_is_room_to_keep_it() {
        let duplex = [0, 3, 0, 3, 3, 1, 2, 1, 2];
        assert_eq!(decoded(&duplex, 20), [0, 3, 1, 2]);
        assert_eq!(decoded(&duplex, 19), [0, 3, 3, 1, 2, 2]);
        assert_eq!(decoded(&duplex, 0), [0, 3, 0, 3, 1, 2, 1, 2]);
    }
}

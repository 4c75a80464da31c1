//! Finds the rule of a stretch of text. Only the size of the corrections depends on the choice.

use crate::packing::plain::rule::{DIGITS, LONGEST_GAP, MEASURES, Place, Rule, SLOTS, Spot};
use crate::packing::plain::text::is_line_end;

/// About how many odd gaps cost as much as a new rule.
const RULE_COST: usize = 8;

/// A sample's spot, and the gap that it really has.
pub type Seen<'a> = (Spot, &'a [u8]);

/// A rule that is worth changing to, if there is one.
pub fn better_rule(current: &Rule, text: &[Seen]) -> Option<Rule> {
    let to_beat = misses(current, text).saturating_sub(RULE_COST);
    if to_beat == 0 {
        return None;
    }
    let (measure, (_, limit)) = (0..MEASURES)
        .map(|measure| (measure, best_limit(measure, text)))
        .min_by_key(|&(_, (errors, _))| errors)?;
    let candidates = [false, true].map(|pads_right| {
        let mut rule = Rule { pads_right, measure, limit, ..current.clone() };
        elect_gaps(&mut rule, text);
        (misses(&rule, text), rule)
    });
    let (misses, rule) = candidates.into_iter().min_by_key(|&(misses, _)| misses)?;
    (misses < to_beat).then_some(rule)
}

fn misses(rule: &Rule, text: &[Seen]) -> usize {
    text.iter().filter(|(spot, gap)| rule.gap(spot) != *gap).count()
}

/// How many line ends the best limit on a measure mispredicts, and that limit. Those at the start
/// of a row have gaps of their own, and do not count.
fn best_limit(measure: usize, text: &[Seen]) -> (usize, u64) {
    let mut cases: Vec<(u64, bool)> = text
        .iter()
        .filter(|(spot, _)| spot.place != Place::RowStart)
        .map(|(spot, gap)| (spot.fullness[measure], gap.iter().copied().any(is_line_end)))
        .collect();
    cases.sort_unstable();
    let mut errors = cases.iter().filter(|&&(_, ends_line)| !ends_line).count();
    let mut best = (errors, 0);
    for equal in cases.chunk_by(|left, right| left.0 == right.0) {
        let line_ends = equal.iter().filter(|&&(_, ends_line)| ends_line).count();
        errors = errors + line_ends - (equal.len() - line_ends);
        best = best.min((errors, equal[0].0 + 1));
    }
    // Where no line was seen to fill, all count as full, so that longer ones change nothing.
    if cases.iter().all(|&(_, ends_line)| !ends_line) { (0, 0) } else { best }
}

/// Gives each slot the gap that most of its samples have, by Boyer and Moore's majority vote. A
/// slot with no samples follows one that differs only in digits.
fn elect_gaps(rule: &mut Rule, text: &[Seen]) {
    let mut leaders: [Option<(&[u8], usize)>; SLOTS] = [None; SLOTS];
    for (spot, gap) in text.iter().filter(|(_, gap)| gap.len() <= LONGEST_GAP) {
        match &mut leaders[rule.slot(spot)] {
            Some((leader, lead)) if leader == gap => *lead += 1,
            Some((_, lead @ 1..)) => *lead -= 1,
            open => *open = Some((gap, 1)),
        }
    }
    for (gaps, leaders) in rule.gaps.chunks_mut(DIGITS).zip(leaders.chunks(DIGITS)) {
        let strongest = leaders.iter().flatten().max_by_key(|(_, lead)| lead);
        for (gap, leader) in gaps.iter_mut().zip(leaders) {
            if let Some((elected, _)) = leader.as_ref().or(strongest) {
                *gap = elected.to_vec();
            }
        }
    }
}

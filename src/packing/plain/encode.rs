//! The unpacker: parses a plain raster into samples, and fits rules to the gaps between them.

use super::rule::{
    Cursor, DIGITS, LONGEST_GAP, MEASURES, NEW_RULE, ODD_GAP, Place, Rule, SLOTS, SampleContext,
};
use super::{PlainText, blanks, digits, is_line_end};
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::stream::PutFields;
use std::ops::Range;

/// A rule is fitted to this many pixels at a time.
const WINDOW_PIXELS: usize = 1 << 13;
/// A piece ends once it has this many plain bytes, or bytes of corrections.
const PIECE_BYTES: usize = 1 << 20;

/// The unpacker of plain Netpbm text.
pub struct Scanner {
    text: PlainText,
    samples: u64,
    samples_read: u64,
    cursor: Cursor,
    rule: Rule,
    /// The corrections of the current piece.
    changes: Vec<u8>,
    since_change: u64,
}

impl Unpacker for Scanner {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let mut tokens = Tokens::new(packed, is_all, self.text);
        let (mut plain, mut packed_length, mut fault) = (Vec::new(), 0, None);
        self.since_change = 0;
        while fault.is_none()
            && self.samples_read < self.samples
            && plain.len().max(self.changes.len()) < PIECE_BYTES
        {
            let wanted =
                (self.samples - self.samples_read).min((WINDOW_PIXELS * self.text.channels) as u64);
            let (mut values, mut gaps) = (Vec::new(), Vec::new());
            while fault.is_none() && values.len() < wanted as usize {
                match tokens.next_sample() {
                    Ok(Some((gap, value))) => {
                        values.push(value);
                        gaps.push(&packed[gap]);
                        if values.len() % self.text.channels == 0 {
                            packed_length = tokens.position();
                        }
                    }
                    Ok(None) if is_all => fault = Some(Unfit::Truncated),
                    Ok(None) => fault = Some(Unfit::Unusual("a comment is too long")),
                    Err(NotASample { .. }) => fault = Some(Unfit::Broken("a word is not a sample")),
                }
            }
            // A rule may look at a whole pixel, so a part of one waits for the next piece.
            values.truncate(values.len() - values.len() % self.text.channels);
            self.note_gaps(&values, &gaps[..values.len()]);
            self.samples_read += values.len() as u64;
            plain.extend(values.iter().flat_map(|value| value.to_be_bytes()));
        }
        if let (Some(fault), true) = (fault, plain.is_empty()) {
            return Err(fault);
        }
        let (corrections, is_last) =
            (std::mem::take(&mut self.changes), self.samples_read == self.samples);
        Ok(Piece { plain, corrections, packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self::new(self.text, self.samples);
    }
}

impl Scanner {
    pub fn new(text: PlainText, samples: u64) -> Self {
        let (cursor, rule) = (Cursor::new(text), Rule::default());
        Self { text, samples, samples_read: 0, cursor, rule, changes: Vec::new(), since_change: 0 }
    }

    fn note_gaps(&mut self, values: &[u16], gaps: &[&[u8]]) {
        let see = |(index, &gap)| {
            let context = self.cursor.context(&values[index..]);
            self.cursor.advance(gap, &context);
            (context, gap)
        };
        let text: Vec<Seen> = gaps.iter().enumerate().map(see).collect();
        if let Some(rule) = better_rule(&self.rule, &text) {
            self.begin_change(NEW_RULE);
            write_rule(&rule, &mut self.changes);
            self.rule = rule;
        }
        for (context, gap) in &text {
            if self.rule.gap(context).iter().eq(*gap) {
                self.since_change += 1;
            } else {
                self.begin_change(ODD_GAP);
                self.changes.put_string(gap);
            }
        }
    }

    fn begin_change(&mut self, kind: u64) {
        self.changes.put_number(std::mem::take(&mut self.since_change) << 1 | kind);
    }
}

/// The error for text at `offset` that should be a sample and is not.
pub struct NotASample {
    pub offset: usize,
}

/// Splits a window of text into gaps and samples.
pub struct Tokens<'a> {
    text: &'a [u8],
    /// Whether the file ends with the window.
    is_all: bool,
    is_bits: bool,
    at: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8], is_all: bool, kind: PlainText) -> Self {
        Self { text, is_all, is_bits: kind.is_bits, at: 0 }
    }

    /// The end of the last sample.
    pub fn position(&self) -> usize {
        self.at
    }

    /// The next gap and sample, or `None` if they may go on past the window.
    #[inline]
    pub fn next_sample(&mut self) -> Result<Option<(Range<usize>, u16)>, NotASample> {
        let offset = self.at + blanks(&self.text[self.at..]);
        let rest = &self.text[offset..];
        let length = match rest {
            [] => return Ok(None),
            [b'0' | b'1', ..] if self.is_bits => 1,
            _ if self.is_bits => return Err(NotASample { offset }),
            _ => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
        };
        if length == rest.len() && !self.is_all && !self.is_bits {
            return Ok(None);
        }
        let value = rest[..length].iter().try_fold(0u16, |value, digit| {
            value.checked_mul(10)?.checked_add(u16::from(digit - b'0'))
        });
        let (Some(value), 1..) = (value, length) else { return Err(NotASample { offset }) };
        let gap = self.at..offset + length - digits(value);
        self.at = offset + length;
        Ok(Some((gap, value)))
    }
}

/// A new rule costs about as many bytes as this many mispredicted gaps.
const RULE_COST: usize = 8;

/// A sample's context, and the gap that it really has.
pub type Seen<'a> = (SampleContext, &'a [u8]);

/// Fits a rule to `text`, and returns it if it saves more than it costs. Any rule is correct, as
/// the choice only affects the size of the corrections.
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
    text.iter().filter(|(context, gap)| rule.gap(context) != *gap).count()
}

/// Finds the threshold on `measure` that best predicts line breaks. Returns its errors and the
/// threshold. Breaks at the start of a row have their own gaps, and are ignored.
fn best_limit(measure: usize, text: &[Seen]) -> (usize, u64) {
    let mut cases: Vec<(u64, bool)> = text
        .iter()
        .filter(|(context, _)| context.place != Place::RowStart)
        .map(|(context, gap)| (context.fullness[measure], gap.iter().copied().any(is_line_end)))
        .collect();
    cases.sort_unstable();
    let mut errors = cases.iter().filter(|&&(_, ends_line)| !ends_line).count();
    let mut best = (errors, 0);
    for equal in cases.chunk_by(|left, right| left.0 == right.0) {
        let line_ends = equal.iter().filter(|&&(_, ends_line)| ends_line).count();
        errors = errors + line_ends - (equal.len() - line_ends);
        best = best.min((errors, equal[0].0 + 1));
    }
    // If no line was broken, every line counts as full, so that a longer line later gets the same
    // gaps.
    if cases.iter().all(|&(_, ends_line)| !ends_line) { (0, 0) } else { best }
}

/// Gives each slot the gap that most of its samples have, by Boyer and Moore's majority vote. A
/// slot with no samples follows one that differs only in digits.
fn elect_gaps(rule: &mut Rule, text: &[Seen]) {
    let mut leaders: [Option<(&[u8], usize)>; SLOTS] = [None; SLOTS];
    for (context, gap) in text.iter().filter(|(_, gap)| gap.len() <= LONGEST_GAP) {
        match &mut leaders[rule.slot(context)] {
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

/// The inverse of [`Rule::read`].
fn write_rule(rule: &Rule, output: &mut Vec<u8>) {
    output.push((rule.measure as u8) << 1 | u8::from(rule.pads_right));
    output.put_number(rule.limit);
    rule.gaps.iter().for_each(|gap| output.put_string(gap));
}

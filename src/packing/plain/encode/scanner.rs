//! Reads a plain raster, a window of text at a time, into samples and changes of rule.

use super::fit::{Seen, better_rule};
use super::tokens::{NotASample, Tokens};
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::plain::rule::{Cursor, NEW_RULE, ODD_GAP, Rule};
use crate::packing::plain::text::PlainText;
use crate::stream::PutFields;

/// A rule is fitted to this many pixels at a time.
const WINDOW_PIXELS: usize = 1 << 13;
/// Ends a piece, as do these many bytes of changes.
const PIECE_BYTES: usize = 1 << 20;

pub struct Scanner {
    text: PlainText,
    samples: u64,
    samples_read: u64,
    cursor: Cursor,
    rule: Rule,
    /// Of the current piece.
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
            let spot = self.cursor.spot(&values[index..]);
            self.cursor.advance(gap, &spot);
            (spot, gap)
        };
        let text: Vec<Seen> = gaps.iter().enumerate().map(see).collect();
        if let Some(rule) = better_rule(&self.rule, &text) {
            self.begin_change(NEW_RULE);
            rule.write(&mut self.changes);
            self.rule = rule;
        }
        for (spot, gap) in &text {
            if self.rule.gap(spot).iter().eq(*gap) {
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

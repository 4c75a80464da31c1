//! Writes a plain raster from its samples and changes of rule.

use super::rule::{Cursor, DIGITS, NEW_RULE, Rule};
use super::{PlainText, digits};
use crate::coding::Damaged;
use crate::error::Result;
use crate::packing::piece::{LARGEST_PIECE, Packer};
use crate::packing::units::PARTIAL_UNIT;
use crate::stream::Fields;
use std::collections::VecDeque;

/// The packer of plain Netpbm text.
pub struct Printer {
    channels: usize,
    cursor: Cursor,
    rule: Rule,
    /// The unread corrections, after the number that opens the next change.
    changes: VecDeque<u8>,
    /// The samples before the next change, and its kind.
    next_change: Option<(u64, u64)>,
}

impl Printer {
    pub fn new(text: PlainText) -> Self {
        let (cursor, rule) = (Cursor::new(text), Rule::default());
        Self { channels: text.channels, cursor, rule, changes: VecDeque::new(), next_change: None }
    }

    /// Sets the corrections for the samples from here on.
    pub fn expect(&mut self, changes: &[u8]) -> Result<()> {
        self.changes = changes.to_vec().into();
        self.open_change()
    }

    /// Appends whole pixels.
    pub fn print(&mut self, values: &[u16], text: &mut Vec<u8>) -> Result<()> {
        for (index, &value) in values.iter().enumerate() {
            let odd_gap = self.apply_changes()?;
            let context = self.cursor.context(&values[index..]);
            let gap = odd_gap.as_deref().unwrap_or_else(|| self.rule.gap(&context));
            self.cursor.advance(gap, &context);
            let number = [10_000, 1000, 100, 10, 1].map(|unit| b'0' + (value / unit % 10) as u8);
            text.extend(gap.iter().chain(&number[DIGITS - digits(value)..]));
        }
        Ok(())
    }

    /// Applies the changes that are due at the next sample. Returns its gap if the rule mispredicts
    /// it.
    #[inline]
    fn apply_changes(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            match &mut self.next_change {
                None => return Ok(None),
                Some((distance @ 1.., _)) => {
                    *distance -= 1;
                    return Ok(None);
                }
                Some((_, NEW_RULE)) => {
                    self.rule = Rule::read(&mut self.changes)?;
                    self.open_change()?;
                }
                Some(_) => {
                    let gap = self.changes.string()?;
                    self.open_change()?;
                    return Ok(Some(gap));
                }
            }
        }
    }

    fn open_change(&mut self) -> Result<()> {
        let number = (!self.changes.is_empty()).then(|| self.changes.number()).transpose()?;
        self.next_change = number.map(|number| (number >> 1, number & 1));
        Ok(())
    }
}

impl Packer for Printer {
    fn pack(&mut self, plain: &[u8], changes: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        const MISFIT: Damaged = Damaged("the gaps of a plain Netpbm raster do not fit it");
        let (pixel, most) = (2 * self.channels, packed.len() + LARGEST_PIECE);
        if !plain.len().is_multiple_of(pixel) {
            return Err(PARTIAL_UNIT);
        }
        self.expect(changes).map_err(|_| MISFIT)?;
        plain.chunks(1024 * pixel).try_for_each(|pixels| {
            let values =
                Vec::from_iter(pixels.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)));
            self.print(&values, packed).ok().filter(|()| packed.len() <= most).ok_or(MISFIT)
        })
    }
}

//! Writes a plain raster from its samples and changes of layout.

use super::NEW_LAYOUT;
use super::layout::{Cursor, DIGITS, Layout, digits};
use crate::container::Fields;
use crate::error::Result;
use crate::formats::Output;
use crate::raster::Shape;
use std::collections::VecDeque;

pub struct Printer {
    cursor: Cursor,
    layout: Layout,
    /// What is left of the side data, after the opening of the next change.
    changes: VecDeque<u8>,
    /// The samples before the next change, and its kind.
    next_change: Option<(u64, u64)>,
}

impl Printer {
    pub fn new(shape: Shape) -> Self {
        let (cursor, layout) = (Cursor::new(shape), Layout::default());
        Self { cursor, layout, changes: VecDeque::new(), next_change: None }
    }

    /// Takes the side data for the samples from here on.
    pub fn expect(&mut self, changes: &[u8]) -> Result<()> {
        self.changes = changes.to_vec().into();
        self.open_change()
    }

    /// Writes whole pixels.
    pub fn print(&mut self, values: &[u16], output: &mut Output) -> Result<()> {
        for (index, &value) in values.iter().enumerate() {
            let odd_gap = self.apply_changes()?;
            let spot = self.cursor.spot(&values[index..]);
            let gap = odd_gap.as_deref().unwrap_or_else(|| self.layout.gap(&spot));
            self.cursor.advance(gap, &spot);
            let number = [10_000, 1000, 100, 10, 1].map(|unit| b'0' + (value / unit % 10) as u8);
            output.put_with(|text| {
                text.extend(gap.iter().chain(&number[DIGITS - digits(value)..]))
            })?;
        }
        Ok(())
    }

    /// Applies the changes that are due at the next sample. Returns its gap, if that is odd.
    #[inline]
    fn apply_changes(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            match &mut self.next_change {
                None => return Ok(None),
                Some((distance @ 1.., _)) => {
                    *distance -= 1;
                    return Ok(None);
                }
                Some((_, NEW_LAYOUT)) => {
                    self.layout = Layout::read(&mut self.changes)?;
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

//! Unfiltered rows ↔ PNG's filtered rows, each of which starts with its filter type. The
//! corrections give the filter types, unless libpng's heuristic predicts them all.

use super::filter::Filter;
use crate::coding::{Choices, Coder, Damaged, Flags, Reader};
use crate::packing::piece::Packer;
use crate::packing::units::PARTIAL_UNIT;
use crate::picture::Region;

/// The dimensions of a filtered image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FilteredRows {
    pub width: usize,
    pub height: usize,
    pub pixel_bits: usize,
    pub is_interlaced: bool,
}

impl FilteredRows {
    /// The length of a row and the number of rows, for each pass.
    fn passes(self) -> Vec<(usize, usize)> {
        let Self { width, height, .. } = self;
        let whole = Region {
            left: 0,
            top: 0,
            first_channel: 0,
            width,
            height,
            channels: 1,
            across: 1,
            down: 1,
        };
        let size = |pass: Region| ((pass.width * self.pixel_bits).div_ceil(8), pass.height);
        if self.is_interlaced { whole.adam7().map(size).collect() } else { vec![size(whole)] }
    }

    /// The length of the filtered stream.
    pub fn packed_length(self) -> u64 {
        self.passes().iter().map(|&(length, rows)| (length as u64 + 1) * rows as u64).sum()
    }
}

/// The packer and unpacker of filtered rows.
pub struct Filterer {
    pub(super) rows: FilteredRows,
    /// The row length and the remaining rows of each unfinished Adam7 pass, the current one last.
    pub(super) passes: Vec<(usize, usize)>,
    /// The previous row, unfiltered. Empty at the top of a pass.
    pub(super) above: Vec<u8>,
}

impl Filterer {
    pub fn new(rows: FilteredRows) -> Self {
        Self { rows, passes: rows.passes().into_iter().rev().collect(), above: Vec::new() }
    }

    /// The length of the next row, if there is one.
    pub(super) fn begin_row(&mut self) -> Option<usize> {
        let &(length, _) = self.passes.last()?;
        self.above.resize(length, 0);
        Some(length)
    }

    pub(super) fn end_row(&mut self, row: &[u8]) {
        self.above.clear();
        match self.passes.last_mut() {
            Some((_, rows @ 2..)) => {
                *rows -= 1;
                self.above.extend_from_slice(row);
            }
            _ => _ = self.passes.pop(),
        }
    }

    pub(super) fn pixel(&self) -> usize {
        self.rows.pixel_bits.div_ceil(8)
    }
}

impl Packer for Filterer {
    /// Without corrections, every row has the filter of the least sum.
    fn pack(
        &mut self,
        mut plain: &[u8],
        corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let mut reader = Reader::new(corrections);
        let mut model = (!corrections.is_empty()).then(|| FilterModel::new(&mut reader, false));
        while !plain.is_empty() {
            let row;
            (row, plain) = self
                .begin_row()
                .and_then(|length| plain.split_at_checked(length))
                .ok_or(PARTIAL_UNIT)?;
            let least = || Filter::of_least_sum(row, &self.above, self.pixel());
            let filter = match &mut model {
                Some(model) => model.code(&mut reader, Filter::None, least),
                None => least(),
            };
            packed.push(filter as u8);
            filter.apply(row, &self.above, self.pixel(), packed);
            self.end_row(row);
        }
        Ok(())
    }
}

/// Codes each row's filter type, predicted by libpng's heuristic if `uses_sums`, or else by the
/// previous row's.
pub(super) struct FilterModel {
    uses_sums: bool,
    previous: Filter,
    is_expected: [[Flags; 5]; 5],
    others: [Choices; 5],
}

impl FilterModel {
    pub(super) fn new(coder: &mut impl Coder, uses_sums: bool) -> Self {
        let (is_expected, others) = (Default::default(), std::array::from_fn(|_| Choices::new(4)));
        Self { uses_sums: coder.flag(uses_sums), previous: Filter::None, is_expected, others }
    }

    pub(super) fn code(
        &mut self,
        coder: &mut impl Coder,
        filter: Filter,
        least: impl FnOnce() -> Filter,
    ) -> Filter {
        let expected = if self.uses_sums { least() } else { self.previous } as usize;
        let flags = &mut self.is_expected[expected][self.previous as usize];
        let mut step = (filter as usize + 5 - expected) % 5;
        step = match flags.code(coder, step == 0) {
            true => 0,
            false => 1 + self.others[expected].code(coder, step.saturating_sub(1) as u32) as usize,
        };
        self.previous = Filter::ALL[(expected + step) % 5];
        self.previous
    }
}

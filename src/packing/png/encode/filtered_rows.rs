//! Undoes the filters, and finds the shortest way to say which they were.

use crate::coding::Writer;
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::png::filter::Filter;
use crate::packing::png::filtered_rows::{FilterModel, Filterer};

impl Unpacker for Filterer {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut plain, mut rest) = (Vec::with_capacity(packed.len()), packed);
        let mut filters = Vec::new();
        while let Some(length) = self.begin_row()
            && let Some(([number, filtered @ ..], after)) = rest.split_at_checked(length + 1)
            && let Some(&filter) = Filter::ALL.get(usize::from(*number))
        {
            let start = plain.len();
            plain.extend_from_slice(filtered);
            filter.undo(&mut plain[start..], &self.above, self.pixel());
            filters
                .push((filter, Filter::of_least_sum(&plain[start..], &self.above, self.pixel())));
            self.end_row(&plain[start..]);
            rest = after;
        }
        match packed.first() {
            _ if !filters.is_empty() => {}
            Some(5..) => return Err(Unfit::Broken("a row has an unknown filter")),
            _ if is_all => return Err(Unfit::Truncated),
            _ => return Err(Unfit::Unusual("a row is too long")),
        }
        let (packed_length, is_last) = (packed.len() - rest.len(), self.passes.is_empty());
        Ok(Piece { plain, corrections: corrections(&filters), packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self::new(self.rows);
    }
}

/// From each row's filter and that of its least sum.
fn corrections(filters: &[(Filter, Filter)]) -> Vec<u8> {
    /// Not to work out the sums saves the decoder time, which is worth this many bytes.
    const TIME_SAVED: usize = 4;
    let coded = |uses_sums| {
        let mut writer = Writer::default();
        let mut model = FilterModel::new(&mut writer, uses_sums);
        filters.iter().for_each(|&(filter, least)| _ = model.code(&mut writer, filter, || least));
        writer.finish()
    };
    if filters.iter().all(|(filter, least)| filter == least) {
        return Vec::new();
    }
    let (with, without) = (coded(true), coded(false));
    if without.len() <= with.len() + TIME_SAVED { without } else { with }
}

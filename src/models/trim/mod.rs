//! Drops the rows that equal the one above and the columns that equal the one to the left, so that
//! the models spend no time on the margins and gaps of screenshots, pages and volumes.
//!
//! A [`Trim`] applies to all the segments of a group, which have one shape. What is left of them is
//! coded as a group of another kind.

#[cfg(not(cse2d_decode_only))]
pub mod encode;

use crate::coding::{Coder, Damaged, Numbers, Reader};
use crate::raster::{Raster, Samples, Shape};
use std::ops::Range;

/// The rows or the columns that are kept, in order. The first range starts at 0, and none is empty.
#[derive(Default)]
struct Kept(Vec<Range<usize>>);

impl Kept {
    /// Codes how many lines are kept and how many dropped, by turns. A reader passes none.
    fn code(&self, coder: &mut impl Coder, side: usize) -> Self {
        let (mut lengths, mut ranges, mut start) = (<[Numbers; 2]>::default(), Vec::new(), 0);
        let mut code_length = |is_dropped: bool, length: usize, most: usize| {
            lengths[usize::from(is_dropped)].code(coder, length as u32, most as u32) as usize
        };
        while start < side {
            let known = self.0.get(ranges.len()).map_or(start + 1, |range| range.end);
            let end = start + 1 + code_length(false, known - start - 1, side - start - 1);
            ranges.push(start..end);
            let next = self.0.get(ranges.len()).map_or(side, |range| range.start);
            start = end + code_length(true, next - end, side - end);
        }
        Self(ranges)
    }

    fn lines(&self) -> impl Iterator<Item = usize> {
        self.0.iter().cloned().flatten()
    }

    /// The length of each range, and how many lines are dropped after it.
    fn lengths(&self, side: usize) -> impl Iterator<Item = (usize, usize)> {
        let nexts = self.0[1..].iter().map(|range| range.start).chain([side]);
        self.0.iter().zip(nexts).map(|(range, next)| (range.len(), next - range.end))
    }
}

/// Which rows and columns of a group's segments are coded.
pub struct Trim {
    whole: Shape,
    rows: Kept,
    columns: Kept,
}

impl Trim {
    pub fn read(shapes: &[Shape], code: &[u8]) -> Result<Self, Damaged> {
        let (whole, reader) = (shapes[0], &mut Reader::new(code));
        if whole.is_bilevel() || shapes.iter().any(|&shape| shape != whole) {
            return Err(Damaged("a group's segments cannot be trimmed"));
        }
        let rows = Kept::default().code(reader, whole.height);
        Ok(Self { whole, rows, columns: Kept::default().code(reader, whole.width) })
    }

    /// The shape of what is left of a segment.
    pub fn shape(&self) -> Shape {
        Shape {
            width: self.columns.lines().count(),
            height: self.rows.lines().count(),
            ..self.whole
        }
    }

    /// Puts the dropped rows and columns back into a segment.
    pub fn restore(&self, trimmed: Raster) -> Raster {
        let (shape, kept) = (self.whole, trimmed.into_values());
        let (mut values, mut rest) = (Vec::with_capacity(shape.samples()), &kept[..]);
        for (rows, dropped_rows) in self.rows.lengths(shape.height) {
            for _ in 0..rows {
                for (columns, dropped) in self.columns.lengths(shape.width) {
                    values.extend(rest.split_off(..columns * shape.channels).unwrap_or_default());
                    repeat_end(&mut values, shape.channels, dropped);
                }
            }
            repeat_end(&mut values, shape.width * shape.channels, dropped_rows);
        }
        Raster::Samples(Samples { shape, values })
    }

    /// For `analyze`: the heat map of a whole segment, in which dropped pixels cost nothing.
    pub fn restore_heat(&self, trimmed: &[f32]) -> Vec<f32> {
        let (mut heat, width) = (vec![0.0; self.whole.pixels()], self.whole.width);
        let places =
            self.rows.lines().flat_map(|y| self.columns.lines().map(move |x| y * width + x));
        places.zip(trimmed).for_each(|(place, &bits)| heat[place] = bits);
        heat
    }
}

/// Appends the last `length` values `times` times, in copies that double.
fn repeat_end(values: &mut Vec<u16>, length: usize, times: usize) {
    let (start, end) = (values.len() - length, values.len() + length * times);
    while values.len() < end {
        values.extend_from_within(start..values.len().min(start + end - values.len()));
    }
}

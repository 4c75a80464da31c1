//! TIFF's predictors, which PDF shares. They also turn a table of offsets into one of lengths.

use super::units::InPlace;
use crate::stream::ByteOrder;

/// Rows whose numbers are stored as differences from the pixel to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Predictor {
    pub kind: Differencing,
    /// `width` is the pixels in a row, and `channels` the numbers in a pixel.
    pub width: usize,
    pub channels: usize,
    /// The length of a number, 1 to 8.
    pub bytes: usize,
    pub order: ByteOrder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Differencing {
    /// Predictor 2.
    Horizontal,
    /// Predictor 3: a row is split into its highest bytes, its next and so on, and those are
    /// differenced. Its plain numbers are big-endian.
    FloatingPoint,
    /// The inverse of `Horizontal`: the file has running sums, such as offsets, and the plain
    /// numbers are their differences.
    RunningSums,
    /// The split of `FloatingPoint` with no differences, as in the `GZIP_2` tiles of FITS.
    Shuffled,
}

impl Predictor {
    pub fn row_bytes(self) -> usize {
        self.width * self.channels * self.bytes
    }

    fn subtract(self, row: &mut [u8], bytes: usize) {
        let pixel = self.channels * bytes;
        if bytes == 1 {
            return (pixel..row.len())
                .rev()
                .for_each(|at| row[at] = row[at].wrapping_sub(row[at - pixel]));
        }
        for at in (pixel..row.len()).step_by(bytes).rev() {
            let [own, left] = [at, at - pixel].map(|at| self.order.number(&row[at..][..bytes]));
            self.order.set(own.wrapping_sub(left), &mut row[at..][..bytes]);
        }
    }

    fn add(self, row: &mut [u8], bytes: usize) {
        let pixel = self.channels * bytes;
        if bytes == 1 {
            return (pixel..row.len())
                .for_each(|at| row[at] = row[at].wrapping_add(row[at - pixel]));
        }
        for at in (pixel..row.len()).step_by(bytes) {
            let [own, left] = [at, at - pixel].map(|at| self.order.number(&row[at..][..bytes]));
            self.order.set(own.wrapping_add(left), &mut row[at..][..bytes]);
        }
    }
}

/// Transposes a matrix whose rows have `columns` bytes.
fn transpose(matrix: &mut [u8], columns: usize) {
    let (old, rows) = (matrix.to_vec(), matrix.len() / columns);
    for (column, new_row) in matrix.chunks_exact_mut(rows).enumerate() {
        new_row
            .iter_mut()
            .zip(old[column..].iter().step_by(columns))
            .for_each(|(new, &old)| *new = old);
    }
}

impl InPlace for Predictor {
    fn unit(&self) -> usize {
        self.row_bytes()
    }

    fn pack_units(&mut self, rows: &mut [u8]) {
        for row in rows.chunks_exact_mut(self.row_bytes()) {
            match self.kind {
                Differencing::Horizontal => self.subtract(row, self.bytes),
                Differencing::RunningSums => self.add(row, self.bytes),
                Differencing::Shuffled => transpose(row, self.bytes),
                Differencing::FloatingPoint => {
                    transpose(row, self.bytes);
                    self.subtract(row, 1);
                }
            }
        }
    }

    fn unpack_units(&mut self, rows: &mut [u8]) {
        for row in rows.chunks_exact_mut(self.row_bytes()) {
            match self.kind {
                Differencing::Horizontal => self.add(row, self.bytes),
                Differencing::RunningSums => self.subtract(row, self.bytes),
                Differencing::Shuffled => transpose(row, self.width * self.channels),
                Differencing::FloatingPoint => {
                    self.add(row, 1);
                    transpose(row, self.width * self.channels);
                }
            }
        }
    }
}

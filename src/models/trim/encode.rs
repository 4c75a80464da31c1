//! Finds the rows and columns of a group that are worth dropping.

use super::{Kept, Trim};
use crate::coding::Writer;
use crate::raster::{Raster, Samples};

/// So many lines of a run of equal ones stay, so that the pixels after it keep their neighbours.
const SPARED: usize = 4;
/// Dropping fewer lines would not pay for saying so.
const LEAST_DROPPED: usize = 4;
/// Dropping fewer pixels from a group saves no time worth having.
const LEAST_PIXELS: usize = 1 << 12;

impl Kept {
    /// `repeats` says for each line but the first whether it equals the one before.
    fn of(repeats: &[bool]) -> Self {
        let (mut ranges, mut start, mut line) = (Vec::new(), 0, 1);
        for run in repeats.chunk_by(bool::eq) {
            if run[0] && run.len() + 1 >= SPARED + LEAST_DROPPED {
                ranges.push(start..line - 1 + SPARED);
                start = line + run.len();
            }
            line += run.len();
        }
        ranges.extend((start < line).then_some(start..line));
        Self(ranges)
    }
}

impl Trim {
    /// The trim of a group and what it leaves. `None` if it would drop little.
    pub fn of(group: &[Raster]) -> Option<(Self, Vec<Raster>)> {
        let whole = group[0].shape();
        let segments = group.iter().map(|segment| match segment {
            Raster::Samples(samples) if samples.shape == whole => Some(&samples.values[..]),
            _ => None,
        });
        let segments: Vec<&[u16]> = segments.collect::<Option<_>>()?;
        let (channels, stride) = (whole.channels, whole.width * whole.channels);
        let row = |y: usize| y * stride..(y + 1) * stride;
        let repeats = |y| segments.iter().all(|values| values[row(y)] == values[row(y - 1)]);
        let rows = Kept::of(&Vec::from_iter((1..whole.height).map(repeats)));

        let mut changes = vec![0; stride - channels];
        for row in segments.iter().flat_map(|&values| rows.lines().map(move |y| &values[row(y)])) {
            for (change, (left, value)) in changes.iter_mut().zip(row.iter().zip(&row[channels..]))
            {
                *change |= left ^ value;
            }
        }
        let repeats = changes.chunks(channels).map(|pixel| pixel.iter().all(|&change| change == 0));
        let trim = Self { whole, rows, columns: Kept::of(&Vec::from_iter(repeats)) };

        let shape = trim.shape();
        let cut = |&whole: &&[u16]| {
            let mut values = Vec::with_capacity(shape.samples());
            for row in trim.rows.lines().map(|y| &whole[row(y)]) {
                for columns in &trim.columns.0 {
                    values.extend(&row[columns.start * channels..columns.end * channels]);
                }
            }
            Raster::Samples(Samples { shape, values })
        };
        let dropped = whole.pixels() - shape.pixels();
        // A small trim saves little time, and shifts the tiles that `--best` would have matched.
        let pays = 5 * dropped > whole.pixels() && dropped * group.len() >= LEAST_PIXELS;
        let left = pays.then(|| segments.iter().map(cut).collect())?;
        Some((trim, left))
    }

    pub fn write(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        self.rows.code(&mut writer, self.whole.height);
        self.columns.code(&mut writer, self.whole.width);
        writer.finish()
    }
}

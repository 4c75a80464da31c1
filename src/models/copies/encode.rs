//! Finds the copies in a segment.
//!
//! Looking up every pixel would cost more than `--fast` takes to code it. So only *anchors* are
//! looked up: about one sample in 500, chosen by a hash of the pixels above it, as in
//! content-defined chunking. A repeat has its anchors where its source has. From two equal anchors a
//! rectangle grows line by line, for as long as that gains.

use super::{BlockCopy, Copies, MOST_CHANNELS};
use crate::coding::Writer;
use crate::models::effort::Effort;
use crate::models::mixing::hash;
use crate::raster::{Bitmap, Raster, Samples, Shape};
use crate::vector::{LANES, lanes, lanes_equal, vectorised};
use std::ops::Range;

/// The rows that the hash of a column covers. Each row shifts it by two bits.
const HASHED_ROWS: usize = 8;
/// A row has at most one anchor in so many samples, whatever it shows.
const STRETCH: usize = 64;
/// Two anchors are equal if so many columns' hashes are.
const KEY_COLUMNS: usize = 12;
/// A side stops growing after so many lines that bring no gain.
const PATIENCE: usize = 12;
/// How many comparisons may find nothing before the first row.
const LEAST_RATION: usize = 1 << 13;

/// What a copy must be worth, in units of a pixel that it saves the model from coding.
#[derive(Clone, Copy)]
struct Prices {
    /// The least that a copy must gain.
    least_gain: isize,
    /// The cost of a pixel that differs from its source.
    flaw: isize,
}

impl Prices {
    /// The match model of the slower efforts finds small and flawed repeats by itself.
    fn at(effort: Effort) -> Self {
        match effort {
            Effort::Fast => Self { least_gain: 128, flaw: 1 },
            _ => Self { least_gain: 2048, flaw: 8 },
        }
    }
}

impl Copies {
    /// The copies of a group, and the segments as they leave them.
    /// `None` if there are none. Deep images are measurements, and are not searched.
    pub fn of(group: &[Raster], effort: Effort) -> Option<(Self, Vec<Raster>)> {
        let find = |segment: &Raster| match segment {
            Raster::Samples(samples)
                if samples.shape.maxval <= 255 && samples.shape.channels <= MOST_CHANNELS =>
            {
                find(samples, Prices::at(effort))
            }
            _ => Vec::new(),
        };
        let copies = Self(group.iter().map(find).collect());
        let keyed = |(segment, copies): (&Raster, &Vec<_>)| match segment {
            Raster::Samples(samples) => Raster::Samples(keyed(samples, copies)),
            Raster::Bits(_) => segment.clone(),
        };
        let any = copies.0.iter().any(|copies| !copies.is_empty());
        let left = any.then(|| group.iter().zip(&copies.0).map(keyed).collect())?;
        Some((copies, left))
    }

    /// How many pixels the copies cover.
    pub fn area(&self) -> usize {
        self.0.iter().flatten().map(|copy| copy.width * copy.height).sum()
    }

    pub fn write(mut self, shapes: &[Shape]) -> Option<Vec<u8>> {
        let mut writer = Writer::default();
        self.code(&mut writer, shapes).ok().map(|()| writer.finish())
    }
}

/// The segment with the pixels that equal their sources replaced by the keys.
fn keyed(Samples { shape, values }: &Samples, copies: &[BlockCopy]) -> Samples {
    let (mut keyed, channels) = (values.clone(), shape.channels);
    for copy in copies {
        for row in (copy.top..copy.top + copy.height).map(|y| copy.row(*shape, y)) {
            let sources = &values[row.start - copy.distance * channels..];
            copy.exchange(&mut keyed[row], sources, channels);
        }
    }
    Samples { shape: *shape, values: keyed }
}

fn find(samples: &Samples, prices: Prices) -> Vec<BlockCopy> {
    let (shape, mut copies) = (samples.shape, Vec::new());
    let anchors = anchors(samples);
    let mut latest = vec![(0, 0); (2 * anchors.len()).next_power_of_two()];
    let (mut search, mut wasted) = (None, 0);
    for (at, key) in anchors {
        let slot = (key >> 32) as usize % latest.len();
        let (source, check) = std::mem::replace(&mut latest[slot], (at, key as u32));
        if check != key as u32 || source == 0 || source == at {
            continue;
        }
        let search = search.get_or_insert_with(|| Search {
            samples,
            prices,
            taken: Bitmap::blank(shape.width, shape.height),
            compared: 0,
        });
        // Comparisons that find nothing are rationed, which keeps the time linear.
        if wasted < LEAST_RATION + at as usize / 16 {
            let copy = search.grow(at as usize, (at - source) as usize);
            let area = copy.as_ref().map_or(0, |copy| copy.width * copy.height);
            wasted = (wasted + std::mem::take(&mut search.compared)).saturating_sub(2 * area);
            copies.extend(copy);
        }
    }
    copies.sort_by_key(|copy| (copy.top, copy.left));
    copies
}

/// The pixel and the key of each anchor, in order.
fn anchors(Samples { shape, values }: &Samples) -> Vec<(u32, u64)> {
    let (channels, stride) = (shape.channels, shape.width * shape.channels);
    let length = stride.saturating_sub(KEY_COLUMNS * channels) / STRETCH * STRETCH;
    let (mut columns, mut anchors) = (vec![0u16; stride], Vec::new());
    vectorised(
        #[inline(always)]
        || {
            for (y, row) in values.chunks_exact(stride).enumerate() {
                for (column, &value) in columns.iter_mut().zip(row) {
                    *column = (*column << 2).wrapping_add(value);
                }
                let stretches = columns[..length].as_chunks().0.iter();
                for (index, (own, next)) in
                    stretches.zip(columns[channels..].as_chunks().0).enumerate()
                {
                    let Some(place) = first_anchor(own, next).filter(|_| y >= HASHED_ROWS) else {
                        continue;
                    };
                    let x = (index * STRETCH + place) / channels;
                    let column = |right: usize| u64::from(columns[(x + right) * channels]);
                    let four = |first| {
                        (first..first + 4).fold(0, |word, right| word << 16 | column(right))
                    };
                    let key = (0..KEY_COLUMNS).step_by(4).map(four).fold(0, hash);
                    anchors.push(((y * shape.width + x) as u32, key));
                }
            }
        },
    );
    anchors
}

/// The first anchor in a stretch, given the hashes of its columns and of those a pixel to the right.
#[inline(always)]
fn first_anchor(own: &[u16; STRETCH], next: &[u16; STRETCH]) -> Option<usize> {
    // The top nine bits of a hash of the difference must have one value. That value is not zero, so
    // that a flat area has no anchors.
    const CHOSEN: u16 = 0xaa;
    let mut found = 0;
    for first in (0..STRETCH).step_by(LANES) {
        let differences = lanes(|lane| own[first + lane].wrapping_sub(next[first + lane]));
        let hashes = lanes(|lane| differences[lane].wrapping_mul(0x9e37) >> 7);
        found |= u64::from(lanes_equal(&hashes, CHOSEN)) << first;
    }
    (found != 0).then(|| found.trailing_zeros() as usize)
}

/// The state of the search once two anchors have been equal.
struct Search<'a> {
    samples: &'a Samples,
    prices: Prices,
    /// The pixels that belong to a copy.
    taken: Bitmap,
    /// How many pixels were compared for the latest copy.
    compared: usize,
}

impl Search<'_> {
    /// Grows a copy from the anchor at pixel `at`, and takes its pixels if it gains enough.
    fn grow(&mut self, at: usize, distance: usize) -> Option<BlockCopy> {
        let shape = self.samples.shape;
        let (x, y) = (at % shape.width, at / shape.width);
        let mut sides = [x..x + KEY_COLUMNS, y + 1 - HASHED_ROWS..y + 1];
        let mut gain = self.gain(&sides, distance)?;
        for round in 0..3 {
            let before = gain;
            for (axis, forwards) in [(0, true), (0, false), (1, true), (1, false)] {
                gain += self.extend(&mut sides, axis, forwards, distance);
            }
            if gain < before + before / 4 + round {
                break;
            }
        }
        let [columns, rows] = sides;
        // The edges of a flat rectangle cost bits too.
        if gain < self.prices.least_gain + 2 * (columns.len() + rows.len()) as isize {
            return None;
        }
        for y in rows.clone() {
            columns.clone().for_each(|x| self.taken.set(x, y, true));
        }
        // On a plain ground, this key lets the copy blend in.
        let corner = (rows.start * shape.width + columns.start).saturating_sub(shape.width + 1);
        let key = self.pixel(corner).to_le_bytes().map(u16::from);
        let (left, top, width, height) = (columns.start, rows.start, columns.len(), rows.len());
        Some(BlockCopy { left, top, width, height, distance, key })
    }

    /// Moves one side of a rectangle out to where the lines that it adds gain the most, and returns
    /// that gain. `sides` are its columns and its rows.
    fn extend(
        &mut self,
        sides: &mut [Range<usize>; 2],
        axis: usize,
        forwards: bool,
        distance: usize,
    ) -> isize {
        let Shape { width, height, .. } = self.samples.shape;
        let (Range { start, end }, mut line) = (sides[axis].clone(), sides.clone());
        let (mut sum, mut best, mut added) = (0, 0, 0);
        for count in 1..=if forwards { [width, height][axis] - end } else { start } {
            let place = if forwards { end + count - 1 } else { start - count };
            line[axis] = place..place + 1;
            let Some(gain) = self.gain(&line, distance) else { break };
            sum += gain;
            if sum > best {
                (best, added) = (sum, count);
            } else if count >= added + PATIENCE {
                break;
            }
        }
        sides[axis] = if forwards { start..end + added } else { start - added..end };
        best
    }

    /// The pixels of a rectangle that equal their source and not their left neighbour, less the price of those that
    /// differ from their source. `None` if the rectangle cannot be part of a copy.
    fn gain(&mut self, [columns, rows]: &[Range<usize>; 2], distance: usize) -> Option<isize> {
        let (width, mut gain) = (self.samples.shape.width, 0);
        if rows.start * width + columns.start < distance {
            return None;
        }
        for y in rows.clone() {
            let mut left = self.pixel(y * width + columns.start - 1);
            for x in columns.clone() {
                let (at, pixel) = (y * width + x, self.pixel(y * width + x));
                if self.taken.get(x, y) {
                    return None;
                }
                gain += if pixel == self.pixel(at - distance) {
                    isize::from(pixel != left)
                } else {
                    -self.prices.flaw
                };
                (left, self.compared) = (pixel, self.compared + 1);
            }
        }
        Some(gain)
    }

    /// The samples of a pixel, a byte each.
    #[inline(always)]
    fn pixel(&self, at: usize) -> u32 {
        let channels = self.samples.shape.channels;
        let bytes = match self.samples.values[at * channels..][..channels] {
            [grey] => [grey, 0, 0, 0],
            [grey, alpha] => [grey, alpha, 0, 0],
            [red, green, blue] => [red, green, blue, 0],
            [red, green, blue, alpha] => [red, green, blue, alpha],
            _ => [0; MOST_CHANNELS],
        };
        u32::from_le_bytes(bytes.map(|sample| sample as u8))
    }
}

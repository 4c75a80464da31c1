//! PNG's five filters on one row. `pixel` is the length of a pixel, rounded up to a byte.

use crate::vector::vectorised;
use std::hint::select_unpredictable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    None,
    Sub,
    Up,
    Average,
    Paeth,
}

impl Filter {
    /// In the order of their numbers.
    pub const ALL: [Self; 5] = [Self::None, Self::Sub, Self::Up, Self::Average, Self::Paeth];

    /// Appends the filtered row.
    pub fn apply(self, row: &[u8], above: &[u8], pixel: usize, filtered: &mut Vec<u8>) {
        filtered.extend_from_slice(row);
        let start = filtered.len() - row.len();
        self.subtract(row, above, pixel, &mut filtered[start..]);
    }

    /// Writes the filtered row, unless the filter is `None`.
    fn subtract(self, row: &[u8], above: &[u8], pixel: usize, filtered: &mut [u8]) {
        vectorised(
            #[inline(always)]
            || match self {
                Self::None => {}
                Self::Sub => subtract(row, above, pixel, filtered, |left, _, _| left),
                Self::Up => subtract(row, above, pixel, filtered, |_, up, _| up),
                Self::Average => {
                    subtract(row, above, pixel, filtered, |left, up, _| left.midpoint(up))
                }
                Self::Paeth => subtract(row, above, pixel, filtered, paeth),
            },
        );
    }

    pub fn undo(self, row: &mut [u8], above: &[u8], pixel: usize) {
        match pixel {
            _ if self == Self::None => {}
            _ if self == Self::Up => {
                row.iter_mut().zip(above).for_each(|(byte, up)| *byte = byte.wrapping_add(*up))
            }
            _ if !row.len().is_multiple_of(pixel) => self.undo_any(row, above, pixel),
            1 => self.undo_pixels::<1>(row, above),
            2 => self.undo_pixels::<2>(row, above),
            3 => self.undo_pixels::<3>(row, above),
            4 => self.undo_pixels::<4>(row, above),
            _ => self.undo_any(row, above, pixel),
        }
    }

    fn undo_any(self, row: &mut [u8], above: &[u8], pixel: usize) {
        match self {
            Self::None => {}
            Self::Sub => add(row, above, pixel, |left, _, _| left),
            Self::Up => add(row, above, pixel, |_, up, _| up),
            Self::Average => add(row, above, pixel, |left, up, _| left.midpoint(up)),
            Self::Paeth => add(row, above, pixel, paeth_in_turn),
        }
    }

    /// A faster [`Self::undo_any`] for the filters that look left. It keeps that pixel in registers,
    /// and passes over flat areas.
    fn undo_pixels<const N: usize>(self, row: &mut [u8], above: &[u8]) {
        /// How many pixels are tested for flatness at once.
        const STRETCH: usize = 16;
        let (mut left, mut corner) = ([0; N], [0; N]);
        let (row, above) = (row.as_chunks_mut::<N>().0, above.as_chunks::<N>().0);
        for (pixels, above) in row.chunks_mut(STRETCH).zip(above.chunks(STRETCH)) {
            let is_flat = <&[_; STRETCH]>::try_from(&*pixels)
                .is_ok_and(|all| all.as_flattened().iter().fold(0, |any, byte| any | byte) == 0);
            match (self, <&mut [_; STRETCH]>::try_from(&mut *pixels), above.first_chunk()) {
                (Self::Sub, Ok(all), _) if is_flat => *all = [left; STRETCH],
                // Paeth's predictor is the pixel above whenever the one to the left equals the corner.
                (Self::Paeth, Ok(all), Some(above)) if is_flat && left == corner => {
                    (*all, left, corner) = (*above, above[STRETCH - 1], above[STRETCH - 1]);
                }
                (Self::Sub, ..) => {
                    add_pixels(pixels, above, (&mut left, &mut corner), |left, _, _| left)
                }
                (Self::Average, ..) => {
                    add_pixels(pixels, above, (&mut left, &mut corner), |left, up, _| {
                        left.midpoint(up)
                    })
                }
                _ => add_pixels(pixels, above, (&mut left, &mut corner), paeth_in_turn),
            }
        }
    }

    /// libpng's heuristic, which most writers share: the first filter whose output, read as signed
    /// bytes, has the least sum of absolute values.
    pub fn of_least_sum(row: &[u8], above: &[u8], pixel: usize) -> Self {
        let (mut filtered, mut best, mut least) = (row.to_vec(), Self::None, u64::MAX);
        for filter in Self::ALL {
            filter.subtract(row, above, pixel, &mut filtered);
            match sum_of_sizes(&filtered) {
                0 => return filter,
                sum if sum < least => (best, least) = (filter, sum),
                _ => {}
            }
        }
        best
    }
}

/// The sum of the absolute values of signed bytes.
fn sum_of_sizes(bytes: &[u8]) -> u64 {
    vectorised(
        #[inline(always)]
        || {
            let size = |byte: &u8| u16::from(byte.cast_signed().unsigned_abs());
            // Sums of 16 bits take the fewest vector instructions.
            let (parts, rest) = bytes.as_chunks::<256>();
            let mut total = u64::from(rest.iter().map(size).sum::<u16>());
            for part in parts {
                total += u64::from(part.iter().map(size).fold(0, u16::wrapping_add));
            }
            total
        },
    )
}

#[inline(always)]
fn subtract(
    row: &[u8],
    above: &[u8],
    pixel: usize,
    filtered: &mut [u8],
    predict: impl Fn(u8, u8, u8) -> u8,
) {
    let (pixel, above) = (pixel.min(row.len()), &above[..row.len()]);
    let (first, rest) = filtered[..row.len()].split_at_mut(pixel);
    for at in 0..pixel {
        first[at] = row[at].wrapping_sub(predict(0, above[at], 0));
    }
    let [own, left, up, corner] =
        [&row[pixel..], row, &above[pixel..], above].map(|it| &it[..rest.len()]);
    for at in 0..rest.len() {
        rest[at] = own[at].wrapping_sub(predict(left[at], up[at], corner[at]));
    }
}

/// Undoes a filter on some pixels. `left` and `corner` are those before them, and move on.
#[inline(always)]
fn add_pixels<const N: usize>(
    pixels: &mut [[u8; N]],
    above: &[[u8; N]],
    (left, corner): (&mut [u8; N], &mut [u8; N]),
    predict: impl Fn(u8, u8, u8) -> u8,
) {
    for (pixel, up) in pixels.iter_mut().zip(above) {
        for at in 0..N {
            left[at] = pixel[at].wrapping_add(predict(left[at], up[at], corner[at]));
        }
        (*pixel, *corner) = (*left, *up);
    }
}

#[inline(always)]
fn add(row: &mut [u8], above: &[u8], pixel: usize, predict: impl Fn(u8, u8, u8) -> u8) {
    let (pixel, above) = (pixel.min(row.len()), &above[..row.len()]);
    for at in 0..pixel {
        row[at] = row[at].wrapping_add(predict(0, above[at], 0));
    }
    for at in pixel..row.len() {
        row[at] = row[at].wrapping_add(predict(row[at - pixel], above[at], above[at - pixel]));
    }
}

/// Paeth's predictor in bytes alone, so that a vector holds the most of them.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (from_left, from_up) = (up.abs_diff(corner), left.abs_diff(corner));
    // The distance from the corner only matters if it is the least, so it may saturate.
    let from_corner = if (up < corner) == (left < corner) {
        from_left.saturating_add(from_up)
    } else {
        from_left.abs_diff(from_up)
    };
    let other = if from_up <= from_corner { up } else { corner };
    if from_left <= from_up.min(from_corner) { left } else { other }
}

/// Paeth's predictor with the fewest steps from `left` to the result, for when each waits for the last.
#[inline(always)]
fn paeth_in_turn(left: u8, up: u8, corner: u8) -> u8 {
    let (low, high) = (left.min(up), left.max(up));
    let threshold = 3 * i32::from(corner) - i32::from(up) - i32::from(left);
    let other = select_unpredictable(i32::from(high) <= threshold, low, corner);
    select_unpredictable(threshold <= low.into(), high, other)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn both_forms_of_paeths_predictor_are_the_standards() {
        for [left, up, corner, _] in (0..1u32 << 24).map(u32::to_le_bytes) {
            let estimate = i32::from(left) + i32::from(up) - i32::from(corner);
            let nearest =
                [left, up, corner].into_iter().min_by_key(|&it| estimate.abs_diff(it.into()));
            assert!(
                [paeth, paeth_in_turn].iter().all(|form| Some(form(left, up, corner)) == nearest)
            );
        }
    }

    #[test]
    fn every_filter_is_undone_in_flat_and_in_busy_rows() {
        let mut random = Random(1);
        for round in 0..2000 {
            let (pixel, filter) = (1 + random.below(8), Filter::ALL[round % 5]);
            let (length, busy) =
                (pixel * random.below(90) + random.below(5) / 4, [0.01, 0.5][round % 2]);
            let above: Vec<u8> = (0..length).map(|at| (at / 97) as u8).collect();
            let row: Vec<u8> = above
                .iter()
                .map(|&up| if random.chance(busy) { random.word() as u8 } else { up })
                .collect();
            let mut filtered = Vec::new();
            filter.apply(&row, &above, pixel, &mut filtered);
            let mut slowly = filtered.clone();
            filter.undo(&mut filtered, &above, pixel);
            filter.undo_any(&mut slowly, &above, pixel);
            assert!(filtered == row && slowly == row, "round {round}");
        }
    }
}

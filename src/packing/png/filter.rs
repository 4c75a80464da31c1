//! PNG's five filters on one row. `pixel` is the length of a pixel, rounded up to a byte.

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
        match self {
            Self::None => filtered.extend_from_slice(row),
            Self::Sub => subtract(row, above, pixel, filtered, |left, _, _| left),
            Self::Up => subtract(row, above, pixel, filtered, |_, up, _| up),
            Self::Average => subtract(row, above, pixel, filtered, |left, up, _| left.midpoint(up)),
            Self::Paeth => subtract(row, above, pixel, filtered, paeth),
        }
    }

    pub fn undo(self, row: &mut [u8], above: &[u8], pixel: usize) {
        match self {
            Self::None => {}
            Self::Sub => add(row, above, pixel, |left, _, _| left),
            Self::Up => {
                row.iter_mut().zip(above).for_each(|(byte, up)| *byte = byte.wrapping_add(*up))
            }
            Self::Average => add(row, above, pixel, |left, up, _| left.midpoint(up)),
            Self::Paeth => add(row, above, pixel, paeth),
        }
    }

    /// libpng's heuristic, which most writers share: the first filter whose output, read as signed
    /// bytes, has the least sum of absolute values.
    pub fn of_least_sum(row: &[u8], above: &[u8], pixel: usize) -> Self {
        let mut filtered = Vec::with_capacity(row.len());
        // Sums of 16 bits take the fewest vector instructions.
        let part_sum = |part: &[u8]| {
            part.iter().map(|&byte| u16::from(byte.cast_signed().unsigned_abs())).sum::<u16>()
        };
        let (mut best, mut least) = (Self::None, u64::MAX);
        for filter in Self::ALL {
            filtered.clear();
            filter.apply(row, above, pixel, &mut filtered);
            match filtered.chunks(256).map(part_sum).map(u64::from).sum() {
                0 => return filter,
                sum if sum < least => (best, least) = (filter, sum),
                _ => {}
            }
        }
        best
    }
}

#[inline(always)]
fn subtract(
    row: &[u8],
    above: &[u8],
    pixel: usize,
    filtered: &mut Vec<u8>,
    predict: impl Fn(u8, u8, u8) -> u8,
) {
    let pixel = pixel.min(row.len());
    let first = row[..pixel].iter().zip(above);
    filtered.extend(first.map(|(byte, &up)| byte.wrapping_sub(predict(0, up, 0))));
    let (here, there) = (row[pixel..].iter().zip(row), above[pixel..].iter().zip(above));
    filtered.extend(
        here.zip(there)
            .map(|((byte, &left), (&up, &corner))| byte.wrapping_sub(predict(left, up, corner))),
    );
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

#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (across, down) = (i16::from(up) - i16::from(corner), i16::from(left) - i16::from(corner));
    let (from_left, from_up, from_corner) = (across.abs(), down.abs(), (across + down).abs());
    let other = if from_up <= from_corner { up } else { corner };
    if from_left <= from_up.min(from_corner) { left } else { other }
}

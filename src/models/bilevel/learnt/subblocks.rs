//! The contexts whose adaptive counts are mixed: nested subblocks of 4 to 144 pixels, some combined
//! with the position, the score or the twin.

use crate::models::bilevel::context::{LEFT, PLACE, PatchKind, ROW, SCORE, Window};
use crate::models::mixing::hash;

pub const SUBBLOCKS: usize = 23;

/// The bits of a window that belong to a context.
type Mask = [u8; 24];

/// The masks of the contexts, as words.
pub struct Subblocks([[u64; 3]; SUBBLOCKS]);

impl Subblocks {
    pub fn of(kind: PatchKind) -> Self {
        let masks = if kind == PatchKind::Twinned { twinned() } else { plain() };
        Self(masks.map(|mask| words(&mask)))
    }

    /// Writes the hash of each context to the first [`SUBBLOCKS`] entries of `names`.
    #[inline(always)]
    pub fn name(&self, window: &Window, names: &mut [u64]) {
        let window = words(&window.0);
        for (name, mask) in names.iter_mut().zip(&self.0) {
            *name =
                hash(hash(hash(0, window[0] & mask[0]), window[1] & mask[1]), window[2] & mask[2]);
        }
    }
}

#[inline(always)]
fn words(bytes: &[u8]) -> [u64; 3] {
    let chunks = bytes.as_chunks::<8>().0;
    [u64::from_le_bytes(chunks[0]), u64::from_le_bytes(chunks[1]), u64::from_le_bytes(chunks[2])]
}

/// The mask of the known pixels for which `wanted(right, up)` holds. The window has `columns` bytes
/// of columns, and the pixel's own is byte `centre`.
fn pixels(centre: i32, columns: i32, wanted: impl Fn(i32, i32) -> bool) -> Mask {
    let mut mask = [0; 24];
    for column in 0..columns {
        (1..=8)
            .filter(|&up| wanted(column - centre, up))
            .for_each(|up| mask[column as usize] |= 1 << (up - 1));
    }
    (0..16)
        .filter(|&back| wanted(-1 - back as i32, 0))
        .for_each(|back| mask[LEFT + back / 8] |= 1 << (back % 8));
    mask
}

fn with(mut mask: Mask, bytes: &[(usize, u8)]) -> Mask {
    bytes.iter().for_each(|&(byte, bits)| mask[byte] |= bits);
    mask
}

fn plain() -> [Mask; SUBBLOCKS] {
    let shape = |wanted: &dyn Fn(i32, i32) -> bool| pixels(8, 16, wanted);
    let disc = |square: i32| shape(&|x, y| x * x + y * y <= square);
    let near_a_multiple = |period: i32, slack: i32| {
        move |x: i32, y: i32| {
            let off = |along: i32| (along + period / 2).rem_euclid(period) - period / 2;
            off(x).abs() + off(y).abs() <= slack
        }
    };
    let placed = |mask| with(mask, &[(PLACE, 0xff), (ROW, 0xff)]);
    [
        disc(2),
        disc(5),
        disc(9),
        disc(13),
        disc(18),
        disc(26),
        disc(40),
        disc(64),
        disc(400),
        shape(&|x, _| x.abs() <= 1),
        shape(&|x, y| x.abs() <= 2 && y <= 6),
        shape(&|_, y| y <= 1),
        shape(&|x, y| x.abs() <= 6 && y <= 2),
        shape(&|x, y| x * x + y * y <= 2 || x == 0 || y == 0 || x.abs() == y),
        shape(&|x, y| x * x + y * y <= 2 || near_a_multiple(4, 0)(x, y)),
        shape(&|x, y| x >= -9 && near_a_multiple(8, 1)(x, y)),
        placed(shape(&near_a_multiple(4, 0))),
        placed(disc(2)),
        placed(disc(10)),
        placed(disc(26)),
        placed(with([0; 24], &[(SCORE, 0xfe)])),
        placed(shape(&|x, y| x * x + y * y <= 40 && x % 2 == 0 && y % 2 == 0)),
        with(disc(5), &[(SCORE, 0xfe)]),
    ]
}

fn twinned() -> [Mask; SUBBLOCKS] {
    const MOST: usize = 6;
    const SOME_AND_ALL: usize = 11;
    let disc = |square: i32| pixels(3, 6, |x, y| x * x + y * y <= square);
    // Adds the twin's pixels within a squared distance. In the band's bytes, `bits` hold the rows
    // upwards from `lowest`.
    let twin =
        |mut mask: Mask, band: usize, bits: std::ops::Range<i32>, lowest: i32, square: i32| {
            for (column, bit) in
                (0..5).flat_map(|column| bits.clone().map(move |bit| (column, bit)))
            {
                let (x, y) = (column - 2, bit - bits.start + lowest);
                mask[band + column as usize] |= u8::from(x * x + y * y <= square) << bit;
            }
            mask
        };
    let most = |mask, square| twin(mask, MOST, 0..8, -2, square);
    let graded = |mask, square| {
        most(
            twin(twin(mask, SOME_AND_ALL, 0..4, -1, square), SOME_AND_ALL, 4..8, -1, square),
            square,
        )
    };
    let centred = |mask| with(mask, &[(PLACE, 0xff)]);
    let scored = |mask| with(mask, &[(SCORE, 0xfe)]);
    [
        disc(5),
        disc(10),
        disc(20),
        most(disc(1), 1),
        most(disc(2), 2),
        most(disc(5), 2),
        most(disc(2), 5),
        most(disc(5), 5),
        most(disc(10), 8),
        most(disc(26), 20),
        most([0; 24], 8),
        graded(disc(1), 1),
        graded(disc(2), 2),
        graded(disc(5), 5),
        centred(disc(2)),
        centred(most(disc(5), 1)),
        centred(disc(10)),
        centred(with(disc(1), &[(ROW, 0xff)])),
        with(most(disc(2), 1), &[(ROW, 0xff)]),
        most(pixels(3, 6, |x, _| x.abs() <= 1), 2),
        most(pixels(3, 6, |x, y| y <= 1 && x >= -8), 4),
        scored(with([0; 24], &[(ROW, 0xff)])),
        scored(most(disc(2), 0)),
    ]
}

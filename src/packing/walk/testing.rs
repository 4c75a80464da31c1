//! What the tests of every walk do.

use super::choices::{Choices, PredictingPacker};
use crate::coding::Damaged;
use crate::packing::piece::{LARGEST_PIECE, Packer, Piece, Unfit, Unpacker};
use crate::random::Random;

/// The pieces of a stream, joined.
pub type Unpacked = Piece;

/// Unpacks a stream that is shown `window` bytes at a time, and checks that it packs again.
pub fn unpack_by(
    window: usize,
    mut unpacker: impl Unpacker,
    mut packer: impl Packer,
    stream: &[u8],
) -> Result<Unpacked, Unfit> {
    let (mut all, mut packed) = (Unpacked::default(), Vec::new());
    while !all.is_last {
        let rest = &stream[all.packed_length..];
        let piece = unpacker.unpack(&rest[..rest.len().min(window)], rest.len() <= window)?;
        assert!(piece.is_last || piece.packed_length > 0);
        packer.pack(&piece.plain, &piece.corrections, &mut packed).unwrap();
        all.plain.extend(piece.plain);
        all.corrections.extend(piece.corrections);
        all.packed_length += piece.packed_length;
        all.is_last = piece.is_last;
        assert!(packed == stream[..all.packed_length]);
    }
    Ok(all)
}

pub fn pack(mut packer: impl Packer, plain: &[u8], corrections: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    packer.pack(plain, corrections, &mut packed).unwrap();
    packed
}

/// Bytes below `values`, each of which repeats the one before with the chance `repeat`.
pub fn runs(random: &mut Random, length: usize, values: usize, repeat: f64) -> Vec<u8> {
    let mut value = 0;
    let next = |_| {
        if !random.chance(repeat) {
            value = random.below(values) as u8;
        }
        value
    };
    (0..length).map(next).collect()
}

/// Flips a few bits of a stream, and may cut it short.
pub fn damage(random: &mut Random, stream: &[u8]) -> Vec<u8> {
    let mut stream = stream.to_vec();
    for _ in 0..random.below(3) {
        let at = random.below(stream.len());
        stream[at] ^= 1 << random.below(8);
    }
    if random.chance(0.2) {
        stream.truncate(random.below(stream.len()));
    }
    stream
}

/// Gives packers pieces of `row` bytes a row with made-up corrections. Some must fail and some not.
pub fn survives_any_corrections<P: Packer>(row: usize, new: impl Fn() -> P) {
    let mut random = Random(row as u64);
    let mut outcomes = [0; 2];
    for _ in 0..1500 {
        let mut packer = new();
        for _ in 0..3 {
            let length = row * random.below(6) + usize::from(random.chance(0.05));
            let plain = runs(&mut random, length, 256, 0.7);
            let (length, limit) = (2 * random.below(6), [3, 9, 128, 256][random.below(4)]);
            let corrections = runs(&mut random, length, limit, 0.0);
            let mut packed = vec![7];
            let is_packed = packer.pack(&plain, &corrections, &mut packed).is_ok();
            assert!(
                packed[0] == 7 && packed.len() <= 1 + if is_packed { LARGEST_PIECE } else { 0 }
            );
            outcomes[usize::from(is_packed)] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

/// A packer that takes no short cuts, and the choices that it sees: they never agree.
#[derive(Clone)]
struct Slow<T>(T);

impl<C: Choices> Choices for Slow<&mut C> {
    fn choose(&mut self, predict: impl FnOnce() -> u32) -> Result<u32, Damaged> {
        self.0.choose(predict)
    }

    fn agrees(&mut self, _: impl FnOnce() -> Option<u32>) -> bool {
        false
    }
}

impl<W: PredictingPacker> PredictingPacker for Slow<W> {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        self.0.walk(plain, &mut Slow(choices), packed)
    }
}

/// Checks that a packer's short cuts change nothing, with a few made-up choices up to `most` among
/// the predicted ones.
pub fn short_cuts_change_nothing(
    packer: impl PredictingPacker,
    most: usize,
    plain: impl Fn(&mut Random) -> Vec<u8>,
) {
    let (mut random, mut corrected) = (Random(1), 0);
    for _ in 0..200 {
        let (plain, count) = (plain(&mut random), random.below(3));
        let departures = (0..count).flat_map(|_| [10 + random.below(100), random.below(most)]);
        let corrections = Vec::from_iter(departures.map(|number| number as u8));
        let (mut quick, mut slow) = (Vec::new(), Vec::new());
        let outcome = packer.clone().pack(&plain, &corrections, &mut quick);
        assert_eq!(outcome, Slow(packer.clone()).pack(&plain, &corrections, &mut slow));
        assert!(quick == slow);
        corrected += usize::from(count > 0 && outcome.is_ok());
    }
    assert!(corrected > 10, "the corrections hardly ever fitted");
}

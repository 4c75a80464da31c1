//! GIF's sub-blocks, each a length of 1 to 255 and so many bytes ↔ those bytes.
//!
//! The choices of the walk are the lengths: see `walk`. The zero that follows the last sub-block is
//! no part of the stream.

use super::walk::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker};
use crate::coding::Damaged;

const LONGEST: u32 = 255;

/// Its one setting is how much shorter than 255 bytes the writer's sub-blocks are.
#[derive(Clone)]
pub struct SubBlockPacker;

impl PredictingPacker for SubBlockPacker {
    fn walk(
        &mut self,
        mut plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let [shortfall] = choices.settings([LONGEST - 1])?;
        let usual = (LONGEST - shortfall) as usize;
        while !plain.is_empty() {
            let length = choices.choose_byte(|| usual.min(plain.len()) as u8)?;
            let own;
            (own, plain) = plain
                .split_at_checked(length.into())
                .filter(|_| length > 0)
                .ok_or(IMPOSSIBLE_CHOICE)?;
            packed.push(length);
            packed.extend_from_slice(own);
        }
        Ok(())
    }
}

#[cfg(not(cse2d_decode_only))]
pub mod encode {
    use super::{LONGEST, SubBlockPacker};
    use crate::packing::piece::{Piece, Unfit, Unpacker};
    use crate::packing::walk::encode::{Fitter, Parsed, window};

    pub struct SubBlockUnpacker(Fitter<SubBlockPacker, 1>);

    impl Default for SubBlockUnpacker {
        fn default() -> Self {
            Self(Fitter::new(SubBlockPacker))
        }
    }

    impl Unpacker for SubBlockUnpacker {
        fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
            let (packed, is_all) = window(packed, is_all);
            let (mut parsed, mut rest) = (Parsed::default(), packed);
            while let [length @ 1..=255, after @ ..] = rest
                && let Some((own, after)) = after.split_at_checked((*length).into())
            {
                parsed.choices.push((*length).into());
                parsed.plain.extend_from_slice(own);
                rest = after;
            }
            parsed.packed_length = packed.len() - rest.len();
            parsed.is_last = is_all || rest.first() == Some(&0);
            // The first and the last sub-block are the likeliest to be odd.
            self.0.fit(parsed, packed, |Parsed { choices, .. }| {
                let middle = choices.get(choices.len().saturating_sub(1) / 2);
                vec![(0, 0), (0, LONGEST - middle.unwrap_or(&LONGEST))]
            })
        }

        fn restart(&mut self) {}
    }
}

#[cfg(test)]
mod tests {
    use super::SubBlockPacker;
    use super::encode::SubBlockUnpacker;
    use crate::packing::walk::testing::{runs, survives_any_corrections, unpack_by};
    use crate::random::Random;

    #[test]
    fn any_lengths_come_back_and_equal_ones_cost_one_setting() {
        let mut random = Random(1);
        let plain = runs(&mut random, 9000, 256, 0.0);
        for (length, most_corrections) in
            [(Some(255), 0), (Some(254), 2), (Some(1), 3), (None, 300)]
        {
            let (mut stream, mut rest) = (Vec::new(), &plain[..]);
            while !rest.is_empty() {
                let length = length.unwrap_or_else(|| 1 + random.below(255)).min(rest.len());
                stream.push(length as u8);
                stream.extend(rest.split_off(..length).unwrap());
            }
            stream.extend(b"\0;");
            let unpack = |window| {
                unpack_by(window, SubBlockUnpacker::default(), SubBlockPacker, &stream).unwrap()
            };
            let whole = unpack(usize::MAX);
            assert!(whole.plain == plain && whole.packed_length == stream.len() - 2);
            assert!(whole.corrections.len() <= most_corrections);
            assert!(unpack(300).plain == plain);
        }
    }

    #[test]
    fn no_corrections_make_the_packer_panic() {
        survives_any_corrections(200, || SubBlockPacker);
    }
}

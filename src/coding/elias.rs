//! Elias's codes for positive integers: the paper's E(n).

use super::coder::{Coder, Damaged};

const TOO_LARGE: Damaged = Damaged("a number has more than 32 bits");

/// Codes the bits of `value` below its leading one, which is bit `top`.
fn code_tail(coder: &mut impl Coder, value: u32, top: u32) -> u32 {
    (0..top).rev().fold(1, |read, bit| read << 1 | u32::from(coder.flag(value >> bit & 1 != 0)))
}

/// The gamma code: the length in unary, then the bits.
fn code_elias_gamma(coder: &mut impl Coder, value: u32) -> Result<u32, Damaged> {
    let top = (0..32).find(|&top| coder.flag(value >> top == 1)).ok_or(TOO_LARGE)?;
    Ok(code_tail(coder, value, top))
}

/// The delta code of a `value` of at least one: its length in the gamma code, then its bits.
pub fn code_elias_delta(coder: &mut impl Coder, value: u32) -> Result<u32, Damaged> {
    let length = code_elias_gamma(coder, value.max(1).ilog2() + 1)?;
    if length > 32 {
        return Err(TOO_LARGE);
    }
    Ok(code_tail(coder, value, length - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coding::{Reader, Writer};
    use crate::random::Random;

    #[test]
    fn numbers_come_back_at_the_length_elias_gives() {
        let mut random = Random(1);
        let seeded = (0..2000).map(|_| (random.word() as u32 >> random.below(32)).max(1));
        for value in seeded.chain([1, 2, u32::MAX]) {
            let mut writer = Writer::default();
            code_elias_delta(&mut writer, value).unwrap();
            let length = value.ilog2() + 2 * (value.ilog2() + 1).ilog2() + 1;
            assert!((writer.position() - f64::from(length)).abs() < 1e-3);
            assert_eq!(code_elias_delta(&mut Reader::new(&writer.finish()), 0), Ok(value));
        }
    }

    #[test]
    fn an_endless_length_is_an_error() {
        assert_eq!(code_elias_delta(&mut Reader::new(&[0xff; 64]), 0), Err(TOO_LARGE));
    }
}

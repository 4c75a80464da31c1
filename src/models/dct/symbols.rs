//! From a coefficient's mean and scale to its class, and from its residual to a symbol.
//!
//! The *residual* is the coefficient less the rounded mean. A *class* is a level and a tilt: the
//! *level* is the scale in thirds of an octave, and the *tilt* is the mean's fraction, as a share of
//! the scale. The fraction says which sign of the residual is likelier.

use crate::coding::{Coder, Numbers};
use crate::vector::{Floats, Words};

pub const LEVELS: usize = 64;
pub const TILTS: usize = 8;
/// A class is `LEVELS` times its tilt, plus its level.
pub const CLASSES: usize = LEVELS * TILTS;
/// The class of lanes with nothing to draw. Its only symbol is zero, which costs nothing.
pub const IDLE: u16 = LEVELS as u16 - 1;

pub const SYMBOLS: usize = 64;
/// The symbol of a residual that is sent by itself.
pub const ESCAPE: u16 = SYMBOLS as u16 - 1;

/// The scale of level 0, in quantisers.
pub const LEAST_SCALE: f32 = 1.0 / 128.0;
const MOST_SCALE: f32 = 8191.0;
/// The tilt of a fraction as large as the scale, if tilts had no end.
pub const TILT_STEPS: f32 = 8.0;
/// From this level on, the low bits of a residual are raw.
pub const FIRST_WIDE: u16 = 28;

#[inline(always)]
pub fn bound_scale<F: Floats>(scale: F) -> F {
    scale.max(F::splat(LEAST_SCALE)).min(F::splat(MOST_SCALE))
}

/// Returns the class, and a mask of the lanes where the fraction is negative.
#[inline(always)]
pub fn class<V: Words>(scale: V::Floats, fraction: V::Floats) -> (V, V) {
    let above_least = V::upper_bits(scale) - V::splat((LEAST_SCALE.to_bits() >> 16) as u16);
    let level = above_least.mul_high(V::splat(3 << 9));
    let tilt = V::nearest(fraction / scale * Floats::splat(TILT_STEPS));
    (level | tilt.abs().min(V::splat(TILTS as u16 - 1)) << LEVELS.ilog2(), tilt.shift_signed(15))
}

/// A residual as 0, 1, 2, …: first the positive one of each size, unless it `is_turned`.
#[inline(always)]
pub fn fold<V: Words>(residual: V, is_turned: V) -> V {
    let negated = is_turned - (residual ^ is_turned);
    (negated + negated) ^ negated.shift_signed(15)
}

#[inline(always)]
pub fn unfold<V: Words>(folded: V, is_turned: V) -> V {
    let negated = (folded >> 1) ^ (folded << 15).shift_signed(15);
    (is_turned - negated) ^ is_turned
}

/// How many low bits of a folded residual are raw in a class.
#[inline(always)]
pub fn raw_bits(class: u16) -> u32 {
    u32::from((class % LEVELS as u16 + 3).saturating_sub(FIRST_WIDE) / 3)
}

/// A mask of the lanes that have raw bits.
#[inline(always)]
pub fn is_wide<V: Words>(class: V) -> V {
    // The idle class wraps to zero.
    ((class + V::splat(1)) & V::splat(IDLE)).exceeds(V::splat(FIRST_WIDE))
}

/// For each four levels, the symbols that a class has besides the escape. Each takes a share of at
/// least one, which would be wasted where the symbol never occurs.
const ALPHABETS: [u16; 8] = [3, 3, 5, 7, 13, 27, ESCAPE, ESCAPE];

#[inline(always)]
pub fn alphabet(class: u16) -> u16 {
    ALPHABETS[usize::from(class % LEVELS as u16 / 4).min(7)]
}

#[inline(always)]
pub fn alphabets<V: Words>(class: V) -> V {
    ((class & V::splat(IDLE)) >> 2).min(V::splat(7)).pick(&ALPHABETS)
}

/// Codes what symbols leave unsaid of folded residuals.
#[derive(Default)]
pub struct Remainders {
    /// For each octave of the scale, how far an escaped residual lies past the alphabet.
    excesses: [Numbers; LEVELS / 3 + 1],
}

impl Remainders {
    /// Returns the whole folded residual.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        class: u16,
        mut symbol: u16,
        folded: u16,
    ) -> u16 {
        let bits = raw_bits(class);
        if symbol == ESCAPE {
            symbol = self.code_escaped(coder, class, folded >> bits);
        }
        symbol << bits | coder.raw(u32::from(folded) & ((1 << bits) - 1), bits) as u16
    }

    #[inline(never)]
    fn code_escaped(&mut self, coder: &mut impl Coder, class: u16, high: u16) -> u16 {
        let (excesses, first) =
            (&mut self.excesses[usize::from(class) % LEVELS / 3], alphabet(class));
        first
            + excesses.code(coder, high.saturating_sub(first).into(), (u16::MAX - first).into())
                as u16
    }
}

//! Maps residuals to symbols and raw bits, and local activity to the *class* whose histogram codes
//! them.

use crate::coding::Coder;
use crate::vector::{Lanes, Words};

pub const CLASSES: usize = 32;
/// The class of lanes outside the image. Its only symbol is zero, which costs nothing.
pub const IDLE: u16 = CLASSES as u16 - 1;
/// The symbol for a residual that is stored in the side stream.
pub const ESCAPE: u16 = 255;
/// From this class on, the low bits of a residual are stored raw.
const FIRST_WIDE: u16 = 14;
/// The most sets of histograms. Later planes share the last set.
pub const HISTOGRAM_SETS: usize = 4;

/// The class of an activity, on a scale of two per octave.
#[inline(always)]
pub fn class<V: Words>(activity: V) -> V {
    activity.saturating_add(V::splat(4)).half_octaves() - V::splat(4)
}

/// Maps signed residuals to 0, 1, 2, … (zigzag), with the likelier sign first: positive where the
/// prediction `is_low`.
#[inline(always)]
pub fn fold<V: Words>(residual: V, is_low: V) -> V {
    let residual = (residual ^ is_low) - is_low;
    (residual + residual) ^ residual.shift_signed(15)
}

#[inline(always)]
pub fn unfold<V: Words>(folded: V, is_low: V) -> V {
    ((folded >> 1) ^ (folded << 15).shift_signed(15) ^ is_low) - is_low
}

/// The raw bits for each octave of classes. The highest octave in use also takes all greater
/// activity, so it has an extra bit.
pub const RAW_BITS: [u32; CLASSES / 2] = [0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 8, 0, 0];

/// A mask of the lanes that have raw bits.
#[inline(always)]
pub fn is_wide<V: Words>(class: V) -> V {
    // The idle class wraps to zero.
    ((class + V::splat(1)) & V::splat(IDLE)).exceeds(V::splat(FIRST_WIDE))
}

/// Codes the bits of a folded residual that its symbol leaves open, and returns the whole residual.
/// An escaped residual is never zero.
#[inline(always)]
pub fn code_remainder(coder: &mut impl Coder, class: u16, symbol: u16, folded: u16) -> u16 {
    let (high, bits) = match symbol {
        ESCAPE => (1, coder.raw(folded.max(1).ilog2(), 4)),
        _ => (symbol, RAW_BITS[usize::from(class) / 2]),
    };
    high << bits | coder.raw(u32::from(folded) & ((1 << bits) - 1), bits) as u16
}

/// Applies [`code_remainder`] to the lanes whose bit is set in `lanes`. Any other lane's residual
/// is its symbol.
#[inline(never)]
pub fn code_remainders(
    coder: &mut impl Coder,
    mut lanes: u32,
    [classes, symbols, folded]: &[Lanes; 3],
) -> Lanes {
    let mut whole = *symbols;
    while lanes != 0 {
        let lane = lanes.trailing_zeros() as usize % 16;
        whole[lane] = code_remainder(coder, classes[lane], symbols[lane], folded[lane]);
        lanes &= lanes - 1;
    }
    whole
}

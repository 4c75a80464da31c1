//! Sixteen lanes of words or of floats, and what a kernel may do with them.
//!
//! Every implementation gives the same lanes for the same operands. `portable.rs` is the definition.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Shl, Shr, Sub};

/// The lanes of a [`Words`] in memory.
pub type Lanes = [u16; 16];
/// The lanes of a [`Floats`] in memory.
pub type FloatLanes = [f32; 16];

/// Work that is written once for any [`Words`]. To gain anything, `run` and all that it calls with
/// vectors must be `#[inline(always)]`, closures too.
pub trait Kernel {
    type Output;

    fn run<V: Words>(self) -> Self::Output;
}

/// Lanes are unsigned unless a method says otherwise, arithmetic wraps, and shifts are below 16.
/// A *mask* has all bits of a lane set, or none.
pub trait Words:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    type Floats: Floats;

    fn splat(value: u16) -> Self;
    fn load(lanes: &Lanes) -> Self;
    fn lanes(self) -> Lanes;

    fn shift_signed(self, bits: u32) -> Self;
    /// The size of a signed lane.
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    /// Rounds up.
    fn average(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn mul_low(self, other: Self) -> Self;
    fn mul_high(self, other: Self) -> Self;
    /// The signed product over 2¹⁵, rounded. No lane of `factor` is −2¹⁵.
    fn mul_rounded(self, factor: Self) -> Self;
    /// Twice the place of the leading one, plus the bit after it. No lane is zero.
    fn half_octaves(self) -> Self;
    /// Divides 32-bit numbers, given as low and high halves. Returns the halves of the quotient,
    /// which must be below 2²¹, and the remainder. A divisor is from 1 to 2¹⁴.
    fn divide(halves: [Self; 2], divisor: Self) -> ([Self; 2], Self);

    fn equals(self, other: Self) -> Self;
    /// Compares signed lanes.
    fn exceeds(self, other: Self) -> Self;
    /// `set` where this mask is set, and `clear` elsewhere.
    fn select(self, set: Self, clear: Self) -> Self;
    /// Whether any lane is not zero.
    fn any(self) -> bool;
    /// One bit for each lane of this mask, the first lowest.
    fn bits(self) -> u32;

    /// Looks up lanes that are below 8.
    fn pick(self, table: &[u16; 8]) -> Self;
    /// Looks up lanes modulo `N`, a power of two. Returns the low and high halves.
    fn gather<const N: usize>(self, table: &[u32; N]) -> [Self; 2];
    /// Looks up `columns` modulo `N`, a power of two, in these rows of a table that has 1 to 2¹⁵.
    /// A row past the end stands for the last. Returns the low and high halves.
    fn gather_rows<const N: usize>(self, columns: Self, table: &[[u32; N]]) -> [Self; 2];
    /// Deals little-endian words in order to the lanes of this mask, and counts them. The other
    /// lanes are zero.
    fn expand(self, words: &[u8; 32]) -> (Self, usize);
    /// Puts the lanes that this mask chooses of `values`, in order, at the end of `words`, and
    /// counts them. It may overwrite the rest.
    fn compress(self, values: Self, words: &mut Lanes) -> usize;
    fn transpose(rows: [Self; 16]) -> [Self; 16];

    /// How many of `values`, from the first on, equal `value`.
    fn run_length(values: &[u32; 16], value: u32) -> usize;

    /// Converts signed lanes.
    fn to_floats(self) -> Self::Floats;
    /// The nearest signed words, ties to even, of floats that are at most 32,767 in size.
    fn nearest(floats: Self::Floats) -> Self;
    /// The upper 16 bits of each float: for a positive one, a logarithm with 128 steps an octave.
    fn upper_bits(floats: Self::Floats) -> Self;
}

/// Sixteen single-precision lanes. Each operation rounds once, as IEEE 754 says, and none is fused.
/// No lane may be a NaN, and `min` and `max` may give either of two zeros.
pub trait Floats:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn load(lanes: &FloatLanes) -> Self;
    fn lanes(self) -> FloatLanes;

    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Moves each lane to the next. The last drops out, and `first` comes in.
    fn slide(self, first: f32) -> Self;
}

/// Implements an operator for a vector type.
macro_rules! operator {
    ($vector:ty, $operator:ident $method:ident, |$left:ident, $right:ident: $kind:ty| $body:expr) => {
        impl std::ops::$operator<$kind> for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $right: $kind) -> Self {
                let $left = self;
                $body
            }
        }
    };
}
pub(super) use operator;

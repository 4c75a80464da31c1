//! The 128 neighbours of a pixel, as 16 strips of 8 pixels. A set of them is a `u128`, in which
//! bit `8 * strip + i` stands for pixel `i` of a strip, from the left.

pub const STRIPS: usize = 16;
pub const STRIP: usize = 8;

/// How a slice is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// From its own pixels only.
    Planar,
    /// From the previous two slices as well.
    Stacked,
    /// It equals the slice before.
    Repeat,
}

/// The offset of a strip's first pixel from the current pixel.
#[derive(Clone, Copy)]
pub struct Strip {
    pub slices_back: usize,
    pub down: isize,
    pub right: isize,
}

/// The template of neighbours for one [`Mode`].
pub struct Neighbourhood {
    pub strips: [Strip; STRIPS],
    /// A pixel is flat if these all have one label.
    pub flat: u128,
    /// The order in which neighbours offer their labels as candidates, nearest first. Each set
    /// includes those before it.
    pub tiers: [u128; 5],
}

/// The set of the pixels of strip `index` whose column offset lies in `least..=most`.
const fn span(strips: &[Strip; STRIPS], index: usize, least: isize, most: isize) -> u128 {
    let first = STRIP * index + (least - strips[index].right) as usize;
    ((1 << (most - least + 1)) - 1) << first
}

const fn strip(slices_back: usize, down: isize, right: isize) -> Strip {
    Strip { slices_back, down, right }
}

/// The `flat` set lies within this many strips. In every neighbourhood the first strip ends at the
/// pixel to the left, and the second is centred above.
pub const FLAT_STRIPS: usize = 5;

pub const PLANAR: Neighbourhood = {
    #[rustfmt::skip]
    let strips = [
        strip(0, 0, -8), strip(0, -1, -3), strip(0, -2, -3), strip(0, -3, -3),
        strip(0, -4, -3), strip(0, -5, -3), strip(0, -6, -3), strip(0, -7, -3),
        strip(0, 0, -16), strip(0, -1, -11), strip(0, -2, -11), strip(0, -3, -11),
        strip(0, -1, 5), strip(0, -2, 5), strip(0, -3, 5), strip(0, -1, 13),
    ];
    let north = span(&strips, 1, 0, 0);
    let corners = span(&strips, 0, -1, -1) | span(&strips, 1, -1, 1);
    let near = span(&strips, 0, -2, -1) | span(&strips, 1, -2, 2) | span(&strips, 2, -2, 2);
    let flat = span(&strips, 0, -3, -1) | span(&strips, 1, -3, 4) | span(&strips, 2, -3, 4);
    Neighbourhood { strips, flat, tiers: [north, corners, near, u64::MAX as u128, u128::MAX] }
};

pub const STACKED: Neighbourhood = {
    #[rustfmt::skip]
    let strips = [
        strip(0, 0, -8), strip(0, -1, -3), strip(1, -1, -3), strip(1, 0, -3),
        strip(1, 1, -3), strip(0, -2, -3), strip(1, -2, -3), strip(1, 2, -3),
        strip(2, -1, -3), strip(2, 0, -3), strip(2, 1, -3), strip(0, -3, -3),
        strip(1, 3, -3), strip(1, -3, -3), strip(2, 2, -3), strip(2, -2, -3),
    ];
    let north = span(&strips, 1, 0, 0);
    let behind = north | span(&strips, 3, 0, 0);
    let near = span(&strips, 0, -1, -1)
        | span(&strips, 1, -1, 1)
        | span(&strips, 2, -1, 1)
        | span(&strips, 3, -1, 1)
        | span(&strips, 4, -1, 1);
    let flat = near | span(&strips, 0, -2, -1) | span(&strips, 1, -2, 2);
    Neighbourhood { strips, flat, tiers: [north, behind, near, u64::MAX as u128, u128::MAX] }
};

impl Neighbourhood {
    /// The first neighbour that is not among those `asked`, and its tier.
    #[inline(always)]
    pub fn next(&self, asked: u128) -> Option<(usize, usize)> {
        let tier = self.tiers.iter().position(|tier| tier & !asked != 0)?;
        Some(((self.tiers[tier] & !asked).trailing_zeros() as usize, tier))
    }
}

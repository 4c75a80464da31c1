//! The order of a segment's channels, and which of them are equal.

use crate::coding::Coder;
use crate::raster::Shape;

/// The order of coding. Green goes first, as it foretells red and blue best.
pub fn coding_order(shape: Shape) -> Vec<usize> {
    let mut order: Vec<usize> = (0..shape.channels).collect();
    if shape.channels >= 3 {
        order.swap(0, 1);
    }
    order
}

/// Codes which distinct plane each channel is, in coding order, and returns how many there are.
pub fn code_sources(coder: &mut impl Coder, sources: &mut [usize]) -> usize {
    let mut distinct = 0;
    for source in sources {
        *source = coder.uniform(*source as u32, distinct as u32 + 1) as usize;
        distinct = distinct.max(*source + 1);
    }
    distinct
}

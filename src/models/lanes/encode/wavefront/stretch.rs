//! Short stretches of a plane, as a fit sees them.

use crate::models::lanes::encode::source::Source;
use crate::models::lanes::wavefront::predictor::{NEIGHBOURS, OWN_TAPS, gradients, own_taps};
use crate::vector::{LANES, Words};

/// The columns that the neighbours reach to the left, and in all.
const MARGIN: usize = 2;
pub const SPAN: usize = MARGIN + LANES + 1;

/// Sixteen samples of a plane with their neighbours: their row, and the two above.
#[derive(Clone, Copy)]
pub struct Stretch([[u16; SPAN]; 3]);

impl Stretch {
    #[inline(always)]
    pub fn read(source: &Source, ranks: &[u16], channel: usize, (x, y): (usize, usize)) -> Self {
        let (channels, mut rows) = (source.shape.channels, [[0; SPAN]; 3]);
        for (up, values) in rows.iter_mut().enumerate() {
            let row = &source.rows[y.saturating_sub(up)][x * channels + channel..];
            match row.first_chunk() {
                Some(whole) if channels == 1 => *values = *whole,
                _ => *values = std::array::from_fn(|x| row[(x * channels).min(row.len() - 1)]),
            }
            if !ranks.is_empty() {
                *values = values.map(|value| ranks[usize::from(value)]);
            }
        }
        Self(rows)
    }

    #[inline(always)]
    pub fn less(mut self, other: &Self) -> Self {
        for (own, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *own = own.wrapping_sub(*other);
        }
        self
    }

    #[inline(always)]
    fn near<V: Words>(&self, (right, up): (isize, usize)) -> V {
        V::load(self.0[up][MARGIN.wrapping_add_signed(right)..].first_chunk().expect("in reach"))
    }

    #[inline(always)]
    pub fn taps<V: Words>(&self) -> [V; OWN_TAPS] {
        let mut neighbours = [V::splat(0); NEIGHBOURS.len()];
        for (neighbour, offset) in neighbours.iter_mut().zip(NEIGHBOURS) {
            *neighbour = self.near(offset);
        }
        own_taps(&neighbours)
    }

    /// The samples less those above.
    #[inline(always)]
    pub fn target<V: Words>(&self) -> V {
        self.near::<V>((0, 0)) - self.near(NEIGHBOURS[0])
    }

    #[inline(always)]
    pub fn gradient<V: Words>(&self) -> V {
        let (across, down) = gradients(&self.taps::<V>());
        across.saturating_add(down)
    }
}

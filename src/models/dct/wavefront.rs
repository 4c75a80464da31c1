//! The order of a component's blocks, and their way into the lanes of vectors and out again.
//!
//! Lane l takes rows l, l + 16, … of blocks, two blocks behind the lane before it. So the blocks to
//! the left, above and above right are all done when a block's turn comes. The sixteen blocks of one
//! step are a *packet*.

use super::zigzag::STARTS;
use crate::raster::{ComponentShape, DctBlock};
use crate::vector::{LANES, Lanes, Words, lanes};

/// A packet's coefficients: a vector for each frequency.
pub type Packet = [Lanes; 64];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wavefront {
    pub wide: usize,
    pub high: usize,
}

/// Where the blocks of a packet lie.
pub struct Front {
    /// A bit for each lane that has a block. The others are *idle*.
    pub inside: u32,
    /// A bit for each lane whose block has one to its left, and the same for one above.
    pub has_neighbour: [u32; 2],
    pub columns: [usize; LANES],
    pub rows: [usize; LANES],
    /// Places in raster order.
    pub blocks: [usize; LANES],
}

impl Wavefront {
    pub fn new(shape: ComponentShape) -> Self {
        Self { wide: shape.blocks_wide, high: shape.blocks_high }
    }

    /// The steps between a lane's rows. The first lane must stay behind the last one's row before.
    pub fn period(self) -> usize {
        self.wide.max(2 * LANES)
    }

    pub fn step_of(self, column: usize, row: usize) -> usize {
        row / LANES * self.period() + 2 * (row % LANES) + column
    }

    pub fn steps(self) -> usize {
        match self.high.checked_sub(1) {
            Some(last) if self.wide > 0 => self.step_of(self.wide, last),
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn front(self, step: usize) -> Front {
        let period = self.period();
        let (band, lead) = (step / period, step % period);
        let mut front = Front {
            inside: 0,
            has_neighbour: [0; 2],
            columns: [0; LANES],
            rows: [0; LANES],
            blocks: [0; LANES],
        };
        for lane in 0..LANES {
            let (column, row) = match lead.checked_sub(2 * lane) {
                Some(column) => (column, band * LANES + lane),
                None => (lead + period - 2 * lane, (band * LANES + lane).wrapping_sub(LANES)),
            };
            if column < self.wide && row < self.high {
                front.inside |= 1 << lane;
                front.has_neighbour[0] |= u32::from(column > 0) << lane;
                front.has_neighbour[1] |= u32::from(row > 0) << lane;
                (front.columns[lane], front.rows[lane]) = (column, row);
                front.blocks[lane] = row * self.wide + column;
            }
        }
        front
    }
}

/// The lanes that have a bit in `bits`, from the first.
#[inline(always)]
pub fn each_lane(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// The mask of the lanes that have a bit in `bits`.
#[inline(always)]
pub fn lane_mask<V: Words>(bits: u32) -> V {
    let own = V::load(&lanes(|lane| 1 << lane));
    (V::splat(bits as u16) & own).equals(own)
}

/// Loads the first `diagonals` of sixteen blocks, and perhaps more.
#[inline(always)]
pub fn load<V: Words>(blocks: &[&DctBlock; LANES], diagonals: usize, packet: &mut Packet) {
    let quarters = packet.as_chunks_mut::<LANES>().0.iter_mut();
    for (quarter, vectors) in quarters.enumerate().take(STARTS[diagonals].div_ceil(LANES)) {
        let mut rows = [V::splat(0); LANES];
        for (row, block) in rows.iter_mut().zip(blocks) {
            let values = &block.as_chunks::<LANES>().0[quarter];
            *row = V::load(&lanes(|place| values[place] as u16));
        }
        for (vector, column) in vectors.iter_mut().zip(V::transpose(rows)) {
            *vector = column.lanes();
        }
    }
}

/// Stores a packet in blocks that are zero so far. The packet is zero after its first `diagonals`.
#[inline(always)]
pub fn store<V: Words>(packet: &Packet, diagonals: usize, front: &Front, blocks: &mut [DctBlock]) {
    let quarters = packet.as_chunks::<LANES>().0.iter();
    for (quarter, vectors) in quarters.enumerate().take(STARTS[diagonals].div_ceil(LANES)) {
        let mut columns = [V::splat(0); LANES];
        for (column, vector) in columns.iter_mut().zip(vectors) {
            *column = V::load(vector);
        }
        for (lane, row) in V::transpose(columns).into_iter().enumerate() {
            if front.inside >> lane & 1 != 0 {
                let row = row.lanes();
                blocks[front.blocks[lane]].as_chunks_mut().0[quarter] =
                    lanes(|place| row[place] as i16);
            }
        }
    }
}

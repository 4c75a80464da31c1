//! The hashed contexts of one pixel at `--best`: exact neighbourhoods of several shapes (the
//! paper's subblocks), and the pixel's position in the plane.

use crate::coding::math::nearest;
use crate::models::grey::context::{Floats, NEAR, Packet, PacketContext, Wavefront};
use crate::models::mixing::hash;
use crate::vector::{LANES, lanes};

/// The number of exact neighbourhoods.
pub const SUBBLOCKS: usize = 16;

/// The values around a packet, as integers.
pub struct Neighbourhood {
    /// Whether exact neighbourhoods recur often enough to be counted.
    recur: bool,
    front: Wavefront,
    near: [[i32; LANES]; 2 * LANES],
    /// The pixel's value in the last reference and in the one before, then W and N in the last.
    references: [[i32; LANES]; 4],
}

/// The contexts of one pixel.
pub struct PixelContexts {
    /// The neighbours' values, nearest first. The spare lanes hold −1.
    pub near: [[i32; LANES]; 2],
    /// The hashes of eight small neighbourhoods and eight large ones. `None` in a plane where they
    /// hardly recur.
    pub subblocks: Option<[[u64; SUBBLOCKS / 2]; 2]>,
    /// The hashes of the contexts in which the curves' bias is tracked for each exact value.
    pub areas: [u64; 9],
    /// Simple predictions. A decision's distance from one of them is a context.
    pub anchors: [i32; 5],
    /// The pixel's leaf in the tree that was sent.
    pub leaf: u64,
}

#[inline(always)]
fn whole(values: Floats) -> [i32; LANES] {
    lanes(|lane| nearest(values[lane]))
}

impl Neighbourhood {
    #[inline(always)]
    pub fn new(context: &PacketContext, front: Wavefront, recur: bool) -> Self {
        let neighbours = context.neighbours;
        let mut around =
            Self { recur, front, near: [[-1; LANES]; 2 * LANES], references: [[0; LANES]; 4] };
        for index in 0..NEAR.len() {
            around.near[index] = whole(neighbours.value(index));
        }
        for reference in &neighbours.references {
            let [west, north, ..] = neighbours.cells.closest(&reference.values);
            around.references = [
                whole(reference.values.get(neighbours.cells.own())),
                around.references[0],
                whole(west),
                whole(north),
            ];
        }
        around
    }

    /// The contexts of the pixel in one lane.
    #[inline(always)]
    pub fn contexts(
        &self,
        packet: &Packet,
        context: &PacketContext,
        lane: usize,
        leaf: u16,
    ) -> PixelContexts {
        let near =
            [lanes(|index| self.near[index][lane]), lanes(|index| self.near[LANES + index][lane])];
        let [reference, first_reference, reference_west, reference_north] =
            self.references.map(|values| values[lane]);
        let references = hash(reference as u64, (first_reference as u64) << 16);
        let of = |indices: &[usize]| {
            indices.iter().fold(references, |key, &index| {
                hash(key, near[index / LANES][index % LANES] as u64)
            })
        };
        let (tile, x, y) = packet.position(self.front, lane);
        let y = y + tile * self.front.height;
        let area = |side: usize, shift: usize| {
            hash(((x + shift) / side) as u64, (((y + shift) / side) as u64) << 32)
        };

        let subblocks = self.recur.then(|| {
            let small = [
                references,
                of(&[0]),
                of(&[1]),
                of(&[0, 1]),
                of(&[0, 1, 2]),
                of(&[0, 4]),
                hash(area(16, 0), references),
                of(&[2, 3]),
            ];
            let large = context.matches.map(|matches| {
                let [largest, twelve, six, _] = matches.keys.map(|keys| u64::from(keys[lane]));
                let twenty_one = near[0][12..]
                    .iter()
                    .chain(&near[1][..5])
                    .fold(hash(twelve, 0), |key, &value| hash(key, value as u64));
                [
                    of(&[0, 1, 2, 3]),
                    six,
                    twelve,
                    twenty_one,
                    largest,
                    of(&[0, 4, 12]),
                    of(&[1, 5, 13]),
                    of(&[1, 3, 7]),
                ]
            });
            [small, large.unwrap_or_default()]
        });
        let areas = [
            0,
            references,
            hash(area(8, 0), reference as u64),
            hash(area(16, 8), references),
            area(32, 0),
            hash(area(64, 32), references),
            of(&[0]),
            of(&[1]),
            hash(near[0][0] as u64, (near[0][1] as u64) << 16),
        ];
        let anchors = [
            near[0][0],
            near[0][1],
            near[0][0] + reference - reference_west,
            near[0][1] + reference - reference_north,
            near[0][0] + near[0][1] - near[0][2],
        ];
        PixelContexts { near, subblocks, areas, anchors, leaf: leaf.into() }
    }
}

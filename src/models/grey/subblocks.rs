//! The contexts of one pixel whose running counts `--best` mixes: exact subblocks of several
//! shapes, the tree's leaf, and the area of the plane.

use super::features::Sources;
use super::group::Group;
use super::neighbours::{Floats, NEAR};
use crate::coding::math::nearest;
use crate::models::mixing::hash;
use crate::vector::{LANES, lanes};

pub const SUBBLOCKS: usize = 16;

/// The known values around a group, as whole numbers.
pub struct Surroundings {
    /// Whether exact subblocks recur often enough to be counted.
    recur: bool,
    near: [[i32; LANES]; 2 * LANES],
    /// The guides' values at the pixel, and to the west and north of it in the last guide.
    guides: [[i32; LANES]; 4],
}

/// What is known around one pixel.
pub struct Contexts {
    /// The neighbours' values, nearest first. The spare lanes hold −1.
    pub near: [[i32; LANES]; 2],
    /// Names that go with the exact value asked about, in a plane where subblocks recur: the small
    /// ones, then the large.
    pub subblocks: Option<[[u64; SUBBLOCKS / 2]; 2]>,
    /// Names for how the curves have erred about the exact value.
    pub areas: [u64; 9],
    /// Values that the one asked about is measured from.
    pub anchors: [i32; 5],
    pub leaf: u64,
}

#[inline(always)]
fn whole(values: Floats) -> [i32; LANES] {
    lanes(|lane| nearest(values[lane]))
}

impl Surroundings {
    #[inline(always)]
    pub fn new(sources: &Sources, recur: bool) -> Self {
        let neighbours = sources.neighbours;
        let mut around = Self { recur, near: [[-1; LANES]; 2 * LANES], guides: [[0; LANES]; 4] };
        for index in 0..NEAR.len() {
            around.near[index] = whole(neighbours.value(index));
        }
        for guide in &neighbours.guides {
            let [west, north, ..] = neighbours.cells.closest(&guide.values);
            around.guides = [
                whole(guide.values.get(neighbours.cells.own())),
                around.guides[0],
                whole(west),
                whole(north),
            ];
        }
        around
    }

    #[inline(always)]
    pub fn contexts(&self, group: &Group, sources: &Sources, lane: usize, leaf: u16) -> Contexts {
        let near =
            [lanes(|index| self.near[index][lane]), lanes(|index| self.near[LANES + index][lane])];
        let [guide, first_guide, guide_west, guide_north] = self.guides.map(|values| values[lane]);
        let guides = hash(guide as u64, (first_guide as u64) << 16);
        let of = |indices: &[usize]| {
            indices
                .iter()
                .fold(guides, |name, &index| hash(name, near[index / LANES][index % LANES] as u64))
        };
        let (y, x) = (group.first_row + lane, group.column(lane));
        let area = |side: usize, shift: usize| {
            hash(((x + shift) / side) as u64, (((y + shift) / side) as u64) << 32)
        };

        let subblocks = self.recur.then(|| {
            let small = [
                guides,
                of(&[0]),
                of(&[1]),
                of(&[0, 1]),
                of(&[0, 1, 2]),
                of(&[0, 4]),
                hash(area(16, 0), guides),
                of(&[2, 3]),
            ];
            let large = sources.matches.map(|matches| {
                let [largest, twelve, six, _] = matches.names.map(|names| u64::from(names[lane]));
                let twenty_one = near[0][12..]
                    .iter()
                    .chain(&near[1][..5])
                    .fold(hash(twelve, 0), |name, &value| hash(name, value as u64));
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
            guides,
            hash(area(8, 0), guide as u64),
            hash(area(16, 8), guides),
            area(32, 0),
            hash(area(64, 32), guides),
            of(&[0]),
            of(&[1]),
            hash(near[0][0] as u64, (near[0][1] as u64) << 16),
        ];
        let anchors = [
            near[0][0],
            near[0][1],
            near[0][0] + guide - guide_west,
            near[0][1] + guide - guide_north,
            near[0][0] + near[0][1] - near[0][2],
        ];
        Contexts { near, subblocks, areas, anchors, leaf: leaf.into() }
    }
}

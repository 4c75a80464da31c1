//! What the range coder says of each packet: which blocks are copies, and where the packet ends.

use super::heat::Heat;
use super::visitor::{Copied, Place, Question};
use super::wavefront::each_lane;
use super::zigzag::DIAGONALS;
use crate::coding::{Coder, Flags};
use crate::raster::{Coefficients, DctBlock};
use crate::vector::LANES;

pub const MOST_COMPONENTS: usize = 4;

/// For each lane, how many blocks back its source lies, or zero if it is no copy.
pub type Distances = [u32; LANES];

/// Numbers the blocks of one component through all the pictures of a group.
#[derive(Default)]
pub struct Numbering {
    /// The number of each picture's first block.
    firsts: Vec<usize>,
}

impl Numbering {
    fn new(pictures: &[Coefficients], component: usize) -> Self {
        let blocks = |picture: &Coefficients| {
            picture.components.get(component).map_or(0, |own| own.blocks.len())
        };
        let firsts = pictures
            .iter()
            .scan(0, |next, picture| Some(std::mem::replace(next, *next + blocks(picture))));
        Self { firsts: firsts.collect() }
    }

    #[inline(always)]
    pub fn number(&self, place: Place, lane: usize) -> usize {
        self.firsts[place.picture] + place.front.blocks[lane]
    }

    /// The block that lies `distance` before a lane's, if there is one.
    pub fn source<'a>(
        &self,
        pictures: &'a [Coefficients],
        place: Place,
        lane: usize,
        distance: u32,
    ) -> Option<&'a DctBlock> {
        let number = self.number(place, lane).checked_sub(distance as usize)?;
        let picture = self.firsts.partition_point(|&first| first <= number) - 1;
        pictures[picture].components.get(place.component)?.blocks.get(number - self.firsts[picture])
    }
}

/// What is known of one component's copies.
#[derive(Default)]
pub struct Copies {
    pub numbering: Numbering,
    /// The lanes that were copies in the last packet, and in the one before.
    pub lanes: [u32; 2],
    /// The distance of each lane's last copy.
    recent: Distances,
}

pub struct Side<C> {
    pub coder: C,
    /// Kept only for `analyze`.
    pub heat: Option<Heat>,
    pub copies: [Copies; MOST_COMPONENTS],
    has_copies: [Flags; 2],
    /// By whether the blocks to the left, above, and in the component before are copies.
    is_copy: [Flags; 8],
    is_guessed: [[Flags; 3]; 8],
    stops: [[[Flags; 4]; DIAGONALS]; MOST_COMPONENTS],
}

impl<C: Coder> Side<C> {
    pub fn new(coder: C, pictures: &[Coefficients]) -> Self {
        let copies = |component| Copies {
            numbering: Numbering::new(pictures, component),
            ..Copies::default()
        };
        Self {
            coder,
            heat: None,
            copies: std::array::from_fn(copies),
            has_copies: Default::default(),
            is_copy: Default::default(),
            is_guessed: Default::default(),
            stops: Default::default(),
        }
    }

    pub fn code_stop(&mut self, place: Place, question: Question, stops: bool) -> bool {
        let context = usize::from(question.follows_zeros) + 2 * usize::from(question.is_past_last);
        let stops =
            self.stops[place.component][question.diagonal][context].code(&mut self.coder, stops);
        self.charge(place, place.front.inside);
        stops
    }

    /// Spreads the bits since the last charge over some lanes.
    #[inline(always)]
    pub fn charge(&mut self, place: Place, lanes: u32) {
        if let Some(heat) = &mut self.heat {
            heat.charge(self.coder.position(), place, lanes);
        }
    }

    /// The distances that are cheap to name: the last ones of the lane, of the lane before, and of the
    /// lane in the component before.
    #[inline(always)]
    pub fn guesses(&self, component: usize, lane: usize) -> [u32; 3] {
        let (own, previous) =
            (&self.copies[component].recent, &self.copies[component.saturating_sub(1)].recent);
        [own[lane], own[(lane + LANES - 1) % LANES], previous[lane]]
    }

    /// A source that does not exist, or is still to come, is all zeros to a decoder.
    pub fn code_copies<'a>(
        &mut self,
        place: Place,
        distances: &Distances,
        pictures: &'a [Coefficients],
    ) -> Copied<'a> {
        let ([left, before], mut copied) = (self.copies[place.component].lanes, Copied::NONE);
        let previous =
            place.component.checked_sub(1).map_or(0, |previous| self.copies[previous].lanes[0]);
        if self.has_copies[usize::from(left != 0)].code(&mut self.coder, *distances != [0; LANES]) {
            for lane in each_lane(place.front.inside) {
                let context = (left >> lane & 1
                    | (before << 1 >> lane & 1) << 1
                    | (previous >> lane & 1) << 2) as usize;
                if self.is_copy[context].code(&mut self.coder, distances[lane] != 0) {
                    let distance = self.code_distance(place, lane, context, distances[lane]);
                    let own = &mut self.copies[place.component];
                    (own.recent[lane], copied.lanes) = (distance, copied.lanes | 1 << lane);
                    copied.blocks[lane] =
                        own.numbering.source(pictures, place, lane, distance).unwrap_or(&[0; 64]);
                }
                self.charge(place, 1 << lane);
            }
        }
        self.charge(place, place.front.inside);
        self.copies[place.component].lanes = [copied.lanes, left];
        copied
    }

    fn code_distance(&mut self, place: Place, lane: usize, context: usize, distance: u32) -> u32 {
        let guesses = self.guesses(place.component, lane);
        for (rank, &guess) in guesses.iter().enumerate() {
            let is_new = guess != 0 && !guesses[..rank].contains(&guess);
            if is_new && self.is_guessed[context][rank].code(&mut self.coder, distance == guess) {
                return guess;
            }
        }
        let earlier = self.copies[place.component].numbering.number(place, lane);
        1 + self.coder.uniform(distance.saturating_sub(1), earlier as u32)
    }
}

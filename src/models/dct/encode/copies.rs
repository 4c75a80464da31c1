//! Finds the blocks that repeat earlier ones, as rendered text and still scenes do.

use crate::coding::Coder;
use crate::models::dct::side::{Distances, Side};
use crate::models::dct::visitor::{Copied, Place};
use crate::models::dct::wavefront::{Packet, Wavefront, each_lane};
use crate::models::effort::Effort;
use crate::raster::Coefficients;
use crate::vector::{Kernel, LANES, Lanes, Words, with_words};

/// A block is worth a new distance if it has this much detail, and a guessed one with less.
const DETAIL_FOR_NEW: u16 = 8;
const DETAIL_FOR_GUESSED: u16 = 3;
/// A table's entry has a block's number below so many bits, and more of its hash above.
const NUMBER_BITS: u32 = 22;

/// Two hashes of each block of a packet, and its *detail*: a rough count of its bits over three.
struct Summarise<'a>(&'a Packet);

impl Kernel for Summarise<'_> {
    type Output = [Lanes; 3];

    #[inline(always)]
    fn run<V: Words>(self) -> [Lanes; 3] {
        let (mut sum, mut other, mut detail) = (V::splat(0), V::splat(0), V::splat(0));
        for (vector, [first, second]) in self.0.iter().zip(&FACTORS) {
            let vector = V::load(vector);
            sum = sum + vector.mul_low(V::splat(*first));
            other = other + vector.mul_low(V::splat(*second));
            detail = detail + vector.abs().min(V::splat(2));
        }
        [sum.lanes(), other.lanes(), detail.lanes()]
    }
}

const FACTORS: [[u16; 2]; 64] = {
    let (mut factors, mut state, mut frequency) = ([[0; 2]; 64], 1u64, 0);
    while frequency < 64 {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        factors[frequency] = [(state >> 48) as u16 | 1, (state >> 32) as u16 | 1];
        frequency += 1;
    }
    factors
};

pub struct CopyFinder {
    /// The last block that had each hash.
    table: Vec<u32>,
    /// The packets since the last copy.
    barren: usize,
    /// Photographs have no copies. After so many packets without one, only one step in
    /// `probe_spacing` is looked at.
    patience: usize,
    probe_spacing: usize,
}

impl CopyFinder {
    pub fn new(blocks: usize, effort: Effort) -> Self {
        let (patience, probe_spacing) = if effort == Effort::Fast { (32, 32) } else { (256, 8) };
        Self {
            table: vec![0; blocks.next_power_of_two().min(1 << 16)],
            barren: 0,
            patience,
            probe_spacing,
        }
    }

    /// Chooses the copies of a packet, and codes them.
    pub fn code<'a>(
        &mut self,
        side: &mut Side<impl Coder>,
        place: Place,
        packet: &Packet,
        pictures: &'a [Coefficients],
    ) -> Copied<'a> {
        self.barren += 1;
        if self.barren > self.patience && !place.step.is_multiple_of(self.probe_spacing) {
            return side.code_copies(place, &[0; LANES], pictures);
        }
        let [hashes, checks, details] = with_words(Summarise(packet));
        let (copies, mut distances): (_, Distances) = (&side.copies[place.component], [0; LANES]);
        let own = &pictures[place.picture].components[place.component];
        let slot = |lane: usize| {
            (usize::from(hashes[lane]) + 0x3779 * place.component) & (self.table.len() - 1)
        };
        let entry = |lane: usize| {
            (u32::from(checks[lane] >> 6) << NUMBER_BITS)
                + copies.numbering.number(place, lane) as u32 % (1 << NUMBER_BITS)
        };
        let mut entries = [(0, 0); LANES];
        for lane in each_lane(place.front.inside) {
            entries[lane] = (slot(lane), entry(lane));
            let (found, is_in_run) =
                (self.table[slot(lane)], (copies.lanes[0] | copies.lanes[1] << 1) >> lane & 1 != 0);
            let is_known = (found ^ entry(lane)) >> NUMBER_BITS == 0;
            if !(is_known || is_in_run) || details[lane] < DETAIL_FOR_GUESSED {
                continue;
            }
            let is_source = |&distance: &u32| {
                let source = || copies.numbering.source(pictures, place, lane, distance);
                is_coded_before(place, lane, distance as usize, Wavefront::new(own.shape()))
                    && source() == Some(&own.blocks[place.front.blocks[lane]])
            };
            let new = entry(lane)
                .checked_sub(found)
                .filter(|_| is_known && details[lane] >= DETAIL_FOR_NEW);
            let guesses = side.guesses(place.component, lane);
            distances[lane] = guesses.into_iter().chain(new).find(is_source).unwrap_or(0);
        }
        for lane in each_lane(place.front.inside) {
            self.table[entries[lane].0] = entries[lane].1;
        }
        if distances != [0; LANES] {
            self.barren = 0;
        }
        side.code_copies(place, &distances, pictures)
    }
}

/// Whether the block so far back in raster order belongs to an earlier packet.
fn is_coded_before(place: Place, lane: usize, distance: usize, wavefront: Wavefront) -> bool {
    let Some(source) = place.front.blocks[lane].checked_sub(distance) else { return true };
    wavefront.step_of(source % wavefront.wide, source / wavefront.wide) < place.step
}

//! Codes pixels that equal none of their candidates.

use super::contexts::{CACHE, NOVELTY, RESIDUAL};
use super::rows::PixelPacking;
use super::{RowCoder, pattern};
use crate::coding::math::bit_length;

const FOLLOWER: usize = 0;
const CACHED: usize = 1;
const BY_RESIDUALS: usize = 2;

/// Codes a novel pixel in one of three ways: as the pixel that followed the same two neighbours
/// before, as an index in a colour cache, or as residuals from a prediction.
pub struct NovelPixels {
    packing: PixelPacking,
    /// The last novel pixel that followed each pair of left and upper neighbours, indexed by the
    /// pair's hash.
    followers: Vec<u32>,
    /// The colour cache: the last novel pixel with each hash.
    cache: [u32; 256],
    last_way: usize,
}

impl NovelPixels {
    pub fn new(packing: PixelPacking) -> Self {
        let cache = std::array::from_fn(|place| place as u32);
        Self { packing, followers: vec![0; 1 << 12], cache, last_way: 0 }
    }

    fn place(pixel: u32) -> usize {
        ((pixel ^ ((pixel >> 8).wrapping_mul(0x9e37_79b1) >> 24)) & 0xff) as usize
    }

    /// Codes `pixel` as the index of the first candidate that equals it, or else as a novel pixel.
    /// `neighbours` are W, N and NW.
    #[inline(always)]
    pub fn choose<E: RowCoder>(
        &mut self,
        coder: &mut E,
        context: usize,
        candidates: [u32; 4],
        pixel: u32,
        neighbours: [u32; 3],
    ) -> u32 {
        let first = (pattern(candidates.map(|each| each == pixel)) | 1 << 4).trailing_zeros();
        match coder.likely_first(context, first as usize) {
            ..4 if E::WRITES => pixel,
            0 => candidates[0],
            choice @ ..4 => candidates[choice],
            _ => self.code(coder, pixel, neighbours),
        }
    }

    #[inline(never)]
    fn code<E: RowCoder>(
        &mut self,
        coder: &mut E,
        pixel: u32,
        [left, above, corner]: [u32; 3],
    ) -> u32 {
        let pair = left.wrapping_mul(0x9e37_79b1).wrapping_add(above).wrapping_mul(0x85eb_ca6b);
        let follower = self.followers[pair as usize >> 20];
        let way = if E::WRITES && pixel != follower {
            self.way(pixel, [left, above, corner])
        } else {
            FOLLOWER
        };
        let context = 2 * self.last_way + usize::from(left == above);
        self.last_way = coder.symbol(NOVELTY.context(context), way);
        let pixel = match self.last_way {
            FOLLOWER => follower,
            CACHED => {
                let high = coder.symbol(CACHE.context(16), Self::place(pixel) / 16);
                self.cache[high * 16 + coder.symbol(CACHE.context(high), Self::place(pixel) % 16)]
            }
            _ => self.code_residuals(coder, pixel, [left, above, corner]),
        };
        (self.followers[pair as usize >> 20], self.cache[Self::place(pixel)]) = (pixel, pixel);
        pixel
    }

    /// The encoder's choice between the cache and residuals. Small residuals usually cost less than
    /// an index in the cache.
    fn way(&self, pixel: u32, neighbours: [u32; 3]) -> usize {
        let miss = |channel| {
            self.packing.sample(pixel, channel).abs_diff(self.predict(neighbours, channel).0)
        };
        let is_far = || (0..self.packing.channels).map(miss).sum::<u32>() > 4;
        if pixel == self.cache[Self::place(pixel)] && is_far() { CACHED } else { BY_RESIDUALS }
    }

    /// The median predictor of LOCO-I, and how far apart the neighbours are.
    fn predict(&self, neighbours: [u32; 3], channel: usize) -> (u32, u32) {
        let [left, above, corner] = neighbours.map(|pixel| self.packing.sample(pixel, channel));
        let (low, high) = (left.min(above), left.max(above));
        ((low + high).saturating_sub(corner).clamp(low, high), high - low)
    }

    /// Codes each channel's residual. A colour channel's prediction is first corrected by the error
    /// of the previous channel.
    fn code_residuals(&self, coder: &mut impl RowCoder, pixel: u32, neighbours: [u32; 3]) -> u32 {
        let (spare, mut whole, mut miss) = (32 - self.packing.bits, 0, 0u32);
        for channel in 0..self.packing.channels {
            let (predicted, spread) = self.predict(neighbours, channel);
            let expected = predicted.wrapping_add(if channel < 3 { miss } else { 0 });
            let surplus = self.packing.sample(pixel, channel).wrapping_sub(expected);
            let residual = (surplus << spare) as i32 >> spare;
            let context = 8 * channel.min(3) + bit_length(spread).min(7) as usize;
            let folded =
                coder.number(RESIDUAL.context(context), (residual << 1 ^ residual >> 31) as u32);
            let sample = expected.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
            whole |= sample << spare >> spare << (channel as u32 * self.packing.bits);
            miss = sample.wrapping_sub(predicted);
        }
        whole
    }
}

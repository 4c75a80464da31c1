//! Cheap statistics of a few rows of a plane, which say what models are worth a trial.

use crate::coding::math::{bit_length, log2};
use crate::models::grey::tree::bin_bits;
use crate::models::mixing::hash;

/// About how many pixels are looked at.
const PIXELS: usize = 1 << 14;

/// The statistics of a plane.
#[derive(Clone)]
pub struct Probe {
    /// The share of pixels that equal the one to their left or the one above.
    pub flat: f32,
    /// About what share of the pixels lie in packets that are not flat.
    pub busy: f32,
    /// Of the four-pixel sequences that end in a clear change of value, the share that was seen
    /// before.
    pub repeated: f32,
    /// The entropy of the median predictor's residuals, in bits a pixel.
    pub entropy: f32,
    /// The bits a pixel that would be lost by coding those residuals in the alphabet's logarithmic
    /// bins. It is large if the image uses only a coarse set of values.
    pub spikiness: f32,
    /// How much longer, in binary digits, a linear predictor's residuals are than the median
    /// predictor's, as a share of the latter. It is large if smooth areas meet at sharp edges, as
    /// in a depth map.
    pub edginess: f32,
}

impl Probe {
    /// Probes a plane that is stored row by row. Each value is first passed through `map`.
    pub fn new(values: &[u16], width: usize, max_value: u16, map: impl Fn(u16) -> u16) -> Self {
        let mut sizes = vec![0u32; (usize::from(max_value) + 1).next_power_of_two()];
        let mut seen = vec![0u16; 4096];
        let (mut flat, mut changing, mut repeated) = (0, 0, 0);
        let (mut median_digits, mut smooth_digits) = (0, 0);
        let rows = values.chunks_exact(width);
        for (above, here) in rows.clone().zip(rows.skip(1)).step_by((values.len() / PIXELS) | 1) {
            let mut last_four = 0u64;
            for (above, here) in above.windows(2).zip(here.windows(2)) {
                let [corner, north, west, value] =
                    [above[0], above[1], here[0], here[1]].map(|value| i32::from(map(value)));
                let size = value.abs_diff(median_guess(west, north, corner));
                sizes[size as usize] += 1;
                median_digits += bit_length(size);
                smooth_digits +=
                    bit_length(value.abs_diff((3 * (west + north) - 2 * corner + 2) >> 2));
                flat += u32::from((value == west) | (value == north));
                last_four = last_four << 16 | value as u64;
                // Noise on a flat ground repeats by chance, so only clear changes count.
                if value.abs_diff(west) > u32::from(max_value / 16).min(8) {
                    let key = hash(last_four, 0);
                    repeated += u32::from(
                        std::mem::replace(&mut seen[(key >> 52) as usize], key as u16)
                            == key as u16,
                    );
                    changing += 1;
                }
            }
        }
        let total = sizes.iter().sum::<u32>().max(1) as f32;
        let bits = |&count: &u32| count as f32 * log2(total / count as f32) / total;
        let entropy = sizes.iter().filter(|&&count| count > 0).map(bits).sum::<f32>() + 1.0
            - sizes[0] as f32 / total;
        let (mut spikiness, mut start) = (0.0, 0);
        while start < sizes.len() {
            let bin = &sizes[start..][..1 << bin_bits(start as u32)];
            // Small counts say nothing: a sparse bin looks spiky by chance.
            let frequent = bin.iter().filter(|&&count| count > 8);
            let even = bin.iter().sum::<u32>() as f32 / bin.len() as f32;
            spikiness += frequent
                .map(|&count| count as f32 * log2(count as f32 / even) / total)
                .sum::<f32>();
            start += bin.len();
        }
        Self {
            flat: flat as f32 / total,
            busy: (4.0 * (1.0 - flat as f32 / total)).clamp(0.25, 1.0),
            repeated: repeated as f32 / (changing + 16) as f32,
            entropy,
            spikiness,
            edginess: smooth_digits as f32 / median_digits.max(1) as f32 - 1.0,
        }
    }
}

/// The median predictor of JPEG-LS on integers, for an encoder's estimates.
#[inline(always)]
pub fn median_guess(west: i32, north: i32, corner: i32) -> i32 {
    (west + north - corner).clamp(west.min(north), west.max(north))
}

//! A few thousand pairs of neighbours from a narrow group, and the conventions that show in them.

use super::spread::spread;
use crate::payload::narrow::{Mapping, Window};
use crate::raster::Samples;

const PAIRS: usize = 4096;
/// A convention must show in so many pairs.
const LEAST_EVIDENCE: usize = 4;

pub struct Glance(Vec<[u16; 2]>);

fn distance_bits([one, other]: [u16; 2]) -> u32 {
    u16::BITS - one.abs_diff(other).leading_zeros()
}

impl Glance {
    /// Half of the pairs lie side by side, and half one above the other.
    pub fn of(segments: &[&Samples]) -> Self {
        let mut pairs = Vec::with_capacity(PAIRS);
        for Samples { shape, values } in segments {
            let count = (PAIRS / segments.len()).min(values.len().max(PAIRS) / 8).max(2);
            for distance in [shape.channels, shape.width * shape.channels] {
                pairs.extend(
                    spread(distance..values.len(), count / 2)
                        .map(|at| [values[at - distance], values[at]]),
                );
            }
        }
        Self(pairs)
    }

    /// The mapping that the conventions call for, with its windows still to be measured. None if there
    /// is no convention.
    pub fn mapping(mut self, maxval: u16) -> Option<Mapping> {
        let mut mapping = Mapping {
            is_swapped: maxval > u16::MAX / 2 && self.is_smoother_swapped(),
            ..Mapping::default()
        };
        if mapping.is_swapped {
            self.change(u16::swap_bytes);
        }
        // The high bits of a negative number are no overlay.
        if self.sign_bit().is_none()
            && let Some(lowest) = self.lowest_overlay_bit()
        {
            self.change(|value| value & ((1 << lowest) - 1));
            mapping.overlay = Some((lowest, Window::default()));
        }
        mapping.sign_bit = self.sign_bit();
        let is_mapped =
            mapping.is_swapped || mapping.overlay.is_some() || mapping.sign_bit.is_some();
        (is_mapped || self.has_far_value()).then_some(mapping)
    }

    fn change(&mut self, change: impl Fn(u16) -> u16) {
        self.0.as_flattened_mut().iter_mut().for_each(|value| *value = change(*value));
    }

    /// Some cameras write the low byte first, whatever the format says.
    fn is_smoother_swapped(&self) -> bool {
        let roughness = |read: fn(u16) -> u16| -> u32 {
            self.0.iter().map(|pair| distance_bits(pair.map(read))).sum()
        };
        roughness(u16::swap_bytes) * 8 < roughness(|value| value) * 7
    }

    /// Where the high bits of a picture change, the low ones wrap. Where an overlay does, they go on.
    fn lowest_overlay_bit(&self) -> Option<u32> {
        /// About what it costs to say that an overlay changes, and what must be saved beyond that.
        const EDGE_BITS: u32 = 4;
        let edges = Vec::from_iter(self.0.iter().filter(|pair| distance_bits(**pair) > 8));
        let saving = |lowest: u32| {
            let (mut count, mut saved, mut busy) = (0, 0, 0);
            for pair in edges.iter().filter(|[one, other]| (one ^ other) >> lowest != 0) {
                let low = distance_bits(pair.map(|value| value & ((1 << lowest) - 1)));
                (count, busy) = (count + 1, busy + usize::from(low > 0));
                saved += i64::from(distance_bits(**pair)) - i64::from(low + EDGE_BITS);
            }
            (count >= LEAST_EVIDENCE && 4 * busy >= count && saved > 0).then_some((saved, lowest))
        };
        let (_, lowest) = (9..16).filter_map(saving).max()?;
        // Padding is one value, and the pairs that cross a high bit smoothly are no edges.
        let crossings = self.0.iter().filter(|[one, other]| (one ^ other) >> lowest != 0);
        let is_picture = 8 * crossings.clone().filter(|pair| distance_bits(**pair) <= 8).count()
            > crossings.clone().count();
        let varies = |pick: fn(u16, u16) -> u16| {
            let values = crossings.clone().map(|&[one, other]| pick(one, other));
            values.clone().min() != values.max()
        };
        // Labels too have unrelated high bits, but most of their pairs are equal.
        let is_measured =
            5 * self.0.iter().filter(|[one, other]| one != other).count() > self.0.len();
        (is_measured && !is_picture && varies(u16::min) && varies(u16::max)).then_some(lowest)
    }

    /// The highest bit that varies, if neighbours cross it by wrapping rather than by counting.
    fn sign_bit(&self) -> Option<u32> {
        let values = self.0.as_flattened();
        let bit = values
            .iter()
            .fold(0, |varying, value| varying | value ^ values[0])
            .checked_ilog2()
            .filter(|&bit| bit >= 8)?;
        let (mask, near) = (u16::MAX >> (15 - bit), 1 << (bit - 3));
        let (mut wraps, mut counts) = (0, 0);
        for &[one, other] in self.0.iter().filter(|[one, other]| (one ^ other) >> bit != 0) {
            // Black beside white is no wrap.
            let is_extreme =
                [one, other].iter().any(|value| value & mask == 0 || value & mask == mask);
            wraps += usize::from(!is_extreme && one.abs_diff(other) > mask - near);
            counts += usize::from(one.abs_diff(other) <= mask / 2);
        }
        (wraps >= LEAST_EVIDENCE + 4 * counts).then_some(bit)
    }

    /// Whether the least or the largest value is frequent, and far from all others.
    fn has_far_value(&self) -> bool {
        let values = self.0.as_flattened();
        let window = window_of(&[values]);
        let is_far = |gap: u16, value: u16| {
            gap > window.max_code / 2
                && 64 * values.iter().filter(|&&each| each == value).count() > values.len()
        };
        window.max_code > 32
            && (is_far(window.below, window.base - window.below)
                || is_far(window.above, window.base + window.max_code + window.above))
    }
}

/// The least window that holds some values, with each extreme drawn up to the others.
pub fn window_of(segments: &[impl AsRef<[u16]>]) -> Window {
    // Wrapping makes each search a plain minimum, which is quick.
    let least = |key: &dyn Fn(&[u16]) -> u16| {
        segments.iter().map(|values| key(values.as_ref())).min().unwrap_or(0)
    };
    let least_above = |floor: u16| {
        least(&|values| {
            values.iter().fold(u16::MAX, |least, value| value.wrapping_sub(floor).min(least))
        })
    };
    let least_below = |top: u16| {
        least(&|values| {
            values.iter().fold(u16::MAX, |least, &value| top.wrapping_sub(value).min(least))
        })
    };
    let (lowest, highest) = (least_above(0), u16::MAX - least_below(u16::MAX));
    if lowest >= highest {
        return Window { base: lowest, ..Window::default() };
    }
    let below = least_above(lowest + 1);
    let base = lowest + below;
    let top = (highest - least_below(highest - 1)).max(base + 1);
    Window { base, max_code: top - base, below, above: highest - top }
}

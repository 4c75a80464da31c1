//! Writes a group of samples of up to 16 bits. Unsigned samples that show no storage convention go
//! to the models unchanged.
//!
//! Detects storage conventions that make 16-bit samples look rough: swapped bytes, overlay bits, an
//! undeclared sign, or a padding value. It judges by a few thousand pairs of neighbouring samples.

use super::{PayloadWriter, spread};
use crate::coding::math::bit_length;
use crate::models::{self, Effort};
use crate::payload::narrow::{Mapping, ValueRange};
use crate::payload::planes::PLAIN;
use crate::picture::Number;
use crate::raster::{Raster, Samples, Shape};

pub fn encode_narrow(ranks: Vec<Raster>, number: Number, effort: Effort) -> Vec<u8> {
    let mut mapping = choose(&ranks, number);
    // Splitting off an overlay that is not there is costly, so both ways are tried at the fast
    // effort.
    if let Some(with) =
        mapping.filter(|mapping| mapping.overlay.is_some() && effort != Effort::Fast)
    {
        let length = |mapping: &Mapping| encode_mapped(ranks.clone(), *mapping, Effort::Fast).len();
        mapping = [with, Mapping { overlay: None, sign_bit: None, ..with }]
            .into_iter()
            .min_by_key(length);
    }
    match mapping {
        Some(mapping) => encode_mapped(ranks, mapping, effort),
        None => [vec![PLAIN], models::encode_group(&ranks, effort)].concat(),
    }
}

fn choose(ranks: &[Raster], number: Number) -> Option<Mapping> {
    let maxval = ranks[0].shape().maxval;
    let segments = ranks.iter().map(|raster| match raster {
        Raster::Samples(samples) if samples.shape.maxval == maxval => Some(samples),
        _ => None,
    });
    let segments = segments.collect::<Option<Vec<_>>>()?;
    let conventions =
        if maxval > 255 { NeighbourPairs::of(&segments).mapping(maxval) } else { None };
    conventions.or((number != Number::Unsigned).then(Mapping::default))
}

/// Measures the value ranges of `mapping`, applies it, and writes the payload.
pub fn encode_mapped(ranks: Vec<Raster>, mut mapping: Mapping, effort: Effort) -> Vec<u8> {
    let shapes = Vec::from_iter(ranks.iter().map(Raster::shape));
    let mut segments = Vec::from_iter(ranks.into_iter().map(Raster::into_values));
    let mut overlays = Vec::new();
    if mapping.is_swapped {
        change(&mut segments, u16::swap_bytes);
    }
    if let Some((lowest, range)) = &mut mapping.overlay {
        overlays.clone_from(&segments);
        change(&mut overlays, |value| value >> *lowest);
        change(&mut segments, |value| value & ((1 << *lowest) - 1));
        *range = range_of(&overlays);
    }
    if let sign @ 1.. = mapping.sign_mask() {
        change(&mut segments, |value| value ^ sign);
    }
    mapping.range = range_of(&segments);
    let mut payload = PayloadWriter::new(effort);
    mapping.code(&mut payload.side);
    add_plane(&mut payload, &shapes, segments, mapping.range);
    if let Some((_, range)) = mapping.overlay {
        add_plane(&mut payload, &shapes, overlays, range);
    }
    payload.finish()
}

fn add_plane(
    payload: &mut PayloadWriter,
    shapes: &[Shape],
    mut segments: Vec<Vec<u16>>,
    range: ValueRange,
) {
    change(&mut segments, |value| value.saturating_sub(range.base).min(range.max_code));
    payload.plane(shapes.iter().copied().zip(segments), range.max_code);
}

fn change(segments: &mut [Vec<u16>], change: impl Fn(u16) -> u16) {
    for values in segments {
        values.iter_mut().for_each(|value| *value = change(*value));
    }
}

const PAIRS: usize = 4096;
/// A convention must show in at least this many pairs.
const LEAST_EVIDENCE: usize = 4;

/// Pairs of neighbouring samples, from all over a group.
pub struct NeighbourPairs(Vec<[u16; 2]>);

fn distance_bits([one, other]: [u16; 2]) -> u32 {
    bit_length(one.abs_diff(other))
}

impl NeighbourPairs {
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

    /// The mapping that undoes the conventions found, or `None` if there are none. Its value ranges
    /// are not yet measured.
    pub fn mapping(mut self, maxval: u16) -> Option<Mapping> {
        let mut mapping = Mapping {
            is_swapped: maxval > u16::MAX / 2 && self.is_smoother_swapped(),
            ..Mapping::default()
        };
        if mapping.is_swapped {
            self.change(u16::swap_bytes);
        }
        // The high bits of a negative number must not be taken for an overlay.
        if self.sign_bit().is_none()
            && let Some(lowest) = self.lowest_overlay_bit()
        {
            self.change(|value| value & ((1 << lowest) - 1));
            mapping.overlay = Some((lowest, ValueRange::default()));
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

    /// The lowest bit of an overlay, such as DICOM keeps in unused high bits. Where a high bit of a
    /// real sample changes, the low bits wrap round. Where an overlay bit changes, they stay
    /// smooth.
    fn lowest_overlay_bit(&self) -> Option<u32> {
        /// Roughly the cost in bits of one edge in the overlay's plane.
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
        // Two look-alikes are ruled out: a picture whose values cross the bit smoothly, and
        // padding, where one side of every edge has the same value.
        let crossings = self.0.iter().filter(|[one, other]| (one ^ other) >> lowest != 0);
        let is_picture = 8 * crossings.clone().filter(|pair| distance_bits(**pair) <= 8).count()
            > crossings.clone().count();
        let varies = |pick: fn(u16, u16) -> u16| {
            let values = crossings.clone().map(|&[one, other]| pick(one, other));
            values.clone().min() != values.max()
        };
        // Label maps also have unrelated high bits, but most of their pairs are equal.
        let is_measured =
            5 * self.0.iter().filter(|[one, other]| one != other).count() > self.0.len();
        (is_measured && !is_picture && varies(u16::min) && varies(u16::max)).then_some(lowest)
    }

    /// The highest bit that varies, if it is a two's complement sign: neighbours that differ in it
    /// are near −1 and 0, and not near the middle of the range.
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
            // Black beside white looks like a change of sign, and is not counted.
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
        let range = range_of(&[values]);
        let is_far = |gap: u16, value: u16| {
            gap > range.max_code / 2
                && 64 * values.iter().filter(|&&each| each == value).count() > values.len()
        };
        range.max_code > 32
            && (is_far(range.below, range.base - range.below)
                || is_far(range.above, range.base + range.max_code + range.above))
    }
}

/// The smallest range that holds the values, once the lowest and the highest have each been moved
/// next to their nearest other value.
pub fn range_of(segments: &[impl AsRef<[u16]>]) -> ValueRange {
    // With wrapping subtraction each of these is a plain minimum, which vectorises.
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
        return ValueRange { base: lowest, ..ValueRange::default() };
    }
    let below = least_above(lowest + 1);
    let base = lowest + below;
    let top = (highest - least_below(highest - 1)).max(base + 1);
    ValueRange { base, max_code: top - base, below, above: highest - top }
}

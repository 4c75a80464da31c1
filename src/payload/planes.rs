//! Maps the samples of a group to planes for the models, and back.

use super::group::Group;
use crate::coding::Damaged;
use crate::models::{self, Effort, Report};
use crate::picture::{ImageShape, Number, Pixels, Wide};
use crate::raster::{Raster, Samples, Shape};

const AS_THEY_ARE: u8 = 0;
const SWAPPED: u8 = 1;
/// Each sample's rank among the numbers of its kind, 16 bits to a plane from the highest.
const RANKS: u8 = 2;

const MISFIT: Damaged = Damaged("a group does not fit its segments");

pub fn encode(group: Group, effort: Effort) -> Vec<u8> {
    let (shapes, values): (Vec<ImageShape>, Vec<Vec<u64>>) = match group {
        Group::Narrow(Number::Unsigned, mut rasters) => {
            let is_swapped = rasters.iter().all(|raster| matches!(raster, Raster::Samples(samples) if samples.shape.maxval == u16::MAX && is_smoother_swapped(samples)));
            if is_swapped {
                rasters.iter_mut().for_each(swap_bytes);
            }
            return [
                vec![if is_swapped { SWAPPED } else { AS_THEY_ARE }],
                models::encode_group(&rasters, effort),
            ]
            .concat();
        }
        Group::Narrow(number, rasters) => rasters
            .into_iter()
            .map(|raster| {
                (
                    ImageShape { number, ..raster.shape().into() },
                    raster.into_values().into_iter().map(u64::from).collect(),
                )
            })
            .unzip(),
        Group::Wide(all) => all.into_iter().map(|wide| (wide.shape, wide.values)).unzip(),
    };
    let mut payload = vec![RANKS];
    for shift in shifts(shapes[0]) {
        let plane = |(&shape, values): (&ImageShape, &Vec<u64>)| {
            Raster::from_values(
                plane_shape(shape),
                values.iter().map(|&value| (rank(value, shape) >> shift) as u16).collect(),
            )
        };
        let own =
            models::encode_group(&Vec::from_iter(shapes.iter().zip(&values).map(plane)), effort);
        payload.extend((own.len() as u32).to_le_bytes());
        payload.extend(own);
    }
    payload
}

pub fn decode(shapes: &[ImageShape], payload: &[u8]) -> Result<Vec<Pixels>, Damaged> {
    let (kind, planes, payloads) = parts(shapes, payload)?;
    if kind != RANKS {
        let mut rasters = models::decode_group(&planes, payloads[0])?;
        if kind == SWAPPED {
            rasters.iter_mut().for_each(swap_bytes);
        }
        return Ok(rasters.into_iter().map(Pixels::Narrow).collect());
    }
    let mut ranks = Vec::from_iter(planes.iter().map(|plane| vec![0u64; plane.samples()]));
    for own in payloads {
        for (ranks, raster) in ranks.iter_mut().zip(models::decode_group(&planes, own)?) {
            ranks
                .iter_mut()
                .zip(raster.into_values())
                .for_each(|(rank, bits)| *rank = *rank << 16 | u64::from(bits));
        }
    }
    let pixels = |(&shape, ranks): (&ImageShape, Vec<u64>)| {
        let values = ranks.into_iter().map(|rank| of_rank(rank & shape.maxval, shape));
        match shape.narrow() {
            Some(narrow) => Pixels::Narrow(Raster::from_values(
                narrow,
                values.map(|value| value as u16).collect(),
            )),
            None => Pixels::Wide(Wide { shape, values: values.collect() }),
        }
    };
    Ok(shapes.iter().zip(ranks).map(pixels).collect())
}

/// A report for each segment. Their bytes add up to at most the payload's length.
pub fn analyze(shapes: &[ImageShape], payload: &[u8]) -> Result<Vec<Report>, Damaged> {
    let (_, planes, payloads) = parts(shapes, payload)?;
    let mut reports = models::analyze_group(&planes, payloads[0])?;
    for own in &payloads[1..] {
        for (sum, report) in reports.iter_mut().zip(models::analyze_group(&planes, own)?) {
            sum.trees.extend(report.trees);
            sum.bytes.extend(report.bytes);
            sum.heat.iter_mut().zip(report.heat).for_each(|(sum, heat)| *sum += heat);
        }
    }
    Ok(reports)
}

type Parts<'a> = (u8, Vec<Shape>, Vec<&'a [u8]>);

fn parts<'a>(shapes: &[ImageShape], payload: &'a [u8]) -> Result<Parts<'a>, Damaged> {
    let (&kind, mut rest) = payload.split_first().ok_or(MISFIT)?;
    let planes = Vec::from_iter(shapes.iter().copied().map(plane_shape));
    let fits = |shape: &ImageShape| match kind {
        AS_THEY_ARE => shape.narrow().is_some(),
        SWAPPED => shape.maxval == u64::from(u16::MAX),
        _ => kind == RANKS && shape.maxval == shapes[0].maxval,
    };
    if !models::is_group(&planes) || !shapes.iter().all(fits) {
        return Err(MISFIT);
    }
    if kind != RANKS {
        return Ok((kind, planes, vec![rest]));
    }
    let next = |_| -> Result<&[u8], Damaged> {
        let (length, after) = rest.split_first_chunk().ok_or(MISFIT)?;
        let own;
        (own, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or(MISFIT)?;
        Ok(own)
    };
    Ok((kind, planes, shifts(shapes[0]).map(next).collect::<Result<_, _>>()?))
}

fn shifts(shape: ImageShape) -> impl Iterator<Item = usize> {
    (0..shape.depth()).step_by(16).rev()
}

fn plane_shape(ImageShape { width, height, channels, maxval, .. }: ImageShape) -> Shape {
    Shape { width, height, channels, maxval: maxval.min(u16::MAX.into()) as u16 }
}

fn rank(value: u64, shape: ImageShape) -> u64 {
    let sign = shape.maxval / 2 + 1;
    match shape.number {
        Number::Unsigned => value,
        Number::Float if value & sign != 0 => value ^ shape.maxval,
        _ => value ^ sign,
    }
}

fn of_rank(rank: u64, shape: ImageShape) -> u64 {
    let sign = shape.maxval / 2 + 1;
    match shape.number {
        Number::Unsigned => rank,
        Number::Float if rank & sign == 0 => rank ^ shape.maxval,
        _ => rank ^ sign,
    }
}

fn swap_bytes(raster: &mut Raster) {
    if let Raster::Samples(samples) = raster {
        samples.values.iter_mut().for_each(|value| *value = value.swap_bytes());
    }
}

/// Whether the samples were written low byte first, as some cameras do. Then neighbours differ by
/// far fewer bits once their bytes are exchanged.
fn is_smoother_swapped(Samples { shape, values }: &Samples) -> bool {
    const PAIRS: usize = 4096;
    let roughness = |read: fn(u16) -> u16| -> u32 {
        let pairs =
            values.iter().zip(&values[shape.channels..]).step_by((values.len() / PAIRS) | 1);
        pairs.map(|(&left, &right)| 16 - read(left).abs_diff(read(right)).leading_zeros()).sum()
    };
    roughness(u16::swap_bytes) * 8 < roughness(|value| value) * 7
}

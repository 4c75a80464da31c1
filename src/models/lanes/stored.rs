//! Samples as they are, in the bits of their maxval: the ceiling on what noise can cost.

use super::canvas::{Source, Target};
use crate::coding::Damaged;
use crate::raster::Shape;

pub fn depth(shape: Shape) -> u32 {
    shape.maxval.ilog2() + 1
}

pub fn length(shape: Shape) -> usize {
    (shape.samples() * depth(shape) as usize).div_ceil(8)
}

/// Appends the samples, lowest bit first.
pub fn write(source: &Source, payload: &mut Vec<u8>) {
    let (depth, mut pending, mut bits) = (depth(source.shape), 0u64, 0);
    for &sample in source.rows.iter().copied().flatten() {
        pending |= u64::from(sample) << bits;
        bits += depth;
        if bits >= 32 {
            payload.extend((pending as u32).to_le_bytes());
            (pending, bits) = (pending >> 32, bits - 32);
        }
    }
    payload.extend(&pending.to_le_bytes()[..bits.div_ceil(8) as usize]);
}

pub fn read(payload: &[u8], target: &mut Target) -> Result<(), Damaged> {
    let (shape, depth) = (target.shape, depth(target.shape));
    if payload.len() != length(shape) {
        return Err(Damaged("stored samples have the wrong length"));
    }
    let (words, rest) = payload.as_chunks();
    let last = rest.iter().rev().fold(0, |high, &byte| high << 8 | u32::from(byte));
    let (mut words, mut pending, mut bits) = (words.iter(), 0u64, 0);
    for sample in target.rows.iter_mut().flat_map(|row| row.iter_mut()) {
        if bits < depth {
            let word = words.next().map_or(last, |&word| u32::from_le_bytes(word));
            (pending, bits) = (pending | u64::from(word) << bits, bits + 32);
        }
        *sample = ((pending & ((1 << depth) - 1)) as u16).min(shape.maxval);
        (pending, bits) = (pending >> depth, bits - depth);
    }
    Ok(())
}

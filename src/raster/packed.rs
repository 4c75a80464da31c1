//! Samples as files store them: `depth` bits each, highest bit first, every row in whole bytes.

use super::samples::{Raster, Shape};

/// The number of bits that samples up to `maxval` need.
pub fn depth(maxval: u16) -> usize {
    (u16::BITS - maxval.leading_zeros()) as usize
}

/// The largest sample that has `depth` bits, from 1 to 16.
pub fn maxval(depth: usize) -> u16 {
    u16::MAX >> (16 - depth)
}

/// The length of one packed row.
pub fn row_bytes(shape: Shape, depth: usize) -> usize {
    (shape.width * shape.channels * depth).div_ceil(8)
}

/// Appends all the samples in `bytes`. Padding bits may give extra samples at the end.
pub fn unpack_into(bytes: &[u8], depth: usize, values: &mut Vec<u16>) {
    match depth {
        8 => values.extend(bytes.iter().map(|&byte| u16::from(byte))),
        16 => values.extend(bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair))),
        _ => {
            let (mut bits, mut count) = (0u32, 0);
            for &byte in bytes {
                (bits, count) = (bits << 8 | u32::from(byte), count + 8);
                while count >= depth {
                    count -= depth;
                    values.push((bits >> count) as u16 & maxval(depth));
                }
            }
        }
    }
}

/// Appends the low `depth` bits of each value, then zeros up to a whole byte.
pub fn pack_into(values: &[u16], depth: usize, bytes: &mut Vec<u8>) {
    match depth {
        8 => bytes.extend(values.iter().map(|&value| value as u8)),
        16 => bytes.extend(values.iter().flat_map(|value| value.to_be_bytes())),
        _ => {
            let (mut bits, mut count) = (0u32, 0);
            for &value in values {
                (bits, count) = (bits << depth | u32::from(value & maxval(depth)), count + depth);
                while count >= 8 {
                    count -= 8;
                    bytes.push((bits >> count) as u8);
                }
            }
            if count > 0 {
                bytes.push((bits << (8 - count)) as u8);
            }
        }
    }
}

/// All the rows of a raster, packed.
pub fn pack(raster: &Raster, depth: usize) -> Vec<u8> {
    if let (Raster::Bits(bitmap), 1) = (raster, depth) {
        return bitmap.to_packed();
    }
    let shape = raster.shape();
    let mut bytes = Vec::with_capacity(row_bytes(shape, depth) * shape.height);
    for row in values(raster).chunks_exact(shape.width * shape.channels) {
        pack_into(row, depth, &mut bytes);
    }
    bytes
}

/// The samples of a raster, row by row. Only those of a bitmap are copied.
pub fn values(raster: &Raster) -> std::borrow::Cow<'_, [u16]> {
    match raster {
        Raster::Bits(bitmap) => bitmap.pixels().map(u16::from).collect(),
        Raster::Samples(samples) => samples.values.as_slice().into(),
    }
}

//! Serialises a region as differences from a base region: a mask of the fields that differ, then a
//! delta for each.

use crate::container::limits::MAX_SIDE;
use crate::error::Result;
use crate::picture::Region;
use crate::stream::fields::out_of_range;
use crate::stream::{Fields, PutFields};

fn fields(region: Region) -> [usize; 8] {
    let Region { left, top, first_channel, width, height, channels, across, down } = region;
    [left, top, first_channel, width, height, channels, across, down]
}

pub fn put_region(region: Region, base: Region, bytes: &mut Vec<u8>) {
    let pairs = || fields(region).into_iter().zip(fields(base));
    bytes.push(pairs().rfold(0, |mask, (own, base)| mask << 1 | u8::from(own != base)));
    pairs().filter(|(own, base)| own != base).for_each(|(own, base)| bytes.put_relative(own, base));
}

pub fn read_region(bytes: &mut &[u8], base: Region) -> Result<Region> {
    let (mask, mut values) = (bytes.byte()?, fields(base));
    for (_, value) in values.iter_mut().enumerate().filter(|(index, _)| mask >> index & 1 != 0) {
        *value = bytes.relative(*value)?;
    }
    if values[3..].contains(&0) || values.iter().any(|&value| value as u64 > MAX_SIDE) {
        return Err(out_of_range());
    }
    let [left, top, first_channel, width, height, channels, across, down] = values;
    // No image is so large, and `Region` may then multiply these in 32 bits.
    let reach = |count: usize, stride: usize| (count as u64 - 1) * stride as u64;
    if reach(width, across).max(reach(height, down)) > MAX_SIDE {
        return Err(out_of_range());
    }
    Ok(Region { left, top, first_channel, width, height, channels, across, down })
}

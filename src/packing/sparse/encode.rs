//! Reads the map of a sparse tar member, in GNU's old form or in the pax forms 0.0, 0.1 and 1.0, and
//! fills in the holes.

use super::MOST_HELD;
use crate::packing::encode::tar::{
    BLOCK_IS_EXTENDED, HEADER_IS_EXTENDED, SIZE, TAR_BLOCK, TYPE, decimal, pax_records, tar_number,
};
use crate::packing::piece::{Piece, USUAL_PIECE, Unfit, Unpacker};
use crate::stream::PutFields;
use std::collections::VecDeque;
use std::ops::Range;

// The fields of a GNU header.
const GNU_MAP: Range<usize> = 386..482;
const GNU_FULL_SIZE: Range<usize> = 483..495;

/// Stored bytes, and the hole after them.
struct Extent {
    data: u64,
    hole: u64,
}

pub struct SparseMap {
    /// The length of the headers and the map, after which the stored data start.
    pub data_start: usize,
    /// The first stands for the headers.
    extents: VecDeque<Extent>,
}

impl SparseMap {
    /// `member` starts with the GNU header, or with the pax header that describes the holes.
    pub fn parse(member: &[u8]) -> Option<Self> {
        let is_gnu = *member.get(TYPE)? == b'S';
        let (data_start, numbers, size) = if is_gnu { gnu_map(member)? } else { pax_map(member)? };
        let (mut extents, mut data, mut end) = (VecDeque::new(), data_start as u64, 0);
        for &[offset, length] in numbers.as_chunks().0.iter().chain([&[size, 0]]) {
            extents.push_back(Extent { data, hole: offset.checked_sub(end)? });
            (data, end) = (length, offset.checked_add(length)?);
        }
        Some(Self { data_start, extents })
    }
}

/// Where the data start, the offset and length of each stored range in turn, and the full size.
type RawMap = (usize, Vec<u64>, u64);

fn gnu_map(member: &[u8]) -> Option<RawMap> {
    let mut blocks = member.chunks_exact(TAR_BLOCK);
    let header = blocks.next()?;
    let (mut fields, mut start) = (header[GNU_MAP].to_vec(), TAR_BLOCK);
    let mut is_extended = header[HEADER_IS_EXTENDED] != 0;
    while is_extended {
        let block = blocks.next()?;
        fields.extend(&block[..BLOCK_IS_EXTENDED]);
        (is_extended, start) = (block[BLOCK_IS_EXTENDED] != 0, start + TAR_BLOCK);
    }
    let numbers = fields.chunks_exact(12).take_while(|field| field[0] != 0).map(tar_number);
    Some((start, numbers.collect::<Option<_>>()?, tar_number(&header[GNU_FULL_SIZE])?))
}

fn pax_map(member: &[u8]) -> Option<RawMap> {
    let length = usize::try_from(tar_number(member.get(SIZE)?)?).ok()?;
    let records = member.get(TAR_BLOCK..)?.get(..length)?;
    let mut start = length.next_multiple_of(TAR_BLOCK) + 2 * TAR_BLOCK;
    let (mut numbers, mut size, mut is_map_in_data) = (Vec::new(), None, false);
    for (key, value) in pax_records(records).flatten() {
        match key.strip_prefix(b"GNU.sparse.").unwrap_or_default() {
            b"size" | b"realsize" => size = decimal(value),
            b"offset" | b"numbytes" | b"map" => {
                numbers.extend(value.split(|&byte| byte == b',').map(decimal))
            }
            b"major" => is_map_in_data = value == b"1",
            _ => {}
        }
    }
    if is_map_in_data {
        let mut lines = member.get(start..)?.split(|&byte| byte == b'\n');
        let mut next_number =
            || lines.next().inspect(|line| start += line.len() + 1).and_then(decimal);
        for _ in 0..next_number()?.checked_mul(2)? {
            numbers.push(Some(next_number()?));
        }
    }
    Some((start.next_multiple_of(TAR_BLOCK), numbers.into_iter().collect::<Option<_>>()?, size?))
}

#[derive(Default)]
pub struct HoleFiller {
    /// What is still to come, once the first piece has read the map.
    extents: Option<VecDeque<Extent>>,
    /// How many bytes the packer holds back. They are unpacked already, but start the next `packed`.
    held: usize,
}

impl Unpacker for HoleFiller {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        if self.extents.is_none() {
            self.extents = SparseMap::parse(packed).map(|map| map.extents);
        }
        let extents =
            self.extents.as_mut().ok_or(Unfit::Broken("its map of holes is malformed"))?;
        let (mut plain, mut ranges, mut at, mut needs_more) =
            (Vec::new(), Vec::new(), self.held, false);
        while let Some(extent) =
            extents.front_mut().filter(|_| plain.len() < USUAL_PIECE && !needs_more)
        {
            let data = extent.data.min((packed.len() - at) as u64) as usize;
            needs_more = (data as u64) < extent.data;
            let hole = if needs_more { 0 } else { extent.hole.min(USUAL_PIECE as u64) as usize };
            plain.extend(&packed[at..at + data]);
            plain.resize(plain.len() + hole, 0);
            ranges.put_sizes(&[data, hole]);
            at += data;
            *extent = Extent { data: extent.data - data as u64, hole: extent.hole - hole as u64 };
            if (extent.data, extent.hole) == (0, 0) {
                extents.pop_front();
            }
        }
        let is_last = extents.is_empty() || is_all && needs_more;
        self.held = if is_last { 0 } else { MOST_HELD.min(at.saturating_sub(1)) };
        let mut corrections = Vec::new();
        corrections.put_sizes(&[self.held]);
        corrections.extend(ranges);
        Ok(Piece { plain, corrections, packed_length: at - self.held, is_last })
    }

    fn restart(&mut self) {
        *self = Self::default();
    }
}

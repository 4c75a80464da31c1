//! Samples ↔ uncompressed rows of bytes: bit depth, byte order, channel order and padding. Every
//! packing starts with this.

use crate::picture::{Pixels, Region};
use crate::raster::{Bitmap, Raster, Samples};
use crate::stream::ByteOrder;

/// How a file stores each row of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The bits of a stored number: up to 32, or whole bytes up to 64.
    pub depth: usize,
    /// How far a stored number is shifted left in its sample. It is 0 unless the file stores each
    /// byte of a sample in a separate plane.
    pub shift: usize,
    /// The byte order, if the depth is whole bytes. Other depths are packed with the highest bit
    /// first.
    pub order: ByteOrder,
    /// Whether the first and third channels change places.
    pub is_bgr: bool,
    /// Whether the last row comes first.
    pub is_bottom_up: bool,
    /// Whether a number is stored with its highest bit inverted, as FITS keeps unsigned ones.
    pub flips_top_bit: bool,
    /// The bytes of padding after each row.
    pub padding: usize,
}

impl Layout {
    /// Rows from the top, with nothing between them.
    pub fn new(depth: usize, order: ByteOrder) -> Self {
        Self {
            depth,
            shift: 0,
            order,
            is_bgr: false,
            is_bottom_up: false,
            flips_top_bit: false,
            padding: 0,
        }
    }

    pub fn has_depth(depth: usize) -> bool {
        matches!(depth, 1..=32 | 40 | 48 | 56 | 64)
    }

    /// The same layout, with rows that start `stride` bytes apart.
    pub fn with_stride(self, stride: usize, region: Region) -> Self {
        Self { padding: stride - self.sample_bytes(region), ..self }
    }

    /// The length of a stored row.
    pub fn stride(self, region: Region) -> usize {
        self.sample_bytes(region) + self.padding
    }

    /// How many bytes at the end of a row hold padding bits, including a partly used byte.
    pub fn spare_bytes(self, region: Region) -> usize {
        self.stride(region) - (self.sample_bits(region) / 8) as usize
    }

    fn sample_bits(self, region: Region) -> u64 {
        region.row_samples() as u64 * self.depth as u64
    }

    fn sample_bytes(self, region: Region) -> usize {
        self.sample_bits(region).div_ceil(8) as usize
    }

    /// The padding bits of the first spare byte.
    fn spare_mask(self, region: Region) -> u8 {
        0xff >> (self.sample_bits(region) % 8)
    }

    /// The mask that is XORed with a sample when it is stored.
    fn flipped(self) -> u64 {
        u64::from(self.flips_top_bit) << (self.depth - 1)
    }

    /// The rows of a region, in the file's order.
    fn rows(self, region: Region) -> impl Iterator<Item = Region> {
        (0..region.height).map(move |index| {
            let y = if self.is_bottom_up { region.height - 1 - index } else { index };
            region.rows(y..y + 1)
        })
    }

    /// Adds the samples of stored rows to a region of `pixels`. Returns the spare bytes of every
    /// row, or nothing if they are all zero.
    pub fn unpack(self, bytes: &[u8], region: Region, pixels: &mut Pixels) -> Vec<u8> {
        let region = self.as_one_row(region, pixels);
        let (stride, mut values, mut spare) = (self.stride(region), Vec::new(), Vec::new());
        for (stored, row) in bytes.chunks_exact(stride).zip(self.rows(region)) {
            let samples = &stored[..self.sample_bytes(row)];
            match (self.shortcut(row, pixels), &mut *pixels) {
                (true, Pixels::Narrow(Raster::Bits(bitmap))) => {
                    bitmap.set_packed_row(row.top, samples)
                }
                (true, Pixels::Narrow(Raster::Samples(all))) => self.unpack_run(samples, row, all),
                _ => {
                    self.read_numbers(samples, row, &mut values);
                    pixels.add_row(row, &values);
                }
            }
            if let [first, rest @ ..] = &stored[stride - self.spare_bytes(row)..] {
                spare.push(first & self.spare_mask(row));
                spare.extend_from_slice(rest);
            }
        }
        if spare.iter().all(|&byte| byte == 0) { Vec::new() } else { spare }
    }

    /// Appends the stored rows of a region. `spare` is as [`Layout::unpack`] returns it.
    pub fn pack(self, pixels: &Pixels, region: Region, mut spare: &[u8], bytes: &mut Vec<u8>) {
        let (region, mut values) = (self.as_one_row(region, pixels), Vec::new());
        for row in self.rows(region) {
            let end = bytes.len() + self.stride(row);
            match (self.shortcut(row, pixels), pixels) {
                (true, Pixels::Narrow(Raster::Bits(bitmap))) => {
                    bitmap.put_packed_row(row.top, bytes)
                }
                (true, Pixels::Narrow(Raster::Samples(all))) => self.pack_run(all, row, bytes),
                _ => {
                    pixels.read_row(row, &mut values);
                    self.write_numbers(&mut values, row, bytes);
                }
            }
            bytes.resize(end, 0);
            if let Some((own, rest)) = spare.split_at_checked(self.spare_bytes(row)) {
                bytes[end - own.len()..].iter_mut().zip(own).for_each(|(byte, bits)| *byte |= bits);
                spare = rest;
            }
        }
    }

    /// Whether a row can be copied directly, without going through 64-bit numbers.
    fn shortcut(self, row: Region, pixels: &Pixels) -> bool {
        let is_direct = self.shift == 0 && !self.is_bgr && row.across == 1;
        is_direct
            && match pixels {
                Pixels::Narrow(Raster::Bits(bitmap)) => {
                    self.depth == 1 && !self.flips_top_bit && row.width == Bitmap::width(bitmap)
                }
                Pixels::Narrow(Raster::Samples(all)) => {
                    matches!(self.depth, 8 | 16) && row.channels == all.shape.channels
                }
                Pixels::Wide(_) => false,
            }
    }

    /// Treats a region as one long row if its rows are contiguous both in the file and in memory,
    /// which is faster.
    fn as_one_row(self, region: Region, pixels: &Pixels) -> Region {
        let is_unbroken = self.padding == 0 && !self.is_bottom_up && region.down == 1;
        match pixels {
            Pixels::Narrow(Raster::Samples(all))
                if is_unbroken
                    && region.width == all.shape.width
                    && self.shortcut(region, pixels) =>
            {
                Region {
                    width: region.width * region.height,
                    height: region.height.min(1),
                    ..region
                }
            }
            _ => region,
        }
    }

    fn unpack_run(self, stored: &[u8], row: Region, all: &mut Samples) {
        let run = all.values[(row.top * all.shape.width + row.left) * row.channels..].iter_mut();
        let (pairs, flipped) = (stored.as_chunks().0, self.flipped() as u16);
        match (self.depth, self.order) {
            (8, _) => {
                run.zip(stored).for_each(|(value, &byte)| *value |= u16::from(byte) ^ flipped)
            }
            (_, ByteOrder::Big) => run
                .zip(pairs)
                .for_each(|(value, &pair)| *value |= u16::from_be_bytes(pair) ^ flipped),
            (_, ByteOrder::Little) => run
                .zip(pairs)
                .for_each(|(value, &pair)| *value |= u16::from_le_bytes(pair) ^ flipped),
        }
    }

    fn pack_run(self, all: &Samples, row: Region, bytes: &mut Vec<u8>) {
        let start = (row.top * all.shape.width + row.left) * row.channels;
        let flipped = self.flipped() as u16;
        let run = all.values[start..][..row.row_samples()].iter().map(|value| value ^ flipped);
        if self.depth == 8 {
            return bytes.extend(run.map(|value| value as u8));
        }
        let length = bytes.len();
        bytes.resize(length + 2 * run.len(), 0);
        let pairs = bytes[length..].as_chunks_mut().0.iter_mut().zip(run);
        match self.order {
            ByteOrder::Big => pairs.for_each(|(pair, value)| *pair = value.to_be_bytes()),
            ByteOrder::Little => pairs.for_each(|(pair, value)| *pair = value.to_le_bytes()),
        }
    }

    fn read_numbers(self, stored: &[u8], row: Region, values: &mut Vec<u64>) {
        values.clear();
        match self.depth {
            8 => values.extend(stored.iter().map(|&byte| u64::from(byte) << self.shift)),
            depth if depth % 8 == 0 => {
                let numbers = stored.chunks_exact(depth / 8).map(|bytes| self.order.number(bytes));
                values.extend(numbers.map(|number| number << self.shift));
            }
            depth => {
                let (mut bits, mut count) = (0u64, 0);
                for &byte in stored {
                    (bits, count) = (bits << 8 | u64::from(byte), count + 8);
                    while count >= depth {
                        count -= depth;
                        values.push((bits >> count & ((1 << depth) - 1)) << self.shift);
                    }
                }
            }
        }
        values.truncate(row.row_samples());
        self.flip(values);
        self.exchange_red_and_blue(values, row);
    }

    fn write_numbers(self, values: &mut [u64], row: Region, bytes: &mut Vec<u8>) {
        self.exchange_red_and_blue(values, row);
        self.flip(values);
        let numbers = values.iter().map(|value| value >> self.shift);
        match self.depth {
            8 => bytes.extend(numbers.map(|number| number as u8)),
            depth if depth % 8 == 0 => {
                numbers.for_each(|number| self.order.put(number, depth / 8, bytes))
            }
            depth => {
                let (mut bits, mut count) = (0u64, 0);
                for number in numbers {
                    (bits, count) = (bits << depth | number & ((1 << depth) - 1), count + depth);
                    while count >= 8 {
                        count -= 8;
                        bytes.push((bits >> count) as u8);
                    }
                }
                bytes.extend((count > 0).then(|| (bits << (8 - count)) as u8));
            }
        }
    }

    fn flip(self, values: &mut [u64]) {
        if self.flips_top_bit {
            values.iter_mut().for_each(|value| *value ^= self.flipped() << self.shift);
        }
    }

    fn exchange_red_and_blue(self, values: &mut [u64], row: Region) {
        if self.is_bgr && row.channels >= 3 {
            values.chunks_exact_mut(row.channels).for_each(|pixel| pixel.swap(0, 2));
        }
    }
}

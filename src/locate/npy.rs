//! NumPy's `.npy` files: a short header, which is a Python dictionary, and then one array's samples.
//!
//! The library's arrays are coded as such files too, so this is also where any array is cut into pages.

use super::find::{Find, Located, Part};
use super::locator::{Locator, truncated};
use super::slices::Slices;
use crate::container::directory::MOST_AXES;
use crate::container::limits::MAX_SIDE;
use crate::error::Result;
use crate::packing::{Layout, Step};
use crate::picture::{Appearance, Extra, Image, Number, Region};
use crate::stream::{ByteOrder, View};
use std::rc::Rc;

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";
/// No more of a header is read. NumPy's own reader stops at 10,000 bytes.
const LONGEST_HEADER: u64 = 1 << 16;
/// An array whose slices would be more than this many, or too large, is folded into rows.
const MOST_SLICES: u64 = 1 << 20;
const FOLDED_WIDTH: u64 = 4096;
/// A picture in Fortran order is read a column at a time, if its columns are neither too short to pay
/// for an instruction each nor too many to list.
const SHORTEST_COLUMN: u64 = 8;
const MOST_COLUMNS: u64 = 1 << 16;

/// The samples of an array as they are stored, with nothing between them.
pub struct StoredArray {
    /// The length of each axis, the slowest first.
    pub axes: Vec<u64>,
    pub number: Number,
    /// The bits of a value: 1 for a Boolean, which is stored in a byte.
    pub depth: usize,
    pub order: ByteOrder,
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let cut_short = || truncated("ends within its header");
    let opening = file.array::<12>(0)?.ok_or_else(cut_short)?;
    let start = if opening[6] == 1 { 10 } else { 12 };
    let length = ByteOrder::Little.number(&opening[8..start]);
    let end = start as u64 + length;
    if !file.reaches(end)? {
        return Err(cut_short());
    }
    let header = file.read(start as u64, length.min(LONGEST_HEADER) as usize)?;
    locator.note(Extra::Header);
    match parse_header(&String::from_utf8_lossy(&header)) {
        Ok((array, false)) => array.locate(locator, file, end),
        Ok((array, true)) => array.locate_in_fortran_order(locator, file, end),
        // The file is sound, so it is taken, and its samples stay literal.
        Err(reason) => {
            locator.remark(reason);
            Ok(())
        }
    }
}

/// Returns the array with its axes as the header lists them, and whether the first varies fastest.
fn parse_header(header: &str) -> Result<(StoredArray, bool), &'static str> {
    const UNREADABLE: &str = "its header does not describe an array";
    let value = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
    let sample = value("descr").ok_or(UNREADABLE)?;
    let sample = sample.strip_prefix(['\'', '"']).and_then(|rest| rest.split(['\'', '"']).next());
    let (order, sample) = match sample.ok_or("its samples are records")?.as_bytes() {
        [b'>', sample @ ..] => (ByteOrder::Big, sample),
        [b'<' | b'|' | b'=', sample @ ..] | sample => (ByteOrder::Little, sample),
    };
    let (number, depth) = match *sample {
        [b'b', b'1'] => (Number::Unsigned, 1),
        [b'u', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Unsigned, 8 * (bytes - b'0')),
        [b'i', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Signed, 8 * (bytes - b'0')),
        [b'f', bytes @ (b'2' | b'4' | b'8')] => (Number::Float, 8 * (bytes - b'0')),
        [b'O', ..] => return Err("its samples are Python objects"),
        _ => return Err("its samples are not integers or real numbers of up to 64 bits"),
    };
    let lengths =
        value("shape").and_then(|shape| Some(shape.strip_prefix('(')?.split_once(')')?.0));
    let lengths =
        lengths.ok_or(UNREADABLE)?.split(',').map(str::trim).filter(|text| !text.is_empty());
    // Python 2 wrote long integers with an L.
    let axes: Result<Vec<u64>, _> =
        lengths.map(|text| text.trim_end_matches('L').parse()).collect();
    let axes = axes.map_err(|_| UNREADABLE)?;
    let is_fortran = value("fortran_order").is_some_and(|flag| flag.starts_with("True"));
    Ok((StoredArray { axes, number, depth: depth.into(), order }, is_fortran))
}

impl StoredArray {
    /// The header of a `.npy` file of this array, as NumPy writes it.
    pub fn npy_header(&self) -> Vec<u8> {
        let kind = match self.number {
            _ if self.depth == 1 => 'b',
            Number::Unsigned => 'u',
            Number::Signed => 'i',
            Number::Float => 'f',
        };
        let order = match self.order {
            _ if self.depth <= 8 => '|',
            ByteOrder::Big => '>',
            ByteOrder::Little => '<',
        };
        let (bytes, comma) = (self.depth.div_ceil(8), if self.axes.len() == 1 { "," } else { "" });
        let shape = Vec::from_iter(self.axes.iter().map(u64::to_string)).join(", ");
        let fields = format!(
            "{{'descr': '{order}{kind}{bytes}', 'fortran_order': False, 'shape': ({shape}{comma}), }}"
        );
        // Spaces and a line feed make the samples start at a multiple of 64 bytes.
        let length = (10 + fields.len() + 1).next_multiple_of(64) - 10;
        let text = format!("{fields:0$}\n", length - 1);
        [NPY_MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
    }

    /// Reports the array's pages, which lie from `start` on.
    pub fn locate(&self, locator: &mut Locator, file: View, mut start: u64) -> Result<()> {
        if self.axes.len() <= MOST_AXES {
            locator.found(file, vec![Find::Axes(self.axes.clone())])?;
        }
        for (size, count) in self.pages() {
            let (image, layout) = self.page(locator, size)?;
            start = Slices::pages(image, count, layout).locate(locator, file, start)?;
        }
        Ok(())
    }

    /// Like [`Self::locate`], if the first axis varies fastest. One picture is the same page as in C
    /// order. The slices of a stack would be interleaved, so any other array is taken as its transpose.
    fn locate_in_fortran_order(
        mut self,
        locator: &mut Locator,
        file: View,
        start: u64,
    ) -> Result<()> {
        let size = match self.axes[..] {
            [height @ SHORTEST_COLUMN..=MAX_SIDE, width @ 1..=MOST_COLUMNS, ref channels @ ..]
                if matches!(channels, [] | [1..=4]) =>
            {
                [width, height, channels.iter().product()]
            }
            _ => {
                self.axes.reverse();
                locator.note(Extra::AxisOrder);
                return self.locate(locator, file, start);
            }
        };
        let (image, layout) = self.page(locator, size)?;
        let (whole, length) = (Region::whole(image.shape), size[1] * layout.depth as u64 / 8);
        if !file.reaches(start + length * size[0] * size[2])? {
            return Err(truncated("ends before its last pixel"));
        }
        let steps = Rc::<[Step]>::default();
        let column = |index: usize| {
            let (left, first_channel) = (index % whole.width, index / whole.width);
            let region = Region { left, first_channel, width: 1, channels: 1, ..whole };
            let offset = start + index as u64 * length;
            Part::new(offset..offset + length, steps.clone(), layout, region)
        };
        let parts = Ok((0..whole.row_samples()).map(column).collect());
        let page = Located { image, is_page: true, parts, palettes: Vec::new() };
        locator.found(file, vec![Find::Axes(self.axes), Find::Image(page)]).map(drop)
    }

    fn page(&self, locator: &Locator, size: [u64; 3]) -> Result<(Image, Layout)> {
        let shape = locator.shape(size, self.depth, self.number)?;
        let layout = Layout::new(self.depth.next_multiple_of(8), self.order);
        Ok((Image { shape, appearance: Appearance::default() }, layout))
    }

    /// The width, height and channels of each run of equal pages, and how many it has.
    ///
    /// The last two axes are the rows and columns, unless a third one of up to four follows them,
    /// which is taken for channels.
    fn pages(&self) -> Vec<([u64; 3], u64)> {
        let product =
            |axes: &[u64]| axes.iter().fold(1, |all: u64, &axis| all.saturating_mul(axis));
        let (size, count) = match self.axes[..] {
            [ref slices @ .., height, width, channels @ 1..=4] => {
                ([width, height, channels], product(slices))
            }
            [ref slices @ .., height, width] => ([width, height, 1], product(slices)),
            ref row => ([product(row), 1, 1], 1),
        };
        let samples = product(&self.axes);
        let runs = if size[0] <= MAX_SIDE / 4 && size[1] <= MAX_SIDE && count <= MOST_SLICES {
            vec![(size, count)]
        } else {
            vec![
                ([FOLDED_WIDTH, samples / FOLDED_WIDTH, 1], 1),
                ([samples % FOLDED_WIDTH, 1, 1], 1),
            ]
        };
        runs.into_iter().filter(|(size, count)| *count > 0 && !size.contains(&0)).collect()
    }
}

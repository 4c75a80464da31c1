//! NumPy's `.npy` files: a short header, which is a Python dictionary, and then one array's samples.
//!
//! The library's arrays are coded as such files too, so this is also where any array is cut into pages.

use super::find::{Find, Located, Part};
use super::locator::{Locator, truncated};
use super::slices::Slices;
use crate::container::limits::MAX_SIDE;
use crate::error::Result;
use crate::packing::transposition::{COLUMN_AXES, Transposition};
use crate::packing::{Layout, Step};
use crate::picture::{Appearance, Axes, Extra, Image, Number, Region, SampleOrder, product};
use crate::raster::Shape;
use crate::stream::{ByteOrder, View};
use std::rc::Rc;

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";
/// No more of a header is read. NumPy's own reader stops at 10,000 bytes.
const LONGEST_HEADER: u64 = 1 << 16;
/// An array whose slices would be more than this many, or too large, is folded into rows.
const MOST_SLICES: u64 = 1 << 20;
const FOLDED_WIDTH: u64 = 4096;
const MOST_CHANNELS: u64 = Shape::MAX_CHANNELS as u64;
/// The most parts that are listed for an array in Fortran order. Each page has one in each slab.
const MOST_PARTS: u64 = 1 << 20;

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
    pub fn locate(&self, locator: &mut Locator, file: View, start: u64) -> Result<()> {
        self.locate_as(Axes::new(self.axes.clone()), locator, file, start)
    }

    /// Like [`Self::locate`], for the pages of an array that has other `axes`.
    pub fn locate_as(
        &self,
        axes: Axes,
        locator: &mut Locator,
        file: View,
        mut start: u64,
    ) -> Result<()> {
        let mut axes = Some(axes);
        for (size, count) in self.pages() {
            let (image, layout) = self.page(locator, size)?;
            axes.take().into_iter().for_each(|axes| locator.axes(axes, image.shape, count));
            start = Slices::pages(image, count, layout).locate(locator, file, start)?;
        }
        Ok(())
    }

    /// Like [`Self::locate`], if the first axis varies fastest. The pages are the same as in C's order,
    /// unless the array is too large for that: then they are those of its transpose.
    fn locate_in_fortran_order(
        mut self,
        locator: &mut Locator,
        file: View,
        start: u64,
    ) -> Result<()> {
        if self.axes.iter().filter(|&&length| length > 1).count() <= 1 || self.axes.contains(&0) {
            return self.locate(locator, file, start);
        }
        let Some((size, count, slabs)) = self.slabs() else {
            let axes = Axes { lengths: self.axes.clone(), order: SampleOrder::Transposed };
            self.axes.reverse();
            locator.note(Extra::AxisOrder);
            return self.locate_as(axes, locator, file, start);
        };
        let (image, layout) = self.page(locator, size)?;
        let whole = Region::whole(image.shape);
        let end = start + slabs.column_bytes() as u64 * whole.row_samples() as u64;
        if !file.reaches(end)? {
            return Err(truncated("ends before its last pixel"));
        }
        locator.axes(Axes::new(self.axes), image.shape, count);
        let steps = Rc::<[Step]>::default();
        let part = |page: u64, first_channel: usize, left: usize| {
            let width = slabs.slab_columns().min(whole.width - left);
            let region = Region { left, first_channel, width, channels: 1, ..whole };
            let slab = (first_channel * whole.width + left) as u64 * slabs.column_bytes() as u64;
            let length = region.samples() * slabs.sample_bytes as u64;
            let start = slab + page * length;
            Part::new(start..start + length, steps.clone(), layout, region)
        };
        let page = |page: u64| {
            let lefts = (0..whole.width).step_by(slabs.slab_columns());
            let parts = (0..whole.channels)
                .flat_map(|channel| lefts.clone().map(move |left| part(page, channel, left)));
            let (parts, palettes) = (Ok(parts.collect()), Vec::new());
            Find::Image(Located { image: image.clone(), is_page: true, parts, palettes })
        };
        let inside = |locator: &mut Locator, plain: View| {
            locator.found(plain, (0..count).map(page).collect()).map(drop)
        };
        locator.open(file.slice(start..end), Step::Transposition(slabs), inside).map(drop)
    }

    /// The size and the number of the pages, and the step that takes them out of Fortran's order.
    fn slabs(&self) -> Option<([u64; 3], u64, Transposition)> {
        let (leading, size @ [width, height, channels]) = self.page_axes();
        let mut lengths = [1; COLUMN_AXES];
        for (index, &length) in leading.iter().chain([&height]).filter(|&&it| it > 1).enumerate() {
            *lengths.get_mut(index)? = length.try_into().ok()?;
        }
        let (sample_bytes, count) = (self.depth.div_ceil(8), product(leading));
        let slabs = Transposition { sample_bytes, lengths, columns: width.try_into().ok()? };
        let parts =
            || product(&[count, channels, slabs.columns.div_ceil(slabs.slab_columns()) as u64]);
        (slabs.is_valid() && self.pages() == [(size, count)] && parts() <= MOST_PARTS)
            .then_some((size, count, slabs))
    }

    fn page(&self, locator: &Locator, size: [u64; 3]) -> Result<(Image, Layout)> {
        let shape = locator.shape(size, self.depth, self.number)?;
        let layout = Layout::new(self.depth.next_multiple_of(8), self.order);
        Ok((Image { shape, appearance: Appearance::default() }, layout))
    }

    /// The axes along which the pages lie, and the width, height and channels of a page.
    ///
    /// The last two axes are the rows and columns, unless a short third one follows them, which is
    /// taken for channels: one of up to 4, or one of up to 16 that is at most a quarter of either.
    fn page_axes(&self) -> (&[u64], [u64; 3]) {
        match self.axes[..] {
            [ref leading @ .., height, width, channels @ 1..=MOST_CHANNELS]
                if channels <= 4 || 4 * channels <= height.min(width) =>
            {
                (leading, [width, height, channels])
            }
            [ref leading @ .., height, width] => (leading, [width, height, 1]),
            ref row => (&[], [product(row), 1, 1]),
        }
    }

    /// The width, height and channels of each run of equal pages, and how many it has.
    fn pages(&self) -> Vec<([u64; 3], u64)> {
        let (leading, size) = self.page_axes();
        let count = product(leading);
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

//! Writes a page's coefficients as a JPEG stream of their own, for a decoder to make pixels of. That
//! needs only the page's groups, where the original stream would need the whole file.

use super::index::Page;
use super::jpeg::read_page;
use crate::container::directory::Segment;
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::locate::jpeg::segment;
use crate::locate::{JpegStream, Part};
use crate::packing::jpeg::encode::markers::{DHT, DQT, DRI, SOI, SOS};
use crate::packing::jpeg::{
    Codebook, End, Grid, HuffmanTable, Pass, Scan, ScanComponent, ScanWriter, Slot, Start,
};
use crate::picture::{Image, ImageShape, Pixels, Region};
use crate::raster::Coefficients;
use crate::stream::View;
use std::fmt::Display;

/// The frame of an extended sequential picture, which may have quantisers of 16 bits.
const SOF_EXTENDED: u8 = 0xc1;
const RST0: u8 = 0xd0;

/// Each row of MCUs is a restart interval, so a band needs nothing of the one before.
pub struct SequentialStream {
    shape: ImageShape,
    bytes: Vec<u8>,
    codebook: Codebook,
    mcu_rows: usize,
}

impl SequentialStream {
    pub fn new(shape: ImageShape) -> Self {
        Self { shape, bytes: Vec::new(), codebook: Codebook::default(), mcu_rows: 0 }
    }

    /// Adds the next band of the page, which is all that `place` holds.
    pub fn add(&mut self, place: Segment, band: &Coefficients) -> Result<()> {
        let misfit = || Error::damaged("a JPEG picture does not fit its page");
        let sampling = place.sampling.ok_or_else(misfit)?;
        let [mcu_width, mcu_height] = sampling.mcu_size();
        if self.bytes.is_empty() {
            self.begin(band, self.shape.width.div_ceil(mcu_width)).ok_or_else(misfit)?;
        }
        let member = |index: usize| {
            let member = ScanComponent { component: index as u8, dc: Slot::dc(0), ac: Slot::ac(0) };
            (index < band.components.len()).then_some(member)
        };
        let (members, start) = (std::array::from_fn(member), Start::default());
        let scan =
            Scan { members, pass: Pass::Sequential, restart_interval: 0, start, end: End::Padded };
        let one_row = Region { height: mcu_height, ..Region::whole(self.shape) };
        for row in 0..band.mcu_rows() {
            if let Some(before) = self.mcu_rows.checked_sub(1) {
                self.bytes.extend([0xff, RST0 + (before % 8) as u8]);
            }
            let grid = Grid::new(&scan, sampling, self.shape.width, one_row);
            let mut writer = ScanWriter::new(scan, grid, &self.codebook, &[])?;
            writer.write_row(band, row, &mut self.bytes)?;
            writer.finish(&mut self.bytes)?;
            self.mcu_rows += 1;
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Gives the wanted rows of a page to a sink that has begun it.
    pub fn decode(
        self,
        page: &Page,
        sink: &mut dyn ImageSink,
        unreadable: &dyn Fn(&dyn Display) -> Error,
    ) -> Result<()> {
        let part =
            Part::jpeg(0..u64::MAX, [].into(), Region::whole(self.shape), JpegStream::default());
        read_page(
            View::of(&self.bytes),
            (&page.image, &[part]),
            page.wanted,
            &mut Begun(sink),
            unreadable,
        )
    }

    /// Writes all that comes before the scan. `None` if the page is too large for JPEG.
    fn begin(&mut self, band: &Coefficients, mcus_in_row: usize) -> Option<()> {
        let two_bytes = |number: usize| u16::try_from(number).ok().map(u16::to_be_bytes);
        let count = band.components.len() as u8;
        let mut frame =
            [&[8][..], &two_bytes(self.shape.height)?, &two_bytes(self.shape.width)?, &[count]]
                .concat();
        let (mut quantisers, mut scan) = (Vec::new(), vec![count]);
        for (index, own) in (0..).zip(&band.components) {
            frame.extend([index + 1, (own.sampling[0] << 4 | own.sampling[1]) as u8, index]);
            quantisers.push(0x10 | index);
            quantisers.extend(own.quantisers.iter().flat_map(|quantiser| quantiser.to_be_bytes()));
            scan.extend([index + 1, 0]);
        }
        scan.extend([0, 63, 0]);
        let mut tables = Vec::new();
        for slot in [Slot::dc(0), Slot::ac(0)] {
            let table = table_of_all_symbols(slot)?;
            self.codebook.define(&table);
            tables.extend(table.bytes());
        }
        self.bytes.extend([0xff, SOI]);
        let interval = two_bytes(mcus_in_row)?.to_vec();
        for (marker, parameters) in
            [(DQT, quantisers), (SOF_EXTENDED, frame), (DHT, tables), (DRI, interval), (SOS, scan)]
        {
            self.bytes.extend(segment(marker, &parameters));
        }
        Some(())
    }
}

/// A sink that needs only the rows of its page.
struct Begun<'a>(&'a mut dyn ImageSink);

impl ImageSink for Begun<'_> {
    fn begin(&mut self, _: &Image) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        self.0.rows(pixels)
    }
}

/// Gives every symbol a code of 8 bits. The standard tables lack those of the largest values.
fn table_of_all_symbols(slot: Slot) -> Option<HuffmanTable> {
    let is_symbol =
        |&symbol: &u8| symbol < 16 || slot.is_ac() && (symbol & 15 > 0 || symbol == 0xf0);
    let (symbols, mut counts) = (Vec::from_iter((0..=u8::MAX).filter(is_symbol)), [0; 16]);
    counts[7] = symbols.len() as u8;
    HuffmanTable::parse(&mut &[&[slot.byte()][..], &counts, &symbols].concat()[..])
}

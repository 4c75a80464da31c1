//! Assembles the wanted region of one page from segments that arrive sorted by their top rows, and
//! sends rows to the sink as soon as no later segment can touch them.

use crate::container::limits::BlockLimits;
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::picture::{Image, ImageShape, Pixels, Region};

/// The most samples that are put together at once.
const BAND_SAMPLES: usize = 1 << 22;

pub struct Assembler {
    shape: ImageShape,
    wanted: Region,
    /// The first row of the image that is not handed on yet.
    next_row: usize,
    held: Vec<(Region, Pixels)>,
    held_bytes: u64,
}

impl Assembler {
    pub fn begin(image: &Image, wanted: Region, sink: &mut dyn ImageSink) -> Result<Self> {
        sink.begin(&Image {
            shape: wanted.shape_in(image.shape),
            appearance: image.appearance.clone(),
        })?;
        Ok(Self {
            shape: image.shape,
            wanted,
            next_row: wanted.top,
            held: Vec::new(),
            held_bytes: 0,
        })
    }

    pub fn add(&mut self, region: Region, pixels: Pixels, sink: &mut dyn ImageSink) -> Result<()> {
        self.hand_on(region.top, sink)?;
        self.held_bytes += pixels.shape().bytes_in_memory();
        self.held.push((region, pixels));
        if self.held_bytes > 4 * BlockLimits::OF_FORMAT.sample_bytes {
            return Err(Error::TooLarge(
                "a row of its tiles does not fit in memory; --crop takes a part".into(),
            ));
        }
        Ok(())
    }

    pub fn finish(mut self, sink: &mut dyn ImageSink) -> Result<()> {
        self.hand_on(usize::MAX, sink)
    }

    /// Sends the sink all wanted rows above `row` that it does not have yet.
    fn hand_on(&mut self, row: usize, sink: &mut dyn ImageSink) -> Result<()> {
        let end = row.min(self.wanted.bottom());
        while self.next_row < end {
            let rest = Region { top: self.next_row, height: end - self.next_row, ..self.wanted };
            let pixels = match &self.held[..] {
                [(only, _)] if *only == rest => self.held.remove(0).1,
                _ => self.paste(
                    rest.rows(0..rest.height.min((BAND_SAMPLES / rest.row_samples()).max(1))),
                ),
            };
            self.next_row += pixels.shape().height;
            self.held.retain(|(region, _)| region.bottom() > self.next_row);
            self.held_bytes =
                self.held.iter().map(|(_, held)| held.shape().bytes_in_memory()).sum();
            sink.rows(pixels)?;
        }
        Ok(())
    }

    fn paste(&self, band: Region) -> Pixels {
        let maxval = self
            .held
            .iter()
            .map(|(_, pixels)| pixels.shape().maxval)
            .fold(self.shape.maxval, u64::max);
        let (mut all, mut values) =
            (Pixels::zeros(ImageShape { maxval, ..band.shape_in(self.shape) }), Vec::new());
        for (region, pixels) in &self.held {
            let columns = region.columns_within(band.left..band.right());
            for y in region.rows_within(band.top..band.bottom()).filter(|_| !columns.is_empty()) {
                let source = Region {
                    left: columns.start,
                    top: y,
                    width: columns.len(),
                    ..Region::whole(pixels.shape())
                };
                pixels.read_row(source, &mut values);
                let (left, top) =
                    (region.left + columns.start * region.across, region.top + y * region.down);
                all.add_row(
                    Region {
                        left: left - band.left,
                        top: top - band.top,
                        width: columns.len(),
                        ..*region
                    },
                    &values,
                );
            }
        }
        all
    }
}

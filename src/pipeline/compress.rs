//! An image file to a `.cse` file.

use super::checksum::ContentChecksum;
use super::ordered::map_in_order;
use super::{Job, Options, Summary, codec};
use crate::container::{Original, Preamble, Record, Writer};
use crate::error::Result;
use crate::formats::{self, Next, Source};
use crate::raster::{Raster, Shape};
use std::collections::VecDeque;
use std::io::{Read, Write};

pub fn compress(input: &mut dyn Read, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let options = job.options;
    let (format, source) = formats::open(input, job.input_length, options.max_pixels)?;
    let preamble = Preamble { format, method: options.method, effort: options.effort };
    let mut writer = Writer::new(output, preamble);
    let mut cutter = Cutter::new(source, options);
    let mut summary = Summary { exact: format.is_exact(), ..Summary::default() };
    let mut content = ContentChecksum::default();
    let mut reported = 0;
    map_in_order(
        || {
            let cut = cutter.next_cut()?;
            if let (Some(cut), false) = (&cut, format.is_exact()) {
                content.add(&cut.record);
            }
            Ok(cut)
        },
        |Cut { record, .. }| {
            record.side_bytes() + record.rows.as_ref().map_or(0, |rows| rows.shape().samples())
        },
        |Cut { record, image, position }| {
            Ok((record.try_map(|rows| codec::encode(rows, image, options))?, position))
        },
        |(record, position)| {
            summary.count(&record);
            (job.progress)(position - std::mem::replace(&mut reported, position));
            writer.write(record)
        },
    )?;
    let ending = cutter.source.finish();
    (job.progress)(ending.length - reported);
    let checksum = ending.checksum.unwrap_or_else(|| content.value());
    summary.compressed_bytes = writer.finish(Original { length: ending.length, checksum })?;
    Ok(Summary { image_bytes: ending.length, warnings: ending.warnings, ..summary })
}

/// A record that is yet to be coded.
pub(super) struct Cut {
    pub record: Record<Raster>,
    /// The shape of the image that it belongs to or follows.
    image: Shape,
    /// About how far into the file it ends.
    position: u64,
}

/// Cuts a file into records, a band at a time.
pub(super) struct Cutter<'a> {
    source: Box<dyn Source + 'a>,
    options: &'a Options,
    image: Shape,
    rows_left: usize,
    ready: VecDeque<Cut>,
}

impl<'a> Cutter<'a> {
    pub fn new(source: Box<dyn Source + 'a>, options: &'a Options) -> Self {
        let image = Shape { width: 1, height: 1, channels: 1, maxval: 1 };
        Self { source, options, image, rows_left: 0, ready: VecDeque::new() }
    }

    pub fn next_cut(&mut self) -> Result<Option<Cut>> {
        if self.ready.is_empty() {
            let mut opening = Record { image: None, side: Vec::new(), rows: None };
            if self.rows_left == 0 {
                match self.source.next()? {
                    Next::End => return Ok(None),
                    Next::Side(side) => {
                        let (record, position) =
                            (Record { side, ..opening }, self.source.position());
                        return Ok(Some(Cut { record, image: self.image, position }));
                    }
                    Next::Image(image) => {
                        (self.image, self.rows_left) = (image.shape, image.shape.height);
                        opening.image = Some(image);
                    }
                }
            }
            self.cut_band(opening)?;
        }
        Ok(self.ready.pop_front())
    }

    fn cut_band(&mut self, mut opening: Record<Raster>) -> Result<()> {
        let start = self.source.position();
        let height = codec::band_height(self.image, self.options)?.min(self.rows_left);
        let band = self.source.band(height)?;
        self.rows_left -= band.raster.shape().height;
        opening.side = band.layout;
        let rasters = codec::split(band.raster, self.options);
        let (length, count) = (self.source.position() - start, rasters.len() as u64);
        for (raster, number) in rasters.into_iter().zip(1..) {
            let (image, side) = (opening.image.take(), std::mem::take(&mut opening.side));
            let record = Record { image, side, rows: Some(raster) };
            let position = start + length * number / count;
            self.ready.push_back(Cut { record, image: self.image, position });
        }
        Ok(())
    }
}

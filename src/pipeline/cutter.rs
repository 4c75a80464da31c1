//! Cuts a file into records of rasters. A band is read only once the one before is gone.

use super::{Options, codec};
use crate::container::Record;
use crate::error::Result;
use crate::formats::{Ending, Next, Source};
use crate::raster::{Raster, Shape};
use std::collections::VecDeque;

/// A record that is yet to be coded.
pub struct Cut {
    pub record: Record<Raster>,
    /// The shape of the image that it belongs to or follows.
    pub image: Shape,
    /// About how far into the file it ends.
    pub position: u64,
}

pub struct Cutter<'a> {
    source: Box<dyn Source + 'a>,
    options: &'a Options,
    /// The current image. Until the first, which comes before anything else, it is a single pixel.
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

    pub fn finish(self) -> Ending {
        self.source.finish()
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

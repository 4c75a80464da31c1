//! Writes pages as one of NumPy's `.npy` files.
//!
//! Its header gives the axes. If the pages are known beforehand, their samples go out as they come.
//! If not, the samples wait in a spool until the header can be written.

use super::array::{ArrayBuilder, ONE_PAGE_AT_A_TIME};
use super::losses::Losses;
use super::sink::{FileWriter, ImageSink};
use crate::error::{Error, Result};
use crate::picture::{Axes, ColourModel, Extra, Image, ImageShape, Pixels};
use crate::stream::{CHUNK, Output, Spool, View};
use std::io::Write;

pub struct NpyWriter<'a> {
    output: Output<'a>,
    builder: ArrayBuilder,
    /// `None` once the header is written.
    waiting: Option<Spool>,
    losses: Losses,
}

impl<'a> NpyWriter<'a> {
    pub fn new(output: &'a mut dyn Write, has_all_pages: bool) -> Self {
        Self {
            output: Output::new(output),
            builder: ArrayBuilder::new(has_all_pages),
            waiting: Some(Spool::default()),
            losses: Losses::default(),
        }
    }
}

impl ImageSink for NpyWriter<'_> {
    fn turn_to(&mut self, page: usize) {
        self.builder.turn_to(page);
    }

    fn needs_axes(&self) -> bool {
        self.builder.needs_axes()
    }

    fn axes(&mut self, axes: &Axes) {
        self.builder.axes(axes);
    }

    fn expect(&mut self, pages: &[(usize, ImageShape)]) -> Result<()> {
        self.waiting = None;
        self.output.put(&self.builder.foresee(pages).map_err(with_advice)?.npy_header())
    }

    fn begin(&mut self, image: &Image) -> Result<()> {
        match image.appearance.colours {
            ColourModel::Palette(_) => self.losses.add(Extra::Palette),
            ColourModel::InvertedGrey => self.losses.warn("the array has zero for white"),
            ColourModel::YCbCr => self.losses.warn("the array's channels are Y, Cb and Cr"),
            _ => {}
        }
        self.builder.begin(image).map_err(with_advice)
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        self.builder.rows(pixels)?;
        match (self.builder.take_finished(), &mut self.waiting) {
            (samples, Some(waiting)) => waiting.push(&samples),
            (samples, None) => self.output.put(&samples),
        }
    }

    fn leave_behind(&mut self, extra: Extra) {
        // The whole array gets its axes in their true order.
        if !(extra == Extra::AxisOrder && self.needs_axes()) {
            self.losses.add(extra);
        }
    }
}

impl FileWriter for NpyWriter<'_> {
    fn finish(mut self: Box<Self>) -> Result<(u64, Losses)> {
        let (array, last_samples) = self.builder.finish().map_err(with_advice)?;
        if let Some(waiting) = self.waiting {
            self.output.put(&array.npy_header())?;
            for offset in (0..waiting.length()).step_by(CHUNK) {
                self.output.put(&View::of(&waiting).read(offset, CHUNK)?)?;
            }
        }
        self.output.put(&last_samples)?;
        Ok((self.output.finish()?.length, self.losses))
    }
}

fn with_advice(error: Error) -> Error {
    match error {
        Error::Unsupported(cause) if cause.ends_with(ONE_PAGE_AT_A_TIME) => {
            Error::Unsupported(cause + " with --page, or put %d in the output's name")
        }
        other => other,
    }
}

//! What the locators of all file types work with: the sink, the limits and the rule on faults.

use super::calibration::Calibration;
use super::find::{Find, FindSink, Located, Outcome, Unpacked};
use super::tar::TarEvent;
use crate::container::directory::MOST_AXES;
use crate::container::limits::checked_image;
use crate::error::{Error, Result};
use crate::packing::Step;
use crate::picture::{Axes, Extra, ImageShape, Number, SampleOrder};
use crate::stream::View;

/// How many streams and archives a file may lie in. Deeper bytes stay literal.
const DEEPEST: usize = 4;

pub struct Locator<'a> {
    sink: &'a mut dyn FindSink,
    max_pixels: u64,
    /// Whether a file that is no sound image is kept all the same.
    is_tolerant: bool,
    nesting: usize,
}

impl<'a> Locator<'a> {
    pub fn new(sink: &'a mut dyn FindSink, max_pixels: u64, is_tolerant: bool) -> Self {
        Self { sink, max_pixels, is_tolerant, nesting: 0 }
    }

    pub fn max_pixels(&self) -> u64 {
        self.max_pixels
    }

    /// Checks a width, a height and a number of channels. `depth` is 1 to 64.
    pub fn shape(&self, size: [u64; 3], depth: usize, number: Number) -> Result<ImageShape> {
        checked_image(size, (ImageShape::maxval_of(depth), number), self.max_pixels)
    }

    /// See [`FindSink::found`].
    pub fn found(&mut self, file: View, finds: Vec<Find>) -> Result<Vec<Outcome>> {
        self.sink.found(file, finds)
    }

    pub fn found_image(&mut self, file: View, image: Located) -> Result<Outcome> {
        Ok(self.found(file, vec![Find::Image(image)])?.pop().unwrap_or_default())
    }

    /// Reports the axes of the array that `count` pages of one shape make up. Those of a plain stack
    /// go without saying, and so cost no bytes.
    pub fn axes(&mut self, axes: Axes, page: ImageShape, count: u64) {
        if axes != Axes::of_stack(count, page, SampleOrder::AsPages)
            && axes.lengths.len() <= MOST_AXES
        {
            self.sink.axes(axes);
        }
    }

    /// See [`FindSink::calibrate`].
    pub fn calibrate(&mut self, calibrations: Vec<Calibration>) {
        self.sink.calibrate(calibrations);
    }

    /// See [`FindSink::pass`].
    pub fn pass(&mut self, file: View, offset: u64) -> Result<()> {
        self.sink.pass(file, offset)
    }

    /// Whether the file at hand is the whole input, and lies in no stream or archive.
    pub fn is_outermost(&self) -> bool {
        self.nesting == 0
    }

    /// See [`FindSink::tar_event`].
    pub fn tar_event(&mut self, file: View, event: TarEvent) -> Result<()> {
        if self.is_outermost() { self.sink.tar_event(file, event) } else { Ok(()) }
    }

    pub fn note(&mut self, extra: Extra) {
        self.sink.note(extra);
    }

    /// Fails with a fault of the file, unless such files are kept. The locator then goes on.
    pub fn fault(&mut self, error: Error) -> Result<()> {
        if !self.is_tolerant || matches!(error, Error::Read(_) | Error::Write(_)) {
            return Err(error);
        }
        if !matches!(error, Error::NotAnImage(_)) {
            // The bytes are being kept, so advice on how to keep them would be idle.
            self.remark(error.to_string().split("; --all ").next().unwrap_or_default());
        }
        Ok(())
    }

    /// Says, for `-v`, why some bytes stay literal.
    pub fn remark(&mut self, cause: impl ToString) {
        self.sink.remark(cause.to_string());
    }

    /// Unpacks the stream that `packed` starts with, and lets `inside` search it.
    pub fn open(
        &mut self,
        packed: View,
        step: Step,
        mut inside: impl FnMut(&mut Locator, View) -> Result<()>,
    ) -> Result<Unpacked> {
        if self.nesting == DEEPEST {
            return Err(Error::unsupported("it lies in too many archives and streams"));
        }
        let Self { max_pixels, is_tolerant, nesting, .. } = *self;
        self.sink.open(packed, step, &mut |sink, content| {
            let mut locator = Locator { sink, max_pixels, is_tolerant, nesting: nesting + 1 };
            inside(&mut locator, content).or_else(|error| locator.fault(error))
        })
    }

    /// Runs a search whose faults are not the file's. They are only remarked on.
    pub fn tolerantly(&mut self, search: impl FnOnce(&mut Locator) -> Result<()>) -> Result<()> {
        let Self { max_pixels, nesting, .. } = *self;
        let mut locator = Locator { sink: &mut *self.sink, max_pixels, is_tolerant: true, nesting };
        search(&mut locator).or_else(|error| locator.fault(error))
    }

    /// Lets `search` look at a member of an archive, whose faults are not the archive's.
    pub fn member(&mut self, search: impl FnOnce(&mut Locator) -> Result<()>) -> Result<()> {
        if self.nesting == DEEPEST {
            return Ok(());
        }
        self.tolerantly(|locator| {
            locator.nesting += 1;
            search(locator)
        })
    }
}

pub fn truncated(what_is_wrong: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("{what_is_wrong}; the file is truncated"))
}

//! The receiver of decoded pages.

use super::losses::Losses;
use crate::error::{Error, Result};
use crate::locate::Calibration;
use crate::picture::{Axes, Extra, Image, ImageShape, Pixels};

/// Takes images, each from its top row down.
pub trait ImageSink {
    fn begin(&mut self, image: &Image) -> Result<()>;
    fn rows(&mut self, pixels: Pixels) -> Result<()>;

    /// Is told of something that the original holds beside the samples.
    fn leave_behind(&mut self, _extra: Extra) {}

    /// Is told the number of the page that begins next, counted from 0.
    fn turn_to(&mut self, _page: usize) {}

    /// Whether it makes one array of all pages, so that [`ImageSink::axes`] matters to it. Format 2
    /// records no axes, so they must then be found in the restored original. Such a sink is not given
    /// the reduced copies and masks that follow the first page.
    fn needs_axes(&self) -> bool {
        false
    }

    /// Is told, before any page, the axes of the array that all pages of the file make up. It is not
    /// told if they are those of a plain stack.
    fn axes(&mut self, _axes: &Axes) {}

    /// Whether [`ImageSink::calibrate`] matters to it. The original must then be restored, if it may
    /// have a calibration.
    fn needs_calibration(&self) -> bool {
        false
    }

    /// Is told what the values of the page that begins next mean.
    fn calibrate(&mut self, _calibration: Calibration) {}

    /// Is told the number and the shape of each page that will come, if those are known beforehand.
    fn expect(&mut self, _pages: &[(usize, ImageShape)]) -> Result<()> {
        Ok(())
    }
}

/// A sink that writes one file.
pub trait FileWriter: ImageSink {
    /// Returns the file's length, and what it lacks.
    fn finish(self: Box<Self>) -> Result<(u64, Losses)>;
}

/// The rows so far of a page that a sink needs whole.
pub struct HeldPage {
    bands: Vec<Pixels>,
    rows_left: usize,
}

impl HeldPage {
    pub fn new(image: &Image) -> Result<Self> {
        const MOST_BYTES: u64 = 8 << 30;
        if image.shape.bytes_in_memory() > MOST_BYTES {
            return Err(Error::TooLarge(
                "a page does not fit in memory; --crop takes a part".into(),
            ));
        }
        Ok(Self { bands: Vec::new(), rows_left: image.shape.height })
    }

    /// Adds the next rows. Returns all bands if the page is now whole.
    pub fn add(&mut self, band: Pixels) -> Option<Vec<Pixels>> {
        self.rows_left = self.rows_left.saturating_sub(band.shape().height);
        self.bands.push(band);
        (self.rows_left == 0).then(|| std::mem::take(&mut self.bands))
    }
}

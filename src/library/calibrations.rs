//! The library's way to what a file's header says about its stored values.

use super::Archive;
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::locate::Calibration;
use crate::picture::{Image, Pixels};
use crate::pipeline::{self, Crop, Job, Options, Selection};
use crate::stream::Spool;
use std::io::{Read, Seek};

impl<R: Read + Seek> Archive<R> {
    /// For each page, how its stored values become measurements, and how the file would show those.
    /// Only DICOM, NIfTI and FITS files say so, and the pages of any other have the default.
    ///
    /// That is written in the original's header, so this takes as long as [`Archive::read`].
    pub fn calibrations(&mut self, member: Option<usize>) -> Result<Vec<Calibration>, Error> {
        let (mut original, mut found) = (Spool::default(), Calibrations(Vec::new()));
        self.read(member, &mut original)?;
        let crop = Some(Crop { width: 1, height: 1, left: 0, top: 0 });
        let (selection, options) = (Selection { crop, ..Selection::default() }, Options::default());
        pipeline::extract_located(&original, &selection, &mut found, Job::new(&options))?;
        Ok(found.0)
    }
}

/// Takes the calibration of each page, and drops its pixels.
struct Calibrations(Vec<Calibration>);

impl ImageSink for Calibrations {
    fn turn_to(&mut self, page: usize) {
        self.0.resize(page, Calibration::default());
    }

    fn calibrate(&mut self, calibration: Calibration) {
        self.0.push(calibration);
    }

    fn begin(&mut self, _: &Image) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, _: Pixels) -> Result<()> {
        Ok(())
    }
}

//! A run of equal, uncompressed slices, as DICOM, FITS and NIfTI store them.
//!
//! Slices are reported one at a time, so a header that claims more than the file holds costs nothing.

use super::find::{Located, Part};
use super::locator::{Locator, truncated};
use crate::error::Result;
use crate::packing::palette::PaletteLayout;
use crate::packing::{Layout, Step, Unfit};
use crate::picture::{Image, Region};
use crate::stream::View;
use std::rc::Rc;

#[derive(Clone)]
pub struct Slices {
    pub image: Image,
    pub count: u64,
    pub layout: Layout,
    /// The steps that pack each slice. None of them may change its length.
    pub steps: Rc<[Step]>,
    /// Whether each channel of a slice comes whole before the next.
    pub is_planar: bool,
    pub are_pages: bool,
    /// Where the file lists the palette. The first slice reports it.
    pub palettes: Vec<(u64, PaletteLayout)>,
}

/// The width, the height and the number of slices in an array whose first axis varies fastest.
/// Slices of one sample would be useless, so such an array starts at its first longer axis.
pub fn cut(mut axes: &[u64]) -> [u64; 3] {
    if axes.starts_with(&[1, 1]) {
        axes = &axes[axes.iter().take_while(|&&length| length == 1).count()..];
    }
    let axis = |index: usize| axes.get(index).copied().unwrap_or(1);
    [axis(0), axis(1), axes.iter().skip(2).fold(1, |count, &length| length.saturating_mul(count))]
}

impl Slices {
    pub fn pages(image: Image, count: u64, layout: Layout) -> Self {
        let (steps, palettes) = Default::default();
        Self { image, count, layout, steps, is_planar: false, are_pages: true, palettes }
    }

    /// The length of one slice.
    pub fn slice_bytes(&self) -> u64 {
        self.bytes_of(Region::whole(self.image.shape))
    }

    /// Reports the slices from `start` on, and returns where they end.
    pub fn locate(&mut self, locator: &mut Locator, file: View, start: u64) -> Result<u64> {
        let (length, count) = (self.slice_bytes(), self.count);
        let ends_after = |whole: u64| match count {
            1 => truncated("ends before its last pixel"),
            _ => truncated(format!("ends after {whole} of {count} slices")),
        };
        // A known length lets a file that is cut short be refused before any work.
        let present = file.after(start).known_length().map(|bytes| bytes / length);
        if let Some(whole) = present.filter(|&whole| whole < count) {
            locator.fault(ends_after(whole))?;
        }
        let mut offset = start;
        for index in 0..count {
            let slice = Located {
                image: self.image.clone(),
                is_page: self.are_pages,
                parts: Ok(self.parts(offset)),
                palettes: std::mem::take(&mut self.palettes),
            };
            offset = offset.saturating_add(length);
            let fault = locator.found_image(file, slice)?.fault;
            if fault == Some(Unfit::Truncated) || !file.reaches(offset)? {
                return Err(ends_after(index));
            }
        }
        Ok(offset)
    }

    fn bytes_of(&self, region: Region) -> u64 {
        self.layout.stride(region) as u64 * region.height as u64
    }

    fn parts(&self, mut start: u64) -> Vec<Part> {
        let whole = Region::whole(self.image.shape);
        let channels = if self.is_planar { 1 } else { whole.channels };
        let part = |first_channel| {
            let region = Region { first_channel, channels, ..whole };
            let extent = start..start.saturating_add(self.bytes_of(region));
            start = extent.end;
            Part::new(extent, self.steps.clone(), self.layout, region)
        };
        (0..whole.channels).step_by(channels).map(part).collect()
    }
}

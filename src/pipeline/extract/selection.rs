//! Which pages, and which part of each, a caller wants.

use crate::error::{Error, Result};
use crate::picture::{Image, ImageShape, Region};
use std::ops::RangeInclusive;

/// A rectangle of a page, in pixels from its top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crop {
    /// At least 1.
    pub width: usize,
    /// At least 1.
    pub height: usize,
    /// Its first column, counted from 0.
    pub left: usize,
    /// Its first row, counted from 0.
    pub top: usize,
}

/// The part of a file's pixels to decode. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The pages, frames or slices, counted from 0.
    pub pages: Option<RangeInclusive<usize>>,
    /// The part of each page. It must lie inside the page.
    pub crop: Option<Crop>,
    /// Whether an array gets the picture in place of the stored values: a palette is looked up to RGB
    /// or RGBA, white-is-zero is inverted, YCbCr becomes RGB, and so on. See [`Colours`](crate::Colours).
    pub colours: bool,
}

impl Selection {
    pub(crate) fn is_all(&self) -> bool {
        self.pages.is_none() && self.crop.is_none()
    }

    pub(crate) fn has_page(&self, page: usize) -> bool {
        self.pages.as_ref().is_none_or(|pages| pages.contains(&page))
    }

    /// Whether a page is left out although all are wanted: a reduced copy or a mask must not stop a
    /// conversion because it cannot be read, or is too small for the crop.
    pub(crate) fn passes_over(&self, image: &Image, is_readable: bool) -> bool {
        let can_be_given = is_readable && self.region(0, image.shape).is_ok();
        self.pages.is_none() && image.appearance.is_auxiliary && !can_be_given
    }

    /// Fails unless a file of so many pages has all that are wanted.
    pub(crate) fn check_pages(&self, count: usize) -> Result<()> {
        match self.pages.as_ref().map(|pages| pages.end().saturating_add(1)) {
            _ if count == 0 => Err(Error::cannot_convert(
                "the file holds no image; -c without --to gives the original",
            )),
            _ if self.pages.as_ref().is_some_and(RangeInclusive::is_empty) => {
                Err(Error::unsupported("no page is selected"))
            }
            Some(last) if last > count => {
                Err(Error::Unsupported(format!("has no page {last}; its last is page {count}")))
            }
            _ => Ok(()),
        }
    }

    /// The wanted part of a page.
    pub(crate) fn region(&self, page: usize, shape: ImageShape) -> Result<Region> {
        let Some(Crop { width, height, left, top }) = self.crop else {
            return Ok(Region::whole(shape));
        };
        if width == 0 || height == 0 {
            return Err(Error::unsupported("the crop is empty"));
        }
        if left.saturating_add(width) > shape.width || top.saturating_add(height) > shape.height {
            let (number, size) = (page + 1, format!("{}x{}", shape.width, shape.height));
            return Err(Error::Unsupported(format!(
                "the crop {width}x{height}+{left}+{top} reaches outside page {number}, which is {size}"
            )));
        }
        Ok(Region { left, top, width, height, ..Region::whole(shape) })
    }
}

/// The error for a file of which [`Selection::passes_over`] has left no page.
pub(super) fn only_auxiliary_pages() -> Error {
    Error::cannot_convert(
        "its pages are reduced copies or masks that cannot be read or are too small; --page says which",
    )
}

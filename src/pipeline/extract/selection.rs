//! Which pages, and which part of each, a caller wants.

use crate::error::{Error, Result};
use crate::picture::{ImageShape, Region};
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crop {
    /// Neither is zero.
    pub width: usize,
    pub height: usize,
    pub left: usize,
    pub top: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// Counted from 0.
    pub pages: Option<RangeInclusive<usize>>,
    pub crop: Option<Crop>,
}

impl Selection {
    pub fn is_all(&self) -> bool {
        *self == Self::default()
    }

    pub fn has_page(&self, page: usize) -> bool {
        self.pages.as_ref().is_none_or(|pages| pages.contains(&page))
    }

    /// Fails unless a file of so many pages has all that are wanted.
    pub fn check_pages(&self, count: usize) -> Result<()> {
        match self.pages.as_ref().map(|pages| pages.end() + 1) {
            _ if count == 0 => Err(Error::cannot_convert(
                "the file holds no image; -c without --to gives the original",
            )),
            Some(last) if last > count => {
                Err(Error::Unsupported(format!("has no page {last}; its last is page {count}")))
            }
            _ => Ok(()),
        }
    }

    /// The wanted part of a page.
    pub fn region(&self, page: usize, shape: ImageShape) -> Result<Region> {
        let Some(Crop { width, height, left, top }) = self.crop else {
            return Ok(Region::whole(shape));
        };
        if left.saturating_add(width) > shape.width || top.saturating_add(height) > shape.height {
            let (number, size) = (page + 1, format!("{}x{}", shape.width, shape.height));
            return Err(Error::Unsupported(format!(
                "the crop {width}x{height}+{left}+{top} reaches outside page {number}, which is {size}"
            )));
        }
        Ok(Region { left, top, width, height, ..Region::whole(shape) })
    }
}

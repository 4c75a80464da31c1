//! How an image is cut into *cells*, the regions that become canvases.
//!
//! The cuts follow the file's parts (strips, tiles or planes), so that canvases fill one after
//! another and a bounded amount is ever pending. They never depend on the number of threads.

use super::segments::band_height;
use crate::container::limits::segment_rows;
use crate::error::Result;
use crate::locate::Part;
use crate::picture::{ImageShape, Region};
use crate::pipeline::codec::scheme;
use crate::pipeline::job::Options;
use crate::raster::Shape;

/// The tiles of a large image are gathered to about this many pixels.
const TILED_PIXELS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub enum Cells {
    /// A grid of cells of this size. Each part lies in one column of it.
    Grid { width: usize, height: usize, channels: usize },
    /// Each part, or each pass of one, is cut into bands of its own.
    OfEachPart,
}

impl Cells {
    /// Chooses the cells for an image that is stored in these parts.
    pub fn of(
        image: ImageShape,
        parts: &[Part],
        is_interlaced: bool,
        options: &Options,
    ) -> Result<Self> {
        let Some(tile) = parts.first().map(|part| part.region) else { return Ok(Self::OfEachPart) };
        let is_regular = |region: Region| {
            region.left.is_multiple_of(tile.width)
                && region.width <= tile.width
                && region.channels == tile.channels
                && region.first_channel.is_multiple_of(tile.channels)
        };
        let whole =
            Self::Grid { width: image.width, height: image.height, channels: image.channels };
        if image.channels <= Shape::MAX_CHANNELS {
            let is_in_order = tile.channels == image.channels && !is_interlaced;
            let most = if is_in_order || scheme(options.method).is_some() {
                band_height(image, options)?
            } else {
                segment_rows(image)
            };
            if image.height <= most {
                return Ok(whole);
            }
        }
        let (width, channels) = (image.width, tile.channels);
        let height = band_height(ImageShape { channels, ..image }, options)?;
        if scheme(options.method).is_some() {
            return Ok(Self::Grid { width, height, channels });
        } else if is_interlaced || !parts.iter().all(|part| is_regular(part.region)) {
            return Ok(Self::OfEachPart);
        } else if tile.width == width {
            return Ok(Self::Grid { width, height, channels });
        }
        let pixels = if image.maxval == 1 { 4 * TILED_PIXELS } else { TILED_PIXELS };
        let width = width.min((pixels / tile.height / tile.width).max(1) * tile.width);
        let most = segment_rows(ImageShape { width, channels, ..image }).min(pixels / width).max(1);
        Ok(Self::Grid {
            width,
            height: if most < tile.height { most } else { most - most % tile.height },
            channels,
        })
    }

    /// The cell that holds the given row of a region.
    pub fn holding(
        self,
        image: ImageShape,
        region: Region,
        row: usize,
        options: &Options,
    ) -> Result<Region> {
        let start = |place: usize, size: usize| place - place % size;
        Ok(match self {
            Self::Grid { width, height, channels } => {
                let (left, top) =
                    (start(region.left, width), start(region.top + row * region.down, height));
                let (width, height) =
                    (width.min(image.width - left), height.min(image.height - top));
                Region {
                    left,
                    top,
                    first_channel: start(region.first_channel, channels),
                    width,
                    height,
                    channels,
                    across: 1,
                    down: 1,
                }
            }
            Self::OfEachPart => {
                let height = band_height(region.shape_in(image), options)?;
                region.rows(start(row, height)..region.height.min(start(row, height) + height))
            }
        })
    }
}

/// Converts a region from the image's coordinates to those of a cell that contains it.
pub fn within(region: Region, cell: Region) -> Region {
    Region {
        left: (region.left - cell.left) / cell.across,
        top: (region.top - cell.top) / cell.down,
        first_channel: region.first_channel - cell.first_channel,
        across: region.across / cell.across,
        down: region.down / cell.down,
        ..region
    }
}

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

/// If unfinished canvases would take more memory than this, an image falls back to
/// [`Cells::OfEachPart`].
pub const PENDING_SAMPLE_BYTES: u64 = 160 << 20;
/// The tiles of a large image are gathered to about this many pixels.
const TILED_PIXELS: usize = 1 << 22;
/// The most parts that are gathered in the unfinished canvases of several images. A block's script has
/// room for an instruction each, and its directory for their images.
const PENDING_PARTS: usize = 30_000;

#[derive(Clone, Copy)]
pub enum Cells {
    /// A grid of cells of this size. Each part lies in one column of it.
    Grid { width: usize, height: usize, channels: usize },
    /// Each part, or each pass of one, is cut into bands of its own.
    OfEachPart,
}

impl Cells {
    /// Chooses the cells for an image that is stored in these parts. `in_turn` images, this one
    /// included, have their parts by turns, and so share the memory for unfinished canvases.
    pub fn of(
        image: ImageShape,
        parts: &[Part],
        in_turn: usize,
        options: &Options,
    ) -> Result<Self> {
        let is_interlaced = parts.iter().any(Part::is_interlaced);
        let Some(tile) = parts.first().map(|part| part.region) else { return Ok(Self::OfEachPart) };
        let is_regular = |region: Region| {
            region.left.is_multiple_of(tile.width)
                && region.width <= tile.width
                && region.channels == tile.channels
                && region.first_channel.is_multiple_of(tile.channels)
        };
        // A canvas holds samples as deep as they are stored.
        let depth = image.depth().max(parts[0].layout.depth);
        let bytes = |region: Region| {
            let held =
                ImageShape { maxval: ImageShape::maxval_of(depth), ..region.shape_in(image) };
            held.bytes_in_memory()
        };
        let (room, most_parts) = (PENDING_SAMPLE_BYTES / in_turn as u64, PENDING_PARTS / in_turn);
        let fits =
            bytes(Region::whole(image)) <= room && (in_turn == 1 || parts.len() <= most_parts);
        let in_bands = |height| Self::Grid { width: image.width, height, channels: image.channels };
        if image.channels <= Shape::MAX_CHANNELS && (fits || in_turn == 1) {
            let is_in_order = tile.channels == image.channels && !is_interlaced;
            let (band, is_census) =
                (band_height(image, options)?, scheme(options.method).is_none());
            if image.height <= if !is_in_order && is_census { segment_rows(image) } else { band } {
                return Ok(in_bands(image.height));
            } else if !is_in_order && is_census && fits {
                // All bands wait for the last pass or channel.
                return Ok(in_bands(band));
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
        } else if in_turn > 1 && tile.height == image.height {
            // As many slabs of a transposed array as there is room for.
            let slabs = ((room / bytes(tile)) as usize).min(most_parts).max(1);
            let width = width.min(slabs * tile.width);
            let height = band_height(ImageShape { width, channels, ..image }, options)?;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packing::Layout;
    use crate::picture::Number;
    use crate::stream::ByteOrder;

    /// The first cell of an 8-bit image whose parts are columns of some width, a channel at a time.
    fn first_cell(
        [width, height, channels]: [usize; 3],
        part_width: usize,
        has_gif_passes: bool,
        in_turn: usize,
    ) -> Region {
        let image = ImageShape { width, height, channels, maxval: 255, number: Number::Unsigned };
        let part = |index: usize| {
            let (left, first_channel) = (index % width, index / width);
            let region = Region {
                left,
                first_channel,
                width: part_width,
                channels: 1,
                ..Region::whole(image)
            };
            let layout = Layout::new(8, ByteOrder::Big);
            Part { has_gif_passes, ..Part::new(0..0, [].into(), layout, region) }
        };
        let parts = Vec::from_iter((0..width * channels).step_by(part_width).map(part));
        let cells = Cells::of(image, &parts, in_turn, &Options::default()).unwrap();
        cells.holding(image, parts[0].passes()[0], 0, &Options::default()).unwrap()
    }

    #[test]
    fn passes_and_planes_are_put_together_as_long_as_the_image_fits_in_memory() {
        assert_eq!(first_cell([9000, 9000, 1], 9000, true, 1).down, 1);
        assert_eq!(first_cell([9900, 9000, 1], 9900, true, 1).down, 8);
        assert_eq!(first_cell([5000, 5000, 3], 5000, false, 1).channels, 3);
        assert_eq!(first_cell([6000, 5000, 3], 6000, false, 1).channels, 1);
    }

    #[test]
    fn pages_that_are_filled_by_turns_share_the_memory() {
        let widths =
            [100, 400, 4000].map(|pages| first_cell([512, 512, 1], 32, false, pages).width);
        assert_eq!(widths, [512, 384, 32]);
    }
}

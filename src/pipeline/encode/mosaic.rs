//! Lays the JPEG tiles or strips of an image side by side in canvases, so that the model sees one
//! picture, with neighbours across the seams.

use super::draft::CanvasHandle;
use crate::locate::Part;
use crate::picture::{ImageShape, Region};
use crate::raster::Sampling;
use crate::vector::LANES;
use std::ops::Range;

/// What a frame says of its coefficients. Frames that share a canvas agree in all but the size.
#[derive(Clone)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub sampling: Sampling,
    pub quantisers: Vec<[u16; 64]>,
}

/// The parts of an image, which lie in the file in raster order.
pub struct Mosaic {
    /// The width and height of a part, and how many the image has across and down.
    tile: [usize; 2],
    counts: [usize; 2],
    pub open: Option<(CanvasHandle, Cell)>,
}

/// The tiles of one canvas.
pub struct Cell {
    columns: Range<usize>,
    rows: Range<usize>,
    /// In the image.
    pub region: Region,
    /// The place of one tile, in whole MCUs.
    pub tile: Picture,
}

impl Mosaic {
    /// None unless the parts are JPEG streams that would fill canvases one after another.
    pub fn of(image: ImageShape, parts: &[Part]) -> Option<Self> {
        let [Part { jpeg: Some(_), .. }, _, ..] = parts else { return None };
        let larger = |[width, height]: [usize; 2], part: &Part| {
            [width.max(part.region.width), height.max(part.region.height)]
        };
        let tile = parts.iter().fold([1; 2], larger);
        let is_in_order = parts.iter().zip(&parts[1..]).all(|(part, next)| {
            let place = |Part { region, .. }: &Part| {
                (region.first_channel, region.top / tile[1], region.left / tile[0])
            };
            place(part) < place(next) && part.extent.start <= next.extent.start
        });
        let counts = [image.width.div_ceil(tile[0]), image.height.div_ceil(tile[1])];
        is_in_order.then_some(Self { tile, counts, open: None })
    }

    /// A cell of at most so many blocks that starts with a part, unless it would have no other.
    pub fn cell_from(&self, part: Region, picture: &Picture, most_blocks: usize) -> Option<Cell> {
        let [mcu_width, mcu_height] = picture.sampling.mcu_size();
        let width = picture.width.max(self.tile[0]).next_multiple_of(mcu_width);
        let height = picture.height.max(self.tile[1]).next_multiple_of(mcu_height);
        let most_tiles = most_blocks / picture.sampling.shape(width, height).blocks();
        if most_tiles < 2 {
            return None;
        }
        // Cells are about equal, and are whole rows of tiles or else a part of one row.
        let share = |count: usize, most: usize| count.div_ceil(count.div_ceil(most.max(1)));
        let ([column, row], [across, down]) = (self.place(part), self.counts);
        let first = if across <= most_tiles { 0 } else { column };
        let columns = first..across.min(first + share(across, most_tiles));
        let rows = row..down.min(row + share(down, most_tiles / across));
        let region = Region {
            left: first * self.tile[0],
            width: columns.len() * width,
            height: rows.len() * height,
            channels: picture.sampling.factors().len(),
            ..part
        };
        Some(Cell { columns, rows, region, tile: Picture { width, height, ..picture.clone() } })
    }

    /// Where in a cell a part belongs, if it does, and whether it is the cell's last.
    pub fn corner_in(&self, cell: &Cell, part: Region) -> Option<([usize; 2], bool)> {
        let (Cell { columns, rows, region, tile }, [column, row]) = (cell, self.place(part));
        let is_inside = columns.contains(&column)
            && rows.contains(&row)
            && part.first_channel == region.first_channel;
        is_inside.then(|| {
            let corner = [(column - columns.start) * tile.width, (row - rows.start) * tile.height];
            (corner, (column + 1, row + 1) == (columns.end, rows.end))
        })
    }

    fn place(&self, part: Region) -> [usize; 2] {
        [part.left / self.tile[0], part.top / self.tile[1]]
    }
}

impl Picture {
    /// All of it, with its corner at a place.
    pub fn region_at(&self, [left, top]: [usize; 2]) -> Region {
        let (width, height, channels) = (self.width, self.height, self.sampling.factors().len());
        Region { left, top, first_channel: 0, width, height, channels, across: 1, down: 1 }
    }

    pub fn fits_in(&self, tile: &Self) -> bool {
        self.width <= tile.width
            && self.height <= tile.height
            && (self.sampling, &self.quantisers) == (tile.sampling, &tile.quantisers)
    }

    /// The height of its bands, which are about equal, and have at most so many blocks or one row of MCUs.
    pub fn band_height(&self, most_blocks: usize) -> usize {
        let mcu_height = self.sampling.mcu_size()[1];
        let most_rows = (most_blocks / self.sampling.shape(self.width, 1).blocks()).max(1);
        let rows = self.height.div_ceil(mcu_height);
        let equal_rows = rows.div_ceil(rows.div_ceil(most_rows));
        // The model takes sixteen rows of blocks at once, so any fewer take as long.
        let whole_rows = equal_rows.next_multiple_of(LANES).min(most_rows / LANES * LANES);
        mcu_height * if rows <= most_rows || whole_rows == 0 { equal_rows } else { whole_rows }
    }
}

//! Gathers a page's rows from its strips or tiles, whose channels may lie in separate planes.

use super::compression::Compression;
use super::directory::part;
use super::tags::{self, Tags};
use crate::container::limits::MAX_SIDE;
use crate::error::{Error, Result};
use crate::formats::pages::{page_bytes, reserve, stride};
use crate::formats::samples;
use crate::raster::Shape;

/// The cells that a page is cut into. A strip is a cell as wide as the page.
pub struct Grid<'a> {
    page: Shape,
    cell: Shape,
    /// Plane by plane, then row by row.
    cells: Vec<&'a [u8]>,
    is_tiled: bool,
}

impl<'a> Grid<'a> {
    pub fn locate(file: &'a [u8], tags: &Tags, page: Shape) -> Result<Self> {
        let is_tiled = tags.entries.contains_key(&tags::TILE_WIDTH);
        let size = if is_tiled {
            [tags::TILE_WIDTH, tags::TILE_HEIGHT].map(|tag| tags.number_or(tag, 0))
        } else {
            let (width, height) = (page.width as u64, page.height as u64);
            let rows = tags.number_or(tags::ROWS_PER_STRIP, 0);
            [width, if rows == 0 { height } else { rows.min(height) }]
        };
        if size.iter().any(|side| !(1..=MAX_SIDE).contains(side)) {
            return Err(Error::malformed("a page's tiles have an impossible size"));
        }
        let channels = if tags.number_or(tags::PLANAR, 1) == 2 { 1 } else { page.channels };
        let cell = Shape { width: size[0] as usize, height: size[1] as usize, channels, ..page };
        let mut grid = Self { page, cell, cells: Vec::new(), is_tiled };
        page_bytes(page)?;
        page_bytes(Shape { width: grid.across() * cell.width, height: cell.height, ..page })?;

        let offsets = tags.numbers(tags::TILE_OFFSETS).chain(tags.numbers(tags::STRIP_OFFSETS));
        let mut lengths = tags.numbers(tags::TILE_LENGTHS).chain(tags.numbers(tags::STRIP_LENGTHS));
        let count = grid.across() * grid.down() * (page.channels / channels);
        for offset in offsets.take(count) {
            // Old programs leave out the length of a lone strip, or overstate it.
            let rest = (file.len() as u64).saturating_sub(offset);
            let length = lengths.next().unwrap_or(if count == 1 { rest } else { 0 });
            grid.cells.push(part(file, offset, length.min(rest))?);
        }
        if grid.cells.len() < count {
            return Err(Error::malformed("a page lists too few strips or tiles for its size"));
        }
        Ok(grid)
    }

    fn across(&self) -> usize {
        self.page.width.div_ceil(self.cell.width)
    }

    fn down(&self) -> usize {
        self.page.height.div_ceil(self.cell.height)
    }

    /// The bytes of the file that the cells take up, with room to align each.
    pub fn stored_bytes(&self) -> usize {
        self.cells.iter().map(|cell| cell.len() + 16).sum()
    }

    pub fn decode(&self, compression: Compression) -> Result<Vec<u8>> {
        let mut rows = Vec::new();
        for (index, top) in (0..self.page.height).step_by(self.cell.height).enumerate() {
            let height = self.cell.height.min(self.page.height - top);
            // The rows of a tile that lie below the page need not be decoded.
            let cell = Shape { height, ..self.cell };
            let planes = self.cells.chunks(self.across()).skip(index).step_by(self.down());
            let decoded: Vec<Vec<u8>> = planes
                .flatten()
                .map(|bytes| compression.decode(bytes, cell))
                .collect::<Result<_>>()?;
            reserve(&mut rows, height * stride(self.page))?;
            match &decoded[..] {
                [strip] if !self.is_tiled => rows.extend(strip),
                _ => (0..height).for_each(|y| self.join_row(&decoded, y, &mut rows)),
            }
        }
        Ok(rows)
    }

    /// Appends row `y` of a row of decoded cells.
    fn join_row(&self, cells: &[Vec<u8>], y: usize, rows: &mut Vec<u8>) {
        let Self { page, cell, .. } = *self;
        let depth = samples::depth(page.maxval);
        let (mut row, mut values) = (vec![0; page.width * page.channels], Vec::new());
        for (plane, cells) in cells.chunks(self.across()).enumerate() {
            for (pixels, bytes) in row.chunks_mut(cell.width * page.channels).zip(cells) {
                values.clear();
                samples::unpack_into(
                    &bytes[y * stride(cell)..][..stride(cell)],
                    depth,
                    &mut values,
                );
                let places = pixels[plane..].iter_mut().step_by(page.channels / cell.channels);
                places.zip(&values).for_each(|(place, &value)| *place = value);
            }
        }
        samples::pack_into(&row, depth, rows);
    }
}

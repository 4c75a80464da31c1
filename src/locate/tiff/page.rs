//! From one directory to its image, and to the strips or tiles that hold it.

use super::directories::Directory;
use crate::container::limits::MAX_SIDE;
use crate::container::script::{Table, TableOf};
use crate::error::{Error, Result};
use crate::format1::tiff::meaning;
use crate::format1::tiff::tags::{self, Tags, value_bytes};
use crate::locate::find::{Find, Located, Part};
use crate::locate::locator::{Locator, truncated};
use crate::packing::deflate::Wrapper;
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::lzw::LzwKind;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::{Layout, Step};
use crate::picture::{ColourModel, Image, ImageShape, Number, Region};
use crate::stream::{ByteOrder, View};
use std::rc::Rc;

/// Shorter tables are cheaper as they are.
const SHORTEST_TABLE: u64 = 8;

/// The image of a directory. An error means that the file is unreadable.
pub fn locate_page(locator: &mut Locator, file: View, directory: &Directory) -> Result<Located> {
    let tags = &directory.tags;
    let depth = tags.number_or(tags::BITS_PER_SAMPLE, 1);
    let number = match tags.number_or(tags::SAMPLE_FORMAT, 1) {
        2 => Number::Signed,
        3 => Number::Float,
        _ => Number::Unsigned,
    };
    let size = [(tags::WIDTH, 0), (tags::HEIGHT, 0), (tags::SAMPLES_PER_PIXEL, 1)]
        .map(|(tag, default)| tags.number_or(tag, default));
    let shape = locator.shape(size, depth.clamp(1, 64) as usize, number)?;
    let image = Image { shape, appearance: meaning::appearance(tags, shape) };
    let grid = Grid::of(tags, shape)?;
    let parts = match grid.packing(file, tags) {
        Ok((steps, layout)) => Ok(grid.parts(locator, file.length()?, tags, steps, layout)?),
        Err(obstacle) => Err(obstacle),
    };
    Ok(Located { palettes: palettes(directory, &image), image, is_page: true, parts })
}

/// A colour map is three lists, one after another.
fn palettes(directory: &Directory, image: &Image) -> Vec<(u64, PaletteLayout)> {
    let (ColourModel::Palette(palette), Some(place)) =
        (&image.appearance.colours, directory.places.get(&tags::COLOUR_MAP))
    else {
        return Vec::new();
    };
    let levels = Vec::from_iter(directory.tags.numbers(tags::COLOUR_MAP));
    let level = Level::Word {
        order: directory.tags.dialect.order,
        factor: meaning::widening(&levels).unwrap_or(1),
    };
    let offsets = (place.offset..).step_by((2 * palette.colours.len()).max(1));
    offsets
        .zip([Entry::Red, Entry::Green, Entry::Blue].map(|entry| PaletteLayout { entry, level }))
        .collect()
}

/// The lists of a page's offsets and lengths.
pub fn tables(directory: &Directory) -> impl Iterator<Item = Find> {
    let lists = [
        (tags::STRIP_OFFSETS, TableOf::Offsets),
        (tags::TILE_OFFSETS, TableOf::Offsets),
        (tags::STRIP_LENGTHS, TableOf::Lengths),
        (tags::TILE_LENGTHS, TableOf::Lengths),
    ];
    lists.into_iter().filter_map(|(tag, of)| {
        let place = directory.places.get(&tag).filter(|place| place.count >= SHORTEST_TABLE)?;
        let (bytes, order) =
            (value_bytes(directory.tags.entries.get(&tag)?.kind)?, directory.tags.dialect.order);
        Some(Find::Table {
            offset: place.offset,
            table: Table { of, count: place.count as usize, bytes, order },
        })
    })
}

/// The cells that a page is cut into. A strip is a cell as wide as the page.
struct Grid {
    page: ImageShape,
    cell: Region,
    is_tiled: bool,
}

impl Grid {
    fn of(tags: &Tags, page: ImageShape) -> Result<Self> {
        let is_tiled = tags.entries.contains_key(&tags::TILE_WIDTH);
        let size = match (is_tiled, tags.number_or(tags::ROWS_PER_STRIP, 0)) {
            (true, _) => [tags::TILE_WIDTH, tags::TILE_HEIGHT].map(|tag| tags.number_or(tag, 0)),
            (false, 0) => [page.width as u64, page.height as u64],
            (false, rows) => [page.width as u64, rows.min(page.height as u64)],
        };
        if size.iter().any(|side| !(1..=MAX_SIDE).contains(side)) {
            return Err(Error::malformed("a page's tiles have an impossible size"));
        }
        let channels = if tags.number_or(tags::PLANAR, 1) == 2 { 1 } else { page.channels };
        let cell = Region {
            width: size[0] as usize,
            height: size[1] as usize,
            channels,
            ..Region::whole(page)
        };
        Ok(Self { page, cell, is_tiled })
    }

    /// What stands between a cell's bytes and its samples, or why that cannot be undone.
    fn packing(&self, file: View, tags: &Tags) -> Result<(Rc<[Step]>, Layout), String> {
        let depth = self.page.depth();
        let mut layout = Layout::new(depth, tags.dialect.order);
        let is_reversed = tags.number_or(tags::FILL_ORDER, 1) == 2;
        let compression = self.compression(file, tags, layout, is_reversed)?;
        if !Layout::has_depth(depth)
            || tags.numbers(tags::BITS_PER_SAMPLE).any(|other| other != depth as u64)
        {
            return Err("its samples are of an odd or mixed depth".into());
        } else if tags.number_or(tags::PHOTOMETRIC, 0) == 6
            && !tags.numbers(tags::SUBSAMPLING).eq([1, 1])
        {
            return Err("its chroma is subsampled".into());
        } else if tags.number_or(tags::IMAGE_DEPTH, 1) > 1 {
            return Err("the page is a volume".into());
        }
        // Readers apply a predictor only under these two.
        let may_predict = matches!(compression, Some(Step::Lzw(_) | Step::Deflate(_)));
        let kind = match tags.number_or(tags::PREDICTOR, 1) {
            code if code <= 1 || !may_predict => None,
            2 if depth.is_multiple_of(8) => Some(Differencing::Horizontal),
            3 if depth.is_multiple_of(8) => {
                layout.order = ByteOrder::Big;
                Some(Differencing::FloatingPoint)
            }
            code => return Err(format!("TIFF predictor {code} is not read at this depth")),
        };
        let Region { width, channels, .. } = self.cell;
        let predictor = kind.map(|kind| {
            Step::Predictor(Predictor {
                kind,
                width,
                channels,
                bytes: depth / 8,
                order: layout.order,
            })
        });
        Ok((
            [is_reversed.then_some(Step::ReversedBits), compression, predictor]
                .into_iter()
                .flatten()
                .collect(),
            layout,
        ))
    }

    fn compression(
        &self,
        file: View,
        tags: &Tags,
        layout: Layout,
        is_reversed: bool,
    ) -> Result<Option<Step>, String> {
        let fax = |scheme| Step::Fax(Fax::new(self.cell.width, scheme));
        Ok(Some(match tags.number_or(tags::COMPRESSION, 1) {
            1 => return Ok(None),
            2..=4 | 32771 if layout.depth * self.cell.channels != 1 => {
                return Err("it has fax compression but is not bilevel".into());
            }
            2 | 32771 => fax(FaxScheme::ModifiedHuffman),
            3 if tags.number_or(tags::T4_OPTIONS, 0) & 1 == 0 => fax(FaxScheme::Group3OneD),
            3 => fax(FaxScheme::Group3TwoD),
            4 => fax(FaxScheme::Group4),
            // A stream opens with a clear code, which shows if it is of the kind before TIFF 6.
            5 => match offsets(tags).next().and_then(|offset| file.array(offset).ok()?) {
                Some([0, second]) if second & 1 == 1 && !is_reversed => Step::Lzw(LzwKind::OldTiff),
                _ => Step::Lzw(LzwKind::EarlyChange),
            },
            8 | 32946 => Step::Deflate(Wrapper::Zlib),
            32773 => Step::PackBits { row_bytes: layout.stride(self.cell) },
            6 | 7 => return Err("it is compressed with JPEG".into()),
            50000 => return Err("it is compressed with Zstandard".into()),
            code => return Err(format!("it has TIFF compression {code}")),
        }))
    }

    /// Plane by plane, then row by row.
    fn regions(&self) -> impl Iterator<Item = Region> {
        let Self { page, cell, .. } = *self;
        (0..page.channels).step_by(cell.channels).flat_map(move |first_channel| {
            (0..page.height).step_by(cell.height).flat_map(move |top| {
                (0..page.width).step_by(cell.width).map(move |left| {
                    let (width, height) =
                        (cell.width.min(page.width - left), cell.height.min(page.height - top));
                    Region { left, top, first_channel, width, height, ..cell }
                })
            })
        })
    }

    fn parts(
        &self,
        locator: &mut Locator,
        file_length: u64,
        tags: &Tags,
        steps: Rc<[Step]>,
        layout: Layout,
    ) -> Result<Vec<Part>> {
        let (mut offsets, mut parts) = (offsets(tags), Vec::new());
        let mut lengths = tags.numbers(tags::TILE_LENGTHS).chain(tags.numbers(tags::STRIP_LENGTHS));
        for region in self.regions() {
            let offset = offsets.next().ok_or_else(|| {
                Error::malformed("a page lists too few strips or tiles for its size")
            })?;
            let layout = layout.with_stride(layout.stride(self.cell), region);
            // Old programs leave out the length of a strip, or get it wrong.
            let end = match lengths.next() {
                // A sparse file leaves out the cells that are empty.
                _ if offset == 0 => continue,
                _ if steps.is_empty() => offset.saturating_add(
                    (layout.stride(region) as u64).saturating_mul(region.height as u64),
                ),
                None | Some(0) => u64::MAX,
                Some(length) => offset.saturating_add(length),
            };
            let stored_rows = if self.is_tiled { self.cell.height } else { region.height };
            parts.push(Part {
                extent: offset..end,
                steps: steps.clone(),
                layout,
                region,
                stored_rows,
            });
        }
        let is_cut = |part: &Part| {
            part.extent.start >= file_length || steps.is_empty() && part.extent.end > file_length
        };
        if parts.iter().any(is_cut) {
            locator.fault(truncated("a strip or tile lacks rows"))?;
        }
        Ok(parts)
    }
}

pub fn offsets(tags: &Tags) -> impl Iterator<Item = u64> {
    tags.numbers(tags::TILE_OFFSETS).chain(tags.numbers(tags::STRIP_OFFSETS))
}

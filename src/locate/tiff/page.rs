//! Turns one IFD into its image, and into the strips or tiles that hold it.

use super::directories::{Ifd, IfdReader};
use super::jpeg::{self, JpegPage};
use crate::container::limits::{MAX_SIDE, addressable};
use crate::container::script::{Table, TableOf};
use crate::error::{Error, Result};
use crate::format1::tiff::meaning;
use crate::format1::tiff::tags::{self, Tags, value_bytes};
use crate::locate::find::{Find, Located, Part};
use crate::locate::locator::{Locator, truncated};
use crate::locate::lossless_jpeg::Destination;
use crate::packing::deflate::Wrapper;
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::lzw::LzwKind;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::{Layout, Step};
use crate::picture::{ColourModel, Extra, Image, ImageShape, Number, Refinement, Region};
use crate::stream::{ByteOrder, View};
use std::rc::Rc;

/// A shorter list of offsets or lengths costs less as literal bytes than as an instruction.
const SHORTEST_TABLE: u64 = 8;
/// How many planes of a volume one tile holds.
const TILE_DEPTH: u16 = 32998;
const INK_SET: u16 = 332;

/// The image of an IFD. It is one plane, unless ImageDepth makes it a volume.
pub struct Volume<'a> {
    directory: &'a Ifd,
    image: Image,
    grid: Grid,
    /// Or why the pixels cannot be coded.
    packing: Result<(Rc<[Step]>, Layout), String>,
    jpeg: Option<JpegPage>,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl<'a> Volume<'a> {
    /// An error means that the file is unreadable.
    pub fn of(locator: &mut Locator, file: View, directory: &'a Ifd) -> Result<Self> {
        let tags = &directory.tags;
        let number = match tags.number_or(tags::SAMPLE_FORMAT, 1) {
            2 | 5 => Number::Signed,
            3 | 6 => Number::Float,
            _ => Number::Unsigned,
        };
        let numbers = numbers_in_sample(tags) as u64;
        let depth = tags.number_or(tags::BITS_PER_SAMPLE, 1) / numbers;
        let channels = tags.number_or(tags::SAMPLES_PER_PIXEL, 1).saturating_mul(numbers);
        let size = [tags.number_or(tags::WIDTH, 0), tags.number_or(tags::HEIGHT, 0), channels];
        let shape = locator.shape(size, depth.clamp(1, 64) as usize, number)?;
        let mut appearance = meaning::appearance(tags, shape);
        // The photometric value 5 is for inks, and they are CMYK unless the InkSet tag says otherwise.
        let is_cmyk = tags.number_or(tags::PHOTOMETRIC, 0) == 5 && tags.number_or(INK_SET, 1) == 1;
        appearance.refinement = is_cmyk.then_some(Refinement::Cmyk);
        if numbers > 1 {
            appearance.colours = ColourModel::Other;
            locator.note(Extra::ComplexNumbers);
        }
        let grid = Grid::of(tags, shape)?;
        let jpeg =
            jpeg::is_jpeg(tags).then(|| JpegPage::of(file, directory, grid.cell)).transpose()?;
        let (offsets, lengths) = (Vec::from_iter(offsets(tags)), Vec::from_iter(lengths(tags)));
        let mut packing = grid.packing(file, tags);
        if grid.planes > 1 && (offsets.len() as u64) < grid.layers().saturating_mul(grid.cells()) {
            packing = Err("it is a volume with too few strips or tiles".into());
        }
        Ok(Self {
            directory,
            image: Image { shape, appearance },
            grid,
            packing,
            jpeg,
            offsets,
            lengths,
        })
    }

    pub fn planes(&self) -> u64 {
        self.grid.planes
    }

    /// One plane as a page.
    pub fn plane(
        &self,
        locator: &mut Locator,
        directories: &mut IfdReader,
        plane: u64,
    ) -> Result<Located> {
        let mut parts = match &self.packing {
            Ok((steps, layout)) => {
                Ok(self.parts(locator, directories.length, plane, steps, *layout)?)
            }
            Err(obstacle) => Err(obstacle.clone()),
        };
        let (mut image, page, cell) = (self.image.clone(), self.grid.page, self.grid.cell);
        if let (Some(jpeg), Ok(cells)) = (&self.jpeg, &mut parts) {
            let has_long_category = directories.has_long_category;
            let whole = Destination {
                stored_width: cell.width,
                has_long_category,
                ..Destination::whole(page)
            };
            parts = jpeg.lossless_scans(directories, cells, whole)?.unwrap_or_else(|| {
                if jpeg::becomes_rgb(&self.directory.tags, cell) {
                    image.appearance.colours = ColourModel::Direct;
                }
                Ok(jpeg.streams(std::mem::take(cells), page, cell.width))
            });
        }
        let palettes = if plane == 0 { palettes(self.directory, &self.image) } else { Vec::new() };
        Ok(Located { image, is_page: true, parts, palettes })
    }

    fn parts(
        &self,
        locator: &mut Locator,
        file_length: u64,
        plane: u64,
        steps: &Rc<[Step]>,
        layout: Layout,
    ) -> Result<Vec<Part>> {
        let (grid, mut parts) = (&self.grid, Vec::new());
        let stride = layout.stride(grid.cell) as u64;
        let is_plain = steps.is_empty() && self.jpeg.is_none();
        let earlier_planes_bytes =
            stride.saturating_mul(grid.cell.height as u64).saturating_mul(plane % grid.cell_planes);
        for (index, region) in grid.regions(plane) {
            let &offset = self.offsets.get(index).ok_or_else(|| {
                Error::malformed("a page lists too few strips or tiles for its size")
            })?;
            // A sparse file leaves out the cells that are empty.
            if offset == 0 {
                continue;
            }
            let start = offset.saturating_add(earlier_planes_bytes);
            // Old programs leave out the length of a strip, or get it wrong.
            let length = match self.lengths.get(index) {
                _ if is_plain => stride.saturating_mul(region.height as u64),
                None | Some(0) => u64::MAX,
                Some(&length) => length,
            };
            parts.push(Part {
                extent: start..start.saturating_add(length),
                steps: steps.clone(),
                has_gif_passes: false,
                layout: layout.with_stride(stride as usize, region),
                region,
                stored_rows: if grid.is_tiled { grid.cell.height } else { region.height },
                jpeg: None,
            });
        }
        let is_cut = |part: &Part| {
            part.extent.start >= file_length || is_plain && part.extent.end > file_length
        };
        if parts.iter().any(is_cut) {
            locator.fault(truncated("a strip or tile lacks rows"))?;
        }
        Ok(parts)
    }
}

/// A complex sample is two numbers, and each becomes a channel.
fn numbers_in_sample(tags: &Tags) -> usize {
    if matches!(tags.number_or(tags::SAMPLE_FORMAT, 1), 5 | 6) { 2 } else { 1 }
}

/// Where the colour map lies: all reds, then all greens, then all blues.
fn palettes(directory: &Ifd, image: &Image) -> Vec<(u64, PaletteLayout)> {
    let (ColourModel::Palette(palette), Some(location)) =
        (&image.appearance.colours, directory.locations.get(&tags::COLOUR_MAP))
    else {
        return Vec::new();
    };
    let levels = Vec::from_iter(directory.tags.numbers(tags::COLOUR_MAP));
    let level = Level::Word {
        order: directory.tags.dialect.order,
        factor: meaning::widening(&levels).unwrap_or(1),
    };
    let offsets = (location.offset..).step_by((2 * palette.colours.len()).max(1));
    offsets
        .zip([Entry::Red, Entry::Green, Entry::Blue].map(|entry| PaletteLayout { entry, level }))
        .collect()
}

/// Where the lists of strip offsets and lengths lie. A decoder can work them out from the strips.
pub fn tables(directory: &Ifd) -> impl Iterator<Item = Find> {
    let lists = [
        (tags::STRIP_OFFSETS, TableOf::Offsets),
        (tags::TILE_OFFSETS, TableOf::Offsets),
        (tags::STRIP_LENGTHS, TableOf::Lengths),
        (tags::TILE_LENGTHS, TableOf::Lengths),
    ];
    lists.into_iter().filter_map(|(tag, of)| {
        let location =
            directory.locations.get(&tag).filter(|location| location.count >= SHORTEST_TABLE)?;
        let (bytes, order) =
            (value_bytes(directory.tags.entries.get(&tag)?.kind)?, directory.tags.dialect.order);
        Some(Find::Table {
            offset: location.offset,
            table: Table { of, count: location.count as usize, bytes, order },
        })
    })
}

/// How a page is cut into cells. A cell is a tile, or a strip as wide as the page.
struct Grid {
    page: ImageShape,
    cell: Region,
    is_tiled: bool,
    /// The planes of the whole volume, and of one cell. Both are 1 for an ordinary image.
    planes: u64,
    cell_planes: u64,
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
        let is_planar = tags.number_or(tags::PLANAR, 1) == 2;
        let channels = if is_planar { numbers_in_sample(tags) } else { page.channels };
        let row_bits = size[0] * (channels * page.depth()) as u64;
        addressable(row_bits, || format!("a row of a tile has {row_bits} bits"))?;
        let cell = Region {
            width: size[0] as usize,
            height: size[1] as usize,
            channels,
            ..Region::whole(page)
        };
        let count = |tag| tags.number_or(tag, 1).clamp(1, u32::MAX.into());
        let cell_planes = if is_tiled { count(TILE_DEPTH) } else { 1 };
        Ok(Self { page, cell, is_tiled, planes: count(tags::IMAGE_DEPTH), cell_planes })
    }

    /// The steps that pack a cell and the layout of its rows, or why it cannot be unpacked.
    fn packing(&self, file: View, tags: &Tags) -> Result<(Rc<[Step]>, Layout), String> {
        let (depth, numbers) = (self.page.depth(), numbers_in_sample(tags));
        let mut layout = Layout::new(depth, tags.dialect.order);
        if jpeg::is_jpeg(tags) && self.cell_planes == 1 {
            return Ok(([].into(), layout));
        }
        let is_reversed = tags.number_or(tags::FILL_ORDER, 1) == 2;
        let compression = self.compression(file, tags, layout, is_reversed)?;
        if !Layout::has_depth(depth)
            || tags.numbers(tags::BITS_PER_SAMPLE).any(|other| other != (depth * numbers) as u64)
        {
            return Err("its samples are of an odd or mixed depth".into());
        } else if tags.number_or(tags::PHOTOMETRIC, 0) == 6
            && !tags.numbers(tags::SUBSAMPLING).eq([1, 1])
        {
            return Err("its chroma is subsampled".into());
        } else if self.cell_planes > 1 && compression.is_some() {
            return Err("its compressed tiles hold several planes each".into());
        }
        // Readers ignore the Predictor tag under any other compression.
        let may_predict = matches!(compression, Some(Step::Lzw(_) | Step::Deflate(_)));
        let kind = match tags.number_or(tags::PREDICTOR, 1) {
            code if code <= 1 || !may_predict => None,
            2 if depth.is_multiple_of(8) => Some(Differencing::Horizontal),
            3 if depth.is_multiple_of(8) && numbers == 1 => {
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
                // libtiff takes the differences of whole samples, even of complex ones.
                channels: channels / numbers,
                bytes: depth / 8 * numbers,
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
            // The clear code that starts a stream shows its bit order, which changed in TIFF 6.
            5 => match offsets(tags).next().and_then(|offset| file.array(offset).ok()?) {
                Some([0, second]) if second & 1 == 1 && !is_reversed => Step::Lzw(LzwKind::OldTiff),
                _ => Step::Lzw(LzwKind::EarlyChange),
            },
            8 | 32946 => Step::Deflate(Wrapper::Zlib),
            32773 => Step::PackBits { row_bytes: layout.stride(self.cell) },
            50000 => return Err("it is compressed with Zstandard".into()),
            code => return Err(format!("it has TIFF compression {code}")),
        }))
    }

    /// How many cells cover one channel of one plane.
    fn cells_in_layer(&self) -> u64 {
        let Self { page, cell, .. } = self;
        page.width.div_ceil(cell.width) as u64 * page.height.div_ceil(cell.height) as u64
    }

    /// How many cells cover all channels of one plane.
    fn cells(&self) -> u64 {
        self.cells_in_layer().saturating_mul((self.page.channels / self.cell.channels) as u64)
    }

    /// How many cells lie behind one another, from the first plane to the last.
    fn layers(&self) -> u64 {
        self.planes.div_ceil(self.cell_planes)
    }

    /// The cells of a plane, each with its index in the file's lists. Those are ordered by channel,
    /// then by layer, row and column.
    fn regions(&self, plane: u64) -> impl Iterator<Item = (usize, Region)> {
        let Self { page, cell, .. } = *self;
        (0..page.channels).step_by(cell.channels).flat_map(move |first_channel| {
            let layer = (first_channel / cell.channels) as u64 * self.layers();
            let first = (layer + plane / self.cell_planes).saturating_mul(self.cells_in_layer());
            let regions = (0..page.height).step_by(cell.height).flat_map(move |top| {
                (0..page.width).step_by(cell.width).map(move |left| {
                    let (width, height) =
                        (cell.width.min(page.width - left), cell.height.min(page.height - top));
                    Region { left, top, first_channel, width, height, ..cell }
                })
            });
            (first.min(isize::MAX as u64) as usize..).zip(regions)
        })
    }
}

/// The lengths of the strips or tiles.
pub fn lengths(tags: &Tags) -> impl Iterator<Item = u64> {
    tags.numbers(tags::TILE_LENGTHS).chain(tags.numbers(tags::STRIP_LENGTHS))
}

/// The offsets of the strips or tiles.
pub fn offsets(tags: &Tags) -> impl Iterator<Item = u64> {
    tags.numbers(tags::TILE_OFFSETS).chain(tags.numbers(tags::STRIP_OFFSETS))
}

//! A tile-compressed image, as in section 10 of the FITS 4.0 standard. It is a binary table with a row
//! for each tile, in which a *descriptor* points to the tile's bytes in the *heap* after the rows.
//!
//! Floats are usually quantised before they are compressed. They are then coded as those integers.

use super::header::{Header, lacks};
use crate::error::{Error, Result};
use crate::locate::find::{Find, Located, Part};
use crate::locate::locator::Locator;
use crate::packing::Step;
use crate::packing::deflate::Wrapper;
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::rice::Rice;
use crate::picture::{Axes, Extra, Number, Region, product};
use crate::stream::{ByteOrder, CHUNK, View};
use std::ops::Range;
use std::rc::Rc;

const MOST_COLUMNS: u64 = 999;
/// Neither deflate nor Rice codes expand so far, so tiles that claim to do so overlap or are cut short.
const MOST_EXPANSION: u64 = 1100;
const GZIP: Step = Step::Deflate(Wrapper::Gzip);

#[derive(Clone, Copy)]
enum Compression {
    Rice(Rice),
    Gzip,
    /// The first bytes of all samples, then their second bytes and so on, through gzip.
    ShuffledGzip,
}

/// Reports the planes of the image. `data` is the table and its heap, and is all there.
pub fn locate(locator: &mut Locator, data: View, header: &Header) -> Result<()> {
    let (axes, table) = (header.axes("ZNAXIS")?, BinaryTable::new(data, header)?);
    if axes.is_empty() || axes.contains(&0) {
        return Ok(());
    }
    let [width, height] = [0, 1].map(|axis| axes.get(axis).copied().unwrap_or(1));
    let tile_side = |axis: usize| {
        let side = header.count(&format!("ZTILE{}", axis + 1));
        side.unwrap_or(if axis == 0 { width } else { 1 }).clamp(1, *axes.get(axis).unwrap_or(&1))
    };
    if (2..axes.len()).any(|axis| tile_side(axis) > 1) {
        return Err(Error::unsupported("the FITS tiles reach across several planes"));
    }
    let [tile_width, tile_height] = [0, 1].map(tile_side);
    let across = width.div_ceil(tile_width);
    let tiles_of_plane = across.saturating_mul(height.div_ceil(tile_height));
    if tiles_of_plane.saturating_mul(product(axes.get(2..).unwrap_or_default())) != table.rows {
        return Err(Error::malformed("a FITS table has not one row for each of its tiles"));
    }
    let tiles = table.extents("COMPRESSED_DATA")?.ok_or_else(|| lacks("COMPRESSED_DATA column"))?;
    // A tile of floats that could not be quantised, such as a constant one, is in this column.
    let float_tiles = table.extents("GZIP_COMPRESSED_DATA")?.unwrap_or_default();

    let (original, compression) = (header.bitpix("ZBITPIX")?, Compression::of(header));
    let is_scaled = table.column("ZSCALE").is_some() || header.text("ZSCALE").is_some();
    let is_quantised =
        original.1 == Number::Float && is_scaled && header.text("ZQUANTIZ") != Some("NONE");
    let stored = match compression {
        Ok(Compression::Rice(Rice { sample_bytes: 1, .. })) => (8, Number::Unsigned),
        Ok(Compression::Rice(rice)) => (8 * rice.sample_bytes, Number::Signed),
        _ if is_quantised => (32, Number::Signed),
        _ => original,
    };
    if is_quantised || is_scaled && original.1 != Number::Float {
        locator.note(Extra::Scaling);
    }
    let (image, layout) = header.image(locator, [width, height], stored)?;
    locator.axes(Axes::new(axes.iter().rev().copied()), image.shape, table.rows / tiles_of_plane);
    let sample_bytes = layout.depth / 8;
    let is_plausible =
        product(&axes).saturating_mul(sample_bytes as u64) / MOST_EXPANSION <= data.length()?;
    let compression = compression.and_then(|compression| {
        is_plausible.then_some(compression).ok_or("it has too little data for its size".into())
    });

    let region = |index: u64| {
        let (left, top) = (index % across * tile_width, index / across * tile_height);
        let [left, top, width, height] =
            [left, top, tile_width.min(width - left), tile_height.min(height - top)]
                .map(|pixels| pixels as usize);
        Region { left, top, width, height, ..Region::whole(image.shape) }
    };
    for first_row in (0..table.rows).step_by(tiles_of_plane as usize) {
        let mut finds = Vec::new();
        let part = |compression: Compression, index: u64, finds: &mut Vec<Find>| {
            let (row, region) = ((first_row + index) as usize, region(index));
            match float_tiles.get(row).filter(|_| tiles[row].is_empty()).cloned() {
                // The bits of such floats stand in for integers, so that the plane has no gap.
                Some(extent) if original.0 == layout.depth => {
                    Some(Part::new(extent, [GZIP].into(), layout, region))
                }
                Some(extent) => {
                    finds.push(Find::Stream { extent, step: GZIP });
                    None
                }
                None => {
                    let steps = compression.steps(region, sample_bytes);
                    Some(Part::new(tiles[row].clone(), steps, layout, region))
                }
            }
        };
        let parts = compression.clone().map(|compression| {
            (0..tiles_of_plane).filter_map(|index| part(compression, index, &mut finds)).collect()
        });
        let plane = Located { image: image.clone(), is_page: true, parts, palettes: Vec::new() };
        finds.push(Find::Image(plane));
        locator.found(data, finds)?;
    }
    Ok(())
}

impl Compression {
    /// Or why the tiles stay literal.
    fn of(header: &Header) -> Result<Self, String> {
        let parameter = |name: &str| {
            let index =
                (1..=9).find(|index| header.text(&format!("ZNAME{index}")) == Some(name))?;
            usize::try_from(header.count(&format!("ZVAL{index}"))?).ok()
        };
        let rice = Rice {
            sample_bytes: parameter("BYTEPIX").unwrap_or(4),
            block: parameter("BLOCKSIZE").unwrap_or(32),
        };
        match header.text("ZCMPTYPE").unwrap_or("no named method") {
            "RICE_1" | "RICE_ONE" if rice.is_valid() => Ok(Self::Rice(rice)),
            "RICE_1" | "RICE_ONE" => {
                Err("its Rice codes have an unusual BYTEPIX or BLOCKSIZE".into())
            }
            "GZIP_1" => Ok(Self::Gzip),
            "GZIP_2" => Ok(Self::ShuffledGzip),
            other => Err(format!("its tiles are compressed by {}", other.escape_default())),
        }
    }

    fn steps(self, tile: Region, sample_bytes: usize) -> Rc<[Step]> {
        match self {
            Self::Rice(rice) => [Step::Rice(rice)].into(),
            Self::ShuffledGzip if sample_bytes > 1 => {
                let shuffle = Predictor {
                    kind: Differencing::Shuffled,
                    width: tile.width * tile.height,
                    channels: 1,
                    bytes: sample_bytes,
                    order: ByteOrder::Big,
                };
                [GZIP, Step::Predictor(shuffle)].into()
            }
            Self::Gzip | Self::ShuffledGzip => [GZIP].into(),
        }
    }
}

/// A binary table, and its heap.
struct BinaryTable<'a> {
    data: View<'a>,
    rows: u64,
    row_bytes: u64,
    heap: u64,
    columns: Vec<Column<'a>>,
}

struct Column<'a> {
    name: &'a str,
    /// The letter of its type, which is P or Q for a descriptor.
    kind: char,
    /// Where it lies in a row.
    bytes: Range<u64>,
}

impl<'a> BinaryTable<'a> {
    fn new(data: View<'a>, header: &'a Header) -> Result<Self> {
        let [row_bytes, rows] = header.axes("NAXIS")?[..] else { return Err(lacks("NAXIS")) };
        let count = header.count("TFIELDS").filter(|&count| count <= MOST_COLUMNS);
        let (mut columns, mut start) = (Vec::new(), 0u64);
        for index in 1..=count.ok_or_else(|| lacks("TFIELDS"))? {
            let keyword = format!("TFORM{index}");
            let form = header.text(&keyword).and_then(kind_and_width);
            let fits = |&(_, width): &(char, u64)| width <= row_bytes - start;
            let (kind, width) = form.filter(fits).ok_or_else(|| lacks(&keyword))?;
            let name = header.text(&format!("TTYPE{index}")).unwrap_or_default();
            columns.push(Column { name, kind, bytes: start..start + width });
            start += width;
        }
        let length = product(&[row_bytes, rows]);
        if !data.reaches(length)? {
            return Err(lacks("GCOUNT"));
        }
        Ok(Self { data, rows, row_bytes, heap: header.count("THEAP").unwrap_or(length), columns })
    }

    fn column(&self, name: &str) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// The bytes that each row's descriptor points to, if there is a column of descriptors by this name.
    fn extents(&self, name: &str) -> Result<Option<Vec<Range<u64>>>> {
        let Some(Column { kind: 'P' | 'Q', bytes, .. }) = self
            .column(name)
            .filter(|column| matches!(column.bytes.end - column.bytes.start, 8 | 16))
        else {
            return Ok(None);
        };
        let (mut extents, width) = (Vec::new(), (bytes.end - bytes.start) as usize);
        let at_once = (CHUNK as u64 / self.row_bytes).max(1);
        for first in (0..self.rows).step_by(at_once as usize) {
            let gaps = (at_once.min(self.rows - first) - 1) * self.row_bytes;
            let cells =
                self.data.read(first * self.row_bytes + bytes.start, gaps as usize + width)?;
            for cell in cells.chunks(self.row_bytes.min(CHUNK as u64) as usize) {
                let (length, offset) = cell[..width].split_at(width / 2);
                let start = self.heap.saturating_add(ByteOrder::Big.number(offset));
                extents.push(start..start.saturating_add(ByteOrder::Big.number(length)));
            }
        }
        Ok(Some(extents))
    }
}

/// Reads a `TFORM`: a count, which is 1 if it is left out, and then the letter of a type.
fn kind_and_width(form: &str) -> Option<(char, u64)> {
    let (count, rest) = form.split_at(form.find(|letter: char| !letter.is_ascii_digit())?);
    let count: u32 = if count.is_empty() { 1 } else { count.parse().ok()? };
    let kind = rest.chars().next()?;
    let bits = match kind {
        'X' => 1,
        'L' | 'B' | 'A' => 8,
        'I' => 16,
        'J' | 'E' => 32,
        'K' | 'D' | 'C' | 'P' => 64,
        'M' | 'Q' => 128,
        _ => return None,
    };
    Some((kind, (u64::from(count) * bits).div_ceil(8)))
}

//! Follows the chain of a TIFF file's pages, and decides which of their tags are kept.

use super::compression::Compression;
use super::directory::{self, part};
use super::pixels::Grid;
use super::tags::{self, Dialect, Tags};
use crate::container::Image;
use crate::container::limits::checked_shape;
use crate::error::{Error, Result};
use crate::formats::pages::{Page, PageReader, Warnings};
use crate::formats::samples;
use crate::formats::sniff::FLOATING_POINT;
use crate::raster::Shape;
use std::collections::HashSet;

/// Tags that the writer sets afresh or has no use for.
const STORAGE: [u16; 15] = [
    tags::WIDTH,
    tags::HEIGHT,
    tags::FILL_ORDER,
    tags::STRIP_OFFSETS,
    tags::ROWS_PER_STRIP,
    tags::STRIP_LENGTHS,
    tags::PLANAR,
    tags::FREE_OFFSETS,
    tags::FREE_LENGTHS,
    tags::T4_OPTIONS,
    tags::T6_OPTIONS,
    tags::TILE_WIDTH,
    tags::TILE_HEIGHT,
    tags::TILE_OFFSETS,
    tags::TILE_LENGTHS,
];
/// Bytes outside every page that are taken for padding, and pass without a warning.
const SLACK: usize = 1024;

pub struct Reader {
    file: Vec<u8>,
    dialect: Dialect,
    max_pixels: u64,
    /// The offset of the next page's directory.
    next: u64,
    visited: HashSet<u64>,
    /// The bytes that the pages so far refer to.
    used: usize,
}

impl Reader {
    pub fn open(file: Vec<u8>, max_pixels: u64) -> Result<Self> {
        let opening = part(&file, 0, 4)?;
        let dialect =
            Dialect { is_big_endian: opening[0] == b'M', is_big_tiff: opening.contains(&43) };
        let word = dialect.offset_bytes() as u64;
        let next = dialect.number(part(&file, word, word)?);
        if next == 0 {
            return Err(Error::malformed("the TIFF file has no pages"));
        }
        Ok(Self { file, dialect, max_pixels, next, visited: HashSet::new(), used: 0 })
    }

    /// Refuses a page with images below it that are more than previews, as camera raw files have.
    fn check_sub_images(&self, tags: &Tags) -> Result<()> {
        for offset in tags.numbers(tags::SUB_DIRECTORIES).take(256) {
            let below = directory::read(&self.file, self.dialect, offset, &mut Warnings::new())?;
            if below.tags.number_or(tags::SUBFILE_TYPE, 0) & 1 == 0 {
                let cause = "a page has full-size images in sub-directories, which would be lost";
                return Err(Error::unsupported(cause));
            }
        }
        Ok(())
    }
}

impl PageReader for Reader {
    fn next_page(&mut self, warnings: &mut Warnings) -> Result<Option<Page>> {
        if self.next == 0 {
            if let unused @ SLACK.. = self.file.len().saturating_sub(self.used) {
                warnings.insert(format!("about {unused} bytes outside the pages are not kept"));
            }
            return Ok(None);
        }
        if !self.visited.insert(self.next) {
            return Err(Error::malformed("its pages form a loop"));
        }
        let directory = directory::read(&self.file, self.dialect, self.next, warnings)?;
        let mut tags = directory.tags;
        self.check_sub_images(&tags)?;
        let shape = page_shape(&tags, self.max_pixels)?;
        let compression = Compression::of(&tags, shape)?;
        let grid = Grid::locate(&self.file, &tags, shape)?;
        let rows = grid.decode(compression)?;
        self.used += directory.length + grid.stored_bytes();
        self.next = directory.next;

        tags.set(tags::COMPRESSION, tags::SHORT, [compression.restored_code(shape)]);
        tags.entries.retain(|&tag, values| {
            let target = pointer_target(tag, values.kind);
            warnings.extend(target.as_ref().map(|target| format!("{target} is not kept")));
            let is_idle = tag == tags::PREDICTOR && !compression.has_predictor;
            target.is_none() && !is_idle && !STORAGE.contains(&tag)
        });
        Ok(Some(Page { image: Image { shape, header: tags.to_side() }, rows }))
    }

    fn share_read(&self) -> (usize, usize) {
        (self.used.min(self.file.len()), self.file.len())
    }
}

/// What a tag points to, if its values are offsets that would not hold in another file.
fn pointer_target(tag: u16, kind: u16) -> Option<String> {
    Some(match (tag, kind) {
        (tags::EXIF | tags::INTEROPERABILITY, _) => "the Exif directory".into(),
        (tags::GPS, _) => "the GPS directory".into(),
        (tags::SUB_DIRECTORIES, _) => "the directory of reduced-size images".into(),
        (tags::GLOBAL_PARAMETERS, _)
        | (tags::FIRST_PRIVATE.., tags::DIRECTORY | tags::DIRECTORY8) => {
            format!("the directory under tag {tag}")
        }
        _ => return None,
    })
}

fn page_shape(tags: &Tags, max_pixels: u64) -> Result<Shape> {
    let depth = tags.number_or(tags::BITS_PER_SAMPLE, 1);
    let is_ycbcr = tags.number_or(tags::PHOTOMETRIC, 0) == 6;
    // JPEG is subsampled too, and is refused for what it is.
    let is_jpeg = matches!(tags.number_or(tags::COMPRESSION, 1), 6 | 7);
    let obstacle = if tags.numbers(tags::SAMPLE_FORMAT).any(|format| matches!(format, 3 | 6)) {
        FLOATING_POINT.into()
    } else if !(1..=16).contains(&depth) {
        format!("samples of {depth} bits are not supported, only integers of up to 16 bits")
    } else if tags.numbers(tags::BITS_PER_SAMPLE).any(|other| other != depth) {
        "channels of different depths are not supported".into()
    } else if is_ycbcr && !is_jpeg && !tags.numbers(tags::SUBSAMPLING).eq([1, 1]) {
        "subsampled YCbCr is not supported".into()
    } else if tags.number_or(tags::IMAGE_DEPTH, 1) > 1 {
        "a page that is a volume is not supported".into()
    } else {
        let [width, height] = [tags::WIDTH, tags::HEIGHT].map(|tag| tags.number_or(tag, 0));
        let size = [width, height, tags.number_or(tags::SAMPLES_PER_PIXEL, 1)];
        return checked_shape(size, samples::maxval(depth as usize), max_pixels);
    };
    Err(Error::Unsupported(obstacle))
}

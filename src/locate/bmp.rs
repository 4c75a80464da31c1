//! BMP: one page, with a palette, run lengths or bit fields.

use super::find::Located;
use super::locator::{Locator, truncated};
use crate::error::{Error, Result};
use crate::format1::bmp::{
    BIT_FIELDS, BYTE_MASKS, FILE_HEADER, INFO, Masks, UNCOMPRESSED, V4, padded_stride, palette,
};
use crate::packing::bit_fields::BitFields;
use crate::packing::bmp_runs::BmpRuns;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::{Layout, Step, Unfit};
use crate::picture::{Appearance, ColourModel, Extra, Image, Number, Region};
use crate::stream::{ByteOrder, View};

// The lengths of the oldest and the newest version of the info header.
const CORE: usize = 12;
const V5: usize = 124;

// More values of the compression field.
const RUNS_OF_8: u32 = 1;
const RUNS_OF_4: u32 = 2;
const ALPHA_BIT_FIELDS: u32 = 6;

/// The first bytes of a file: the file header, then the info header.
struct Headers(Vec<u8>);

impl Headers {
    fn word(&self, at: usize) -> u32 {
        self.0.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_le_bytes(word))
    }

    /// The length of the info header, which is all that tells its versions apart.
    fn version(&self) -> usize {
        self.word(FILE_HEADER) as usize
    }

    /// A field of the info header, or zero if its version has none there.
    fn field(&self, at: usize) -> u32 {
        if self.version() > CORE && at < self.version() { self.word(FILE_HEADER + at) } else { 0 }
    }

    /// The width and the height. The height is negative if the top row comes first.
    fn size(&self) -> [i64; 2] {
        let both = self.word(FILE_HEADER + 4);
        match self.version() {
            CORE => [both & 0xffff, both >> 16].map(i64::from),
            _ => [4, 8].map(|at| self.field(at).cast_signed().into()),
        }
    }

    fn bits(&self) -> usize {
        (self.word(FILE_HEADER + if self.version() == CORE { 8 } else { 12 }) >> 16) as usize
    }

    fn compression(&self) -> u32 {
        self.field(16)
    }

    /// Where the pixels start. An offset that points into the headers, such as 0, cannot be meant, and
    /// readers then look straight after the masks and the colour table.
    fn pixel_offset(&self) -> u64 {
        let masks = match (self.version(), self.compression()) {
            (INFO, BIT_FIELDS) => 12,
            (INFO, ALPHA_BIT_FIELDS) => 16,
            _ => 0,
        };
        let (stated, headers_end) = (self.word(10) as usize, FILE_HEADER + self.version() + masks);
        let table_bytes = self.colours() * self.entry().1;
        (if stated <= headers_end { headers_end + table_bytes } else { stated }) as u64
    }

    /// How many entries the colour table has, if the pixels are indices.
    fn colours(&self) -> usize {
        match (self.bits(), self.field(32) as usize) {
            (9.., _) => 0,
            (bits, 0) => 1 << bits,
            (bits, stated) => stated.min(1 << bits),
        }
    }

    /// The form and the length of an entry of the colour table.
    fn entry(&self) -> (Entry, usize) {
        if self.version() == CORE { (Entry::Bgr, 3) } else { (Entry::PaddedBgr, 4) }
    }

    fn masks(&self) -> Option<Masks> {
        let [red, green, blue, alpha] = [0, 4, 8, 12].map(|at| self.word(FILE_HEADER + INFO + at));
        match (self.compression(), self.bits()) {
            (BIT_FIELDS, 16 | 32) => Some([red, green, blue, self.field(INFO + 12)]),
            (ALPHA_BIT_FIELDS, 16 | 32) => Some([red, green, blue, alpha]),
            (_, 16) => Some([0x7c00, 0x3e0, 0x1f, 0]),
            _ => None,
        }
    }

    fn has_colour_space(&self) -> bool {
        match &self.field(56).to_be_bytes() {
            b"sRGB" | b"Win " => false,
            [0, 0, 0, 0] => (60..V4).step_by(4).any(|at| self.field(at) != 0),
            _ => true,
        }
    }

    /// The palette, and where and how the file lists it.
    fn palette(&self, file: View) -> Result<(ColourModel, (u64, PaletteLayout))> {
        let ((entry, length), offset) = (self.entry(), (FILE_HEADER + self.version()) as u64);
        let entries = file.slice(offset..self.pixel_offset()).read(0, self.colours() * length)?;
        Ok((palette(&entries, length), (offset, PaletteLayout { entry, level: Level::Byte })))
    }
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let headers = Headers(file.read(0, FILE_HEADER + V5)?);
    if headers.0.len() < FILE_HEADER + headers.version() {
        return Err(truncated("ends inside the header"));
    }
    let (bits, compression, [width, height]) =
        (headers.bits(), headers.compression(), headers.size());
    let fields = headers.masks().map(|masks| BitFields { bytes: bits / 8, masks });
    let (channels, depth) = match (compression, bits, fields) {
        (UNCOMPRESSED, 1 | 2 | 4 | 8, _) | (RUNS_OF_4, 4, _) | (RUNS_OF_8, 8, _) => (1, bits),
        (UNCOMPRESSED | BIT_FIELDS | ALPHA_BIT_FIELDS, _, Some(fields)) => {
            (fields.channels(), fields.depth())
        }
        (UNCOMPRESSED, 24 | 32, _) => (bits / 8, 8),
        _ => {
            return Err(Error::Unsupported(format!(
                "BMP with {bits} bits a pixel and compression {compression} is not read; --all keeps the file as it is"
            )));
        }
    };
    let size = [width.max(0).unsigned_abs(), height.unsigned_abs(), channels as u64];
    let shape = locator.shape(size, depth, Number::Unsigned)?;
    let (colours, listed) = match (channels, fields) {
        (1, _) => headers.palette(file).map(|(colours, listed)| (colours, Some(listed)))?,
        (4, None) => (ColourModel::PaddedRgb, None),
        _ => (ColourModel::Direct, None),
    };
    let resolution = Some([24, 28].map(|at| headers.field(at))).filter(|both| !both.contains(&0));
    let image = Image { shape, appearance: Appearance { resolution, ..colours.into() } };

    let stride = padded_stride(shape.width, bits);
    let rows = Layout { is_bottom_up: height > 0, ..Layout::new(depth, ByteOrder::Big) };
    let is_run_coded = matches!(compression, RUNS_OF_4 | RUNS_OF_8);
    let (step, layout, plain_stride) =
        match fields.filter(|fields| fields.masks != BYTE_MASKS || bits != 32) {
            Some(fields) => {
                (Some(Step::BitFields(fields)), rows, stride / fields.bytes * channels * depth / 8)
            }
            None if is_run_coded => {
                let runs = BmpRuns { width: shape.width, depth: bits as u8 };
                (Some(Step::BmpRuns(runs)), Layout { depth: 8, ..rows }, shape.width)
            }
            None => (None, Layout { is_bgr: channels > 1, ..rows }, stride),
        };
    let start = headers.pixel_offset();
    let end = if is_run_coded { u64::MAX } else { start + stride as u64 * shape.height as u64 };
    let ends_early = || truncated("ends before its last pixel");
    if !is_run_coded && file.known_length().is_some_and(|length| length < end) {
        locator.fault(ends_early())?;
    }
    let mut page = Located::page(
        image,
        start..end,
        step.as_slice(),
        layout.with_stride(plain_stride, Region::whole(shape)),
    );
    page.palettes.extend(listed);
    let outcome = locator.found_image(file, page)?;
    if headers.has_colour_space() {
        locator.note(Extra::ColourProfile);
    } else if outcome.fault.is_none() && file.reaches(outcome.end + 4)? {
        locator.note(Extra::Trailer);
    }
    match outcome.fault {
        Some(Unfit::Truncated) => Err(ends_early()),
        Some(Unfit::Broken(cause)) => {
            Err(Error::Malformed(format!("its pixels do not decode: {cause}")))
        }
        _ => Ok(()),
    }
}

//! GIF 87a and 89a. Each frame is a page as it is stored, whose one part is LZW in sub-blocks.

use super::find::{Located, Part};
use super::locator::{Locator, truncated};
use crate::error::{Error, Result};
use crate::packing::lzw::LzwKind;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::{Layout, Step};
use crate::picture::{Colour, ColourModel, Extra, Image, Number, Palette, Region};
use crate::stream::{ByteOrder, View};
use std::ops::Range;

// The first bytes of blocks, and the labels of extensions.
const EXTENSION: u8 = b'!';
const IMAGE: u8 = b',';
const TRAILER: u8 = b';';
const GRAPHIC_CONTROL: u8 = 0xf9;
const COMMENT: u8 = 0xfe;

// The flags of a descriptor.
const HAS_TABLE: u8 = 1 << 7;
const INTERLACED: u8 = 1 << 6;

/// A code of 12 bits stands for fewer than 4,096 pixels.
const MOST_PIXELS_OF_A_BYTE: u64 = 4096 * 8 / 12;

pub fn is_gif(start: &[u8]) -> bool {
    start.starts_with(b"GIF87a") || start.starts_with(b"GIF89a")
}

struct ColourTable {
    colours: Vec<Colour>,
    /// Where it lies, until a frame has reported it.
    offset: Option<u64>,
}

/// What the blocks so far say about the next frame.
struct Screen {
    /// Width and height, as a descriptor has them.
    size: [u8; 4],
    table: ColourTable,
    transparent: Option<u8>,
    has_frame: bool,
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let [size @ .., flags, _, _] = file.array::<7>(6)?.ok_or_else(ends_early)?;
    let mut offset = 13;
    // A file with no table at all is shown in greys.
    let table = ColourTable::read(file, flags, &mut offset)?.unwrap_or_else(|| ColourTable {
        colours: (0..256).map(|grey| [grey, grey, grey, 255]).collect(),
        offset: None,
    });
    let mut screen = Screen { size, table, transparent: None, has_frame: false };
    loop {
        offset = match file.read(offset, 7)?[..] {
            [IMAGE, ..] => screen.locate_frame(locator, file, offset + 1)?,
            [EXTENSION, label, ref data @ ..] => {
                if let (GRAPHIC_CONTROL, &[4, flags, _, _, index]) = (label, data) {
                    screen.transparent = (flags & 1 == 1).then_some(index);
                } else {
                    locator.note(if label == COMMENT { Extra::Comments } else { Extra::Header });
                }
                sub_blocks(file, offset + 2)?.end + 1
            }
            // Some writers end a block twice.
            [0, ..] => offset + 1,
            // Viewers do not miss the trailer, and stop at a block that they do not know.
            [] | [TRAILER] if screen.has_frame => return Ok(()),
            [] | [EXTENSION] => return Err(ends_early()),
            _ if screen.has_frame => {
                locator.note(Extra::Trailer);
                return Ok(());
            }
            _ => return Err(Error::malformed("the GIF file has no image")),
        };
    }
}

fn ends_early() -> Error {
    truncated("ends before its last GIF block is whole")
}

/// The extent of the sub-blocks that start at `start`, without the zero that ends them.
fn sub_blocks(file: View, start: u64) -> Result<Range<u64>> {
    let (mut offset, mut bytes) = (start, Vec::new());
    loop {
        // Reads grow with the run, so that a short one costs little.
        file.read_into(offset, (offset - start).clamp(16, 1 << 16) as usize, &mut bytes)?;
        let mut at = 0;
        while let Some(&length) = bytes.get(at) {
            if length == 0 {
                return Ok(start..offset + at as u64);
            }
            at += 1 + usize::from(length);
        }
        if bytes.is_empty() {
            return Err(ends_early());
        }
        offset += at as u64;
    }
}

impl ColourTable {
    /// Reads the table that a descriptor's flags promise, and moves `offset` past it.
    fn read(file: View, flags: u8, offset: &mut u64) -> Result<Option<Self>> {
        if flags & HAS_TABLE == 0 {
            return Ok(None);
        }
        let (start, length) = (*offset, 3 * (2 << (flags & 7)));
        let bytes = file.read(start, length)?;
        if bytes.len() < length {
            return Err(ends_early());
        }
        *offset += length as u64;
        let colour = |&[red, green, blue]: &[u8; 3]| [red, green, blue, 255].map(u16::from);
        Ok(Some(Self {
            colours: bytes.as_chunks().0.iter().map(colour).collect(),
            offset: Some(start),
        }))
    }

    fn palette(&self, transparent: Option<u8>) -> Palette {
        let mut colours = self.colours.clone();
        if let Some(index) = transparent.map(usize::from) {
            // The transparent index may lie past the table.
            colours.resize(colours.len().max(index + 1), [0, 0, 0, 255]);
            colours[index][3] = 0;
        }
        Palette { colours: colours.into(), maxval: 255 }
    }
}

impl Screen {
    /// Reports the frame whose descriptor is at `offset`, and returns where it ends.
    fn locate_frame(&mut self, locator: &mut Locator, file: View, mut offset: u64) -> Result<u64> {
        let [place @ .., flags] = file.array::<9>(offset)?.ok_or_else(ends_early)?;
        offset += 9;
        let mut local = ColourTable::read(file, flags, &mut offset)?;
        let [code_size] = file.array(offset)?.ok_or_else(ends_early)?;
        let data = sub_blocks(file, offset + 1)?;
        let (end, transparent) = (data.end + 1, self.transparent.take());
        let [width, height] =
            [&place[4..6], &place[6..]].map(|side| ByteOrder::Little.number(side));
        if width * height == 0 {
            return Ok(end);
        }
        let fills_screen = place[..4] == [0; 4] && place[4..] == self.size;
        if !fills_screen || self.has_frame && transparent.is_some() {
            locator.note(Extra::Composition);
        }
        self.has_frame = true;

        let table = local.as_mut().unwrap_or(&mut self.table);
        let palette = table.palette(transparent);
        let depth = palette.colours.len().next_power_of_two().ilog2() as usize;
        let shape = locator.shape([width, height, 1], depth, Number::Unsigned)?;
        let image = Image { shape, appearance: ColourModel::Palette(palette).into() };
        let steps = [Step::SubBlocks, Step::Lzw(LzwKind::Gif { code_size })];
        let parts = if !(1..=8).contains(&code_size) {
            Err(format!("its LZW code size is {code_size}"))
        } else if (data.end - data.start).saturating_mul(MOST_PIXELS_OF_A_BYTE) < width * height {
            Err("it has too little data for its size".into())
        } else {
            let part =
                Part::new(data, steps.into(), Layout::new(8, ByteOrder::Big), Region::whole(shape));
            Ok(vec![Part { has_gif_passes: flags & INTERLACED != 0, ..part }])
        };
        let listed = PaletteLayout { entry: Entry::Rgb, level: Level::Byte };
        let palettes = Vec::from_iter(table.offset.take().map(|offset| (offset, listed)));
        // Viewers show what they can of a frame whose codes are faulty, so that is no error.
        locator.found_image(file, Located { image, is_page: true, parts, palettes })?;
        Ok(end)
    }
}

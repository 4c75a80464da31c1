//! Serialises two kinds of directory entry: an [`Image`], and an [`Extra`].

use crate::container::limits::checked_image;
use crate::error::{Error, Result};
use crate::picture::{
    Appearance, ColourModel, Extra, Image, ImageShape, Number, Palette, Refinement,
};
use crate::stream::fields::out_of_range;
use crate::stream::{ByteOrder, Fields, PutFields};
use crate::version::{Capability, Version};

const NUMBERS: [Number; 3] = [Number::Unsigned, Number::Signed, Number::Float];
/// The codes of the colour models, but for those of palettes.
const MODELS: [(u8, ColourModel); 7] = [
    (0, ColourModel::Direct),
    (1, ColourModel::InvertedGrey),
    (2, ColourModel::PaddedRgb),
    (3, ColourModel::WithUnspecified),
    (4, ColourModel::Other),
    (7, ColourModel::Premultiplied),
    (8, ColourModel::YCbCr),
];
const PALETTE: u8 = 5;
/// The model code that repeats the palette of the previous image.
const SAME_PALETTE: u8 = 6;
/// The codes that stand for one of those above and a refinement of it.
const REFINED: [(u8, (u8, Option<Refinement>)); 4] = [
    (9, (4, Some(Refinement::Cmyk))),
    (10, (0, Some(Refinement::Monochrome1))),
    (11, (PALETTE, Some(Refinement::SignedIndices))),
    (12, (SAME_PALETTE, Some(Refinement::SignedIndices))),
];

// In an image's first byte: the model code which says that a second byte follows, and three flags.
const EXTENDED: u8 = 7;
const RESOLUTION: u8 = 1 << 5;
const SIGNIFICANT_BITS: u8 = 1 << 6;
const ODD_MAXVAL: u8 = 1 << 7;

// The flags of the second byte, which has the model in its low four bits.
const CLAMPS_INDICES: u8 = 1 << 4;
const AUXILIARY: u8 = 1 << 5;
const DOCUMENT_PAGE: u8 = 1 << 6;
const SHIFTED_BITS: u8 = 1 << 7;

/// An extra's code is its index here. The next code is for a PNG chunk, and the 65,536 after it are
/// for TIFF tags.
const EXTRAS: [Extra; 6] = [
    Extra::Comments,
    Extra::Trailer,
    Extra::Header,
    Extra::OtherContent,
    Extra::AuxiliaryImages,
    Extra::ColourProfile,
];
/// The extras that format 3 added, whose codes follow those of the TIFF tags.
const LATER_EXTRAS: [Extra; 13] = [
    Extra::InlineImages,
    Extra::MissingImages,
    Extra::Rotation,
    Extra::DecodeArray,
    Extra::SpotColour,
    Extra::FillColour,
    Extra::Transparency,
    Extra::Palette,
    Extra::Scaling,
    Extra::ComplexNumbers,
    Extra::WideFloats,
    Extra::Composition,
    Extra::AxisOrder,
];
const FIRST_LATER_EXTRA: usize = EXTRAS.len() + 1 + (1 << 16);

/// The base from which an image's `document_page` is delta-coded.
fn previous_document_page(before: Option<&Image>) -> usize {
    before.and_then(|image| image.appearance.document_page).unwrap_or(0)
}

pub fn put_image(image: &Image, before: Option<&Image>, bytes: &mut Vec<u8>) {
    let Image { shape, appearance } = image;
    let model = match MODELS.iter().find(|(_, model)| *model == appearance.colours) {
        Some(&(code, _)) => code,
        None if before.is_some_and(|image| image.appearance.colours == appearance.colours) => {
            SAME_PALETTE
        }
        None => PALETTE,
    };
    let number = NUMBERS.iter().take_while(|&&number| number != shape.number).count() as u8;
    let is_odd = shape.maxval != ImageShape::maxval_of(shape.depth());
    let flag = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
    let bits = appearance.significant_bits.as_ref();
    let shift = bits.map(|bits| bits.start).filter(|&shift| shift > 0);
    let refined = REFINED.iter().find(|(_, meaning)| *meaning == (model, image.refinement()));
    let second = refined.map_or(model, |&(code, _)| code)
        | flag(appearance.clamps_indices, CLAMPS_INDICES)
        | flag(appearance.is_auxiliary, AUXILIARY)
        | flag(appearance.document_page.is_some(), DOCUMENT_PAGE)
        | flag(shift.is_some(), SHIFTED_BITS);
    bytes.push(
        second.min(EXTENDED)
            | number << 3
            | flag(appearance.resolution.is_some(), RESOLUTION)
            | flag(appearance.significant_bits.is_some(), SIGNIFICANT_BITS)
            | flag(is_odd, ODD_MAXVAL),
    );
    bytes.extend((second >= EXTENDED).then_some(second));
    let range = if is_odd { shape.maxval as usize } else { shape.depth() };
    bytes.put_sizes(&[shape.width, shape.height, shape.channels, range]);
    appearance.resolution.iter().flatten().for_each(|&pixels| bytes.put_number(pixels.into()));
    bytes.put_sizes(bits.map(|bits| bits.len()).as_slice());
    bytes.put_sizes(shift.as_slice());
    if let Some(page) = appearance.document_page {
        bytes.put_relative(page, previous_document_page(before));
    }
    if let (PALETTE, ColourModel::Palette(palette)) = (model, &appearance.colours) {
        put_palette(palette, bytes);
    }
}

pub fn read_image(
    bytes: &mut &[u8],
    before: Option<&Image>,
    version: Version,
    max_pixels: u64,
) -> Result<Image> {
    let kind = bytes.byte()?;
    let second = match kind & 7 {
        EXTENDED if version.has(Capability::RareLayouts) => bytes.byte()?,
        EXTENDED => return Err(out_of_range()),
        model => model,
    };
    let has = |flag: u8| second & flag != 0;
    let size = [bytes.number()?, bytes.number()?, bytes.number()?];
    let number = *NUMBERS.get(usize::from(kind >> 3 & 3)).ok_or_else(out_of_range)?;
    let maxval = match (kind & ODD_MAXVAL, number) {
        (0, _) => ImageShape::maxval_of(bytes.within(1..=64)?),
        (_, Number::Unsigned) => bytes.within(1..=u16::MAX.into())? as u64,
        _ => return Err(out_of_range()),
    };
    let shape = checked_image(size, (maxval, number), max_pixels)?;
    let resolution =
        if kind & RESOLUTION != 0 { Some([bytes.small()?, bytes.small()?]) } else { None };
    let count =
        (kind & SIGNIFICANT_BITS != 0).then(|| bytes.within(1..=shape.depth())).transpose()?;
    let most_shift = count.map_or(0, |count| shape.depth() - count);
    let shift = if has(SHIFTED_BITS) { bytes.within(1..=most_shift)? } else { 0 };
    let document_page =
        has(DOCUMENT_PAGE).then(|| bytes.relative(previous_document_page(before))).transpose()?;
    let refined = REFINED.iter().find(|(code, _)| *code == second & 15);
    let (model, refinement) = refined.map_or((second & 15, None), |&(_, meaning)| meaning);
    let colours = match (model, before.map(|image| &image.appearance.colours)) {
        (PALETTE, _) => ColourModel::Palette(read_palette(bytes)?),
        (SAME_PALETTE, Some(palette @ ColourModel::Palette(_))) => palette.clone(),
        (code, _) => MODELS.into_iter().find(|model| model.0 == code).ok_or_else(out_of_range)?.1,
    };
    if !colours.fit(shape) {
        return Err(Error::damaged("a colour model does not fit its image"));
    }
    let appearance = Appearance {
        colours,
        refinement,
        resolution,
        significant_bits: count.map(|count| shift..shift + count),
        clamps_indices: has(CLAMPS_INDICES),
        is_auxiliary: has(AUXILIARY),
        document_page,
    };
    Ok(Image { shape, appearance })
}

/// The stored channels of a palette: grey or RGB, and alpha unless it is opaque.
const PALETTE_CHANNELS: [&[usize]; 4] = [&[0], &[0, 3], &[0, 1, 2], &[0, 1, 2, 3]];

fn put_palette(Palette { colours, maxval }: &Palette, bytes: &mut Vec<u8>) {
    let has_colour = colours.iter().any(|&[red, green, blue, _]| red != green || red != blue);
    let has_alpha = colours.iter().any(|colour| colour[3] != *maxval);
    let (kind, is_deep) =
        (2 * usize::from(has_colour) + usize::from(has_alpha), usize::from(*maxval > 255));
    bytes.put_sizes(&[colours.len() << 3 | is_deep << 2 | kind]);
    // Delta coding turns the ramps of most palettes into runs, which LZMA compresses well.
    for &channel in PALETTE_CHANNELS[kind] {
        colours.iter().fold(0, |previous, colour| {
            ByteOrder::Big.put(colour[channel].wrapping_sub(previous).into(), 1 + is_deep, bytes);
            colour[channel]
        });
    }
}

fn read_palette(bytes: &mut &[u8]) -> Result<Palette> {
    let opening = bytes.within(0..=1 << 19 | 7)?;
    let (count, length, maxval) =
        if opening & 4 == 0 { (opening >> 3, 1, 255) } else { (opening >> 3, 2, u16::MAX) };
    let mut colours = vec![[maxval; 4]; count];
    for &channel in PALETTE_CHANNELS[opening & 3] {
        let (differences, mut level) = (bytes.exactly((count * length) as u64)?, 0u16);
        for (colour, difference) in colours.iter_mut().zip(differences.chunks(length)) {
            level = level.wrapping_add(ByteOrder::Big.number(difference) as u16) & maxval;
            // The first channel fills red, green and blue, which is all that a grey palette needs.
            colour[channel..if channel == 0 { 3 } else { channel + 1 }].fill(level);
        }
    }
    Ok(Palette { colours: colours.into(), maxval })
}

pub fn put_extra(extra: Extra, bytes: &mut Vec<u8>) {
    match extra {
        Extra::TiffTag(tag) => bytes.put_sizes(&[EXTRAS.len() + 1 + usize::from(tag)]),
        Extra::PngChunk(name) => bytes.extend([EXTRAS.len() as u8].iter().chain(&name)),
        _ => match LATER_EXTRAS.iter().position(|&later| later == extra) {
            Some(index) => bytes.put_sizes(&[FIRST_LATER_EXTRA + index]),
            None => bytes.put_one_of(extra, &EXTRAS),
        },
    }
}

pub fn read_extra(bytes: &mut &[u8], version: Version) -> Result<Extra> {
    let later = if version.has(Capability::RareLayouts) { LATER_EXTRAS.len() } else { 0 };
    let code = bytes.within(0..=FIRST_LATER_EXTRA + later - 1)?;
    Ok(match code.checked_sub(EXTRAS.len()) {
        None => EXTRAS[code],
        Some(0) => Extra::PngChunk(bytes.array()?),
        _ if code >= FIRST_LATER_EXTRA => LATER_EXTRAS[code - FIRST_LATER_EXTRA],
        Some(after) => Extra::TiffTag((after - 1) as u16),
    })
}

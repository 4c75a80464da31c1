//! What the samples of a page mean, and how they become those of an array.

use super::array::{Array, SampleType};
use super::shapes::Shape;
use crate::convert::{Conversion, Target};
use crate::error::Result;
use crate::packing::Layout;
use crate::picture::{Appearance, Colour, ColourModel, Image, ImageShape, Number, Pixels, Region};
use crate::raster::packed;
use crate::stream::ByteOrder;

/// What the channels of a page stand for, as they are stored. Each variant says what
/// [`Selection::colours`](crate::Selection::colours) makes of them, if it changes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colours {
    /// Grey, grey and alpha, RGB, or RGB and alpha, by the number of channels. Zero is black.
    Direct,
    /// Grey in which the lowest value is white. It is inverted: subtracted from the
    /// [maxval](Page::maxval) if it is unsigned, from −1 if it is signed, and from 0 if it is floating-point.
    WhiteIsZero,
    /// Indices. They become the RGB or RGBA levels of [`Page::palette`].
    Palette,
    /// Luma and two chroma channels, as in JFIF. They become RGB.
    YCbCr,
    /// Grey or RGB that is multiplied by the alpha channel after it. Unsigned samples of up to 16 bits
    /// are divided by it.
    Premultiplied,
    /// Grey or RGB, and one more channel that is not alpha. That one is dropped.
    WithExtra,
    /// Cyan, magenta, yellow and black. Zero is no ink.
    Cmyk,
    /// Spectral bands, the parts of complex numbers, and the like.
    Other,
}

/// A page, frame or slice, as [`Archive::pages`](crate::Archive::pages) describes it.
#[derive(Clone, Debug)]
pub struct Page(pub(super) Image);

impl Page {
    /// Its size as it is stored.
    pub fn shape(&self) -> Shape {
        Shape::of(self.0.shape)
    }

    /// The type of its stored values in an array. `None` for floats of a width that no array has.
    pub fn sample_type(&self) -> Option<SampleType> {
        SampleType::holding(self.0.shape).ok()
    }

    /// The largest value that a stored integer may have, such as 4095 for 12 bits, or 2047 if they are
    /// signed. It is 1 for floating-point samples.
    pub fn maxval(&self) -> u64 {
        let Image { shape, appearance } = &self.0;
        let bits = appearance.significant_bits.as_ref();
        let maxval = bits.map_or(shape.maxval, |bits| ImageShape::maxval_of(bits.len()));
        match shape.number {
            Number::Unsigned => maxval,
            Number::Signed => maxval / 2,
            Number::Float => 1,
        }
    }

    /// What its channels stand for.
    pub fn colours(&self) -> Colours {
        match self.0.appearance.colours {
            ColourModel::Direct => Colours::Direct,
            ColourModel::InvertedGrey => Colours::WhiteIsZero,
            ColourModel::Palette(_) => Colours::Palette,
            ColourModel::YCbCr => Colours::YCbCr,
            ColourModel::Premultiplied => Colours::Premultiplied,
            ColourModel::PaddedRgb | ColourModel::WithUnspecified => Colours::WithExtra,
            ColourModel::Other => Colours::Other,
        }
    }

    /// For a palette image, a row for each index that it may have, from the lowest up. A row is RGB, or
    /// RGBA if a colour is not opaque. The levels fill their type, which is `U8` or `U16`.
    pub fn palette(&self) -> Option<Array> {
        let Lookup { rows, channels, sample_type } = Lookup::of(&self.0)?;
        let count = rows.len() / channels / sample_type.bytes();
        Array::new(vec![count, channels], sample_type, rows).ok()
    }
}

/// A palette with a colour for every index, in the bytes of an array.
struct Lookup {
    rows: Vec<u8>,
    channels: usize,
    sample_type: SampleType,
}

impl Lookup {
    fn of(Image { shape, appearance }: &Image) -> Option<Self> {
        let ColourModel::Palette(palette) = &appearance.colours else { return None };
        let has_alpha = palette.colours.iter().any(|colour| colour[3] != palette.maxval);
        let channels = 3 + usize::from(has_alpha);
        let sample_type = if palette.maxval > 255 { SampleType::U16 } else { SampleType::U8 };
        let last = palette.colours.last().filter(|_| appearance.clamps_indices);
        let (beyond, mut rows): (Colour, _) =
            (*last.unwrap_or(&[0, 0, 0, palette.maxval]), Vec::new());
        for index in 0..=shape.maxval as usize {
            for &level in &palette.colours.get(index).unwrap_or(&beyond)[..channels] {
                ByteOrder::NATIVE.put(level.into(), sample_type.bytes(), &mut rows);
            }
        }
        Some(Self { rows, channels, sample_type })
    }
}

/// The last thing that is done to a page's samples, on their way into an array.
enum Finish {
    Keep,
    LookUp(Lookup),
    /// With the page's maxval.
    Invert(u64),
    DropLastChannel,
}

/// Turns the rows of one page into the samples of an array.
pub struct PageSamples {
    /// The shape of the result.
    pub shape: ImageShape,
    /// Drops the bits that are no part of a value, and converts YCbCr and premultiplied colours.
    conversion: Option<Conversion>,
    finish: Finish,
}

impl PageSamples {
    pub fn new(image: &Image, wants_colours: bool) -> Result<Self> {
        let (page, mut shape) = (Page(image.clone()), image.shape);
        let colours = if wants_colours { page.colours() } else { Colours::Other };
        let is_narrow = shape.narrow().is_some() && shape.number == Number::Unsigned;
        let conversion = match colours {
            Colours::YCbCr | Colours::Premultiplied if is_narrow => {
                Some(Conversion::new(image, Target::Pnm)?)
            }
            _ if image.appearance.significant_bits.is_none() => None,
            _ => {
                let appearance =
                    Appearance { colours: ColourModel::Other, ..page.0.appearance.clone() };
                Some(Conversion::new(&Image { shape, appearance }, Target::Tiff)?)
            }
        };
        let finish = match (colours, wants_colours.then(|| Lookup::of(image)).flatten()) {
            (_, Some(lookup)) => {
                let (number, depth) = lookup.sample_type.number_and_depth();
                let maxval = ImageShape::maxval_of(depth);
                shape = ImageShape { channels: lookup.channels, maxval, number, ..shape };
                Finish::LookUp(lookup)
            }
            (Colours::WhiteIsZero, _) => Finish::Invert(page.maxval()),
            (Colours::WithExtra, _) => {
                shape.channels -= 1;
                Finish::DropLastChannel
            }
            _ => Finish::Keep,
        };
        Ok(Self { shape, conversion, finish })
    }

    /// Appends some rows, as samples of `sample_type`.
    pub fn append(
        &self,
        mut pixels: Pixels,
        sample_type: SampleType,
        bytes: &mut Vec<u8>,
    ) -> Result<()> {
        if let Some(conversion) = &self.conversion {
            pixels = conversion.convert(pixels)?;
        }
        if let (Finish::LookUp(lookup), Pixels::Narrow(indices)) = (&self.finish, &pixels) {
            let length = lookup.channels * sample_type.bytes();
            for &index in packed::values(indices).iter() {
                let start = (usize::from(index) * length).min(lookup.rows.len() - length);
                bytes.extend_from_slice(&lookup.rows[start..][..length]);
            }
            return Ok(());
        }
        let (start, width, depth) = (bytes.len(), sample_type.bytes(), self.shape.depth());
        let region = Region { channels: self.shape.channels, ..Region::whole(pixels.shape()) };
        Layout::new(8 * width, ByteOrder::NATIVE).pack(&pixels, region, &[], bytes);
        let mut change = |new: &dyn Fn(u64) -> u64| {
            for sample in bytes[start..].chunks_exact_mut(width) {
                ByteOrder::NATIVE.set(new(ByteOrder::NATIVE.number(sample)), sample);
            }
        };
        let sign = 1 << (depth - 1);
        if self.shape.number == Number::Signed && depth < 8 * width {
            // Such as 12 bits in 16: the sign must fill the bits above.
            change(&|value| (value ^ sign).wrapping_sub(sign));
        }
        if let Finish::Invert(maxval) = self.finish {
            change(&|value| match self.shape.number {
                Number::Unsigned => maxval.saturating_sub(value),
                Number::Signed => !value,
                Number::Float => value ^ sign,
            });
        }
        Ok(())
    }
}

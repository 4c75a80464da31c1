//! What the samples of a page mean, and how they become those of an array.

use super::array::{Array, SampleType};
use super::shapes::Shape;
use crate::convert::array::put_values;
use crate::convert::{Conversion, Target};
use crate::error::Result;
use crate::picture::{
    Appearance, Colour, ColourModel, Image, ImageShape, Number, Pixels, Refinement,
};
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
        let shape = self.stored_shape();
        SampleType::holding(shape.number, shape.depth()).ok()
    }

    /// The largest value that a stored integer may have, such as 4095 for 12 bits, or 2047 if they are
    /// signed. It is 1 for floating-point samples.
    pub fn maxval(&self) -> u64 {
        let (shape, bits) = (self.stored_shape(), self.0.appearance.significant_bits.as_ref());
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
            _ if self.0.refinement() == Some(Refinement::Cmyk) => Colours::Cmyk,
            _ if self.0.refinement() == Some(Refinement::Monochrome1) => Colours::WhiteIsZero,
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

    /// The shape with the kind of number that the original stores.
    fn stored_shape(&self) -> ImageShape {
        match self.0.refinement() {
            Some(Refinement::SignedIndices) => {
                ImageShape { number: Number::Signed, ..self.0.shape }
            }
            _ => self.0.shape,
        }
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

/// What is done to a page's values, on their way into an array.
enum Change {
    None,
    LookUp(Lookup),
    /// YCbCr and premultiplied colours become plain ones.
    Convert(Box<Conversion>),
    Invert,
    /// Indices become the signed numbers that the file stores.
    FlipSignBit,
    DropLastChannel,
}

/// Turns the rows of one page into the samples of an array.
pub struct PageSamples {
    /// The shape of the result.
    pub shape: ImageShape,
    page: Page,
    change: Change,
}

impl PageSamples {
    pub fn new(image: &Image, wants_colours: bool) -> Result<Self> {
        let page = Page(image.clone());
        let mut shape = page.stored_shape();
        let is_narrow = shape.narrow().is_some() && shape.number == Number::Unsigned;
        let change = match wants_colours.then(|| (page.colours(), Lookup::of(image))) {
            Some((_, Some(lookup))) => {
                let (number, depth) = lookup.sample_type.number_and_depth();
                let maxval = ImageShape::maxval_of(depth);
                shape = ImageShape { channels: lookup.channels, maxval, number, ..shape };
                Change::LookUp(lookup)
            }
            Some((Colours::YCbCr | Colours::Premultiplied, _)) if is_narrow => {
                Change::Convert(Box::new(Conversion::new(image, Target::Pnm)?))
            }
            Some((Colours::WhiteIsZero, _)) => Change::Invert,
            Some((Colours::WithExtra, _)) => {
                shape.channels -= 1;
                Change::DropLastChannel
            }
            _ if shape != image.shape => Change::FlipSignBit,
            _ => Change::None,
        };
        Ok(Self { shape, page, change })
    }

    /// Appends the samples of some rows.
    pub fn append(&self, pixels: Pixels, bytes: &mut Vec<u8>) -> Result<()> {
        let (image, start) = (&self.page.0, bytes.len());
        let width = SampleType::holding(image.shape.number, image.shape.depth())?.bytes();
        let (order, sign) = (ByteOrder::NATIVE, 1 << (image.shape.depth() - 1));
        let change_each = |samples: &mut [u8], new: &dyn Fn(u64) -> u64| {
            samples.chunks_exact_mut(width).for_each(|own| order.set(new(order.number(own)), own));
        };
        if let Change::Convert(conversion) = &self.change {
            let plain = Image { shape: self.shape, appearance: Appearance::default() };
            return put_values(conversion.convert(pixels)?, &plain, bytes);
        }
        put_values(pixels, image, bytes)?;
        match &self.change {
            Change::None | Change::Convert(_) => {}
            Change::LookUp(Lookup { rows, channels, sample_type }) => {
                let length = channels * sample_type.bytes();
                for index in bytes.split_off(start).chunks_exact(width) {
                    let row = (order.number(index) as usize * length).min(rows.len() - length);
                    bytes.extend_from_slice(&rows[row..][..length]);
                }
            }
            Change::Invert => {
                let maxval = self.page.maxval();
                change_each(&mut bytes[start..], &|value| match self.shape.number {
                    Number::Unsigned => maxval.saturating_sub(value),
                    Number::Signed => !value,
                    Number::Float => value ^ sign,
                })
            }
            Change::FlipSignBit => {
                change_each(&mut bytes[start..], &|index| index.wrapping_sub(sign))
            }
            Change::DropLastChannel => {
                for pixel in bytes.split_off(start).chunks_exact(width * image.shape.channels) {
                    bytes.extend_from_slice(&pixel[..pixel.len() - width]);
                }
            }
        }
        Ok(())
    }
}

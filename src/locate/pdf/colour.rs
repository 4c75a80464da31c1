//! What the samples of an image mean: its colour space and its decode array.

use super::document::Document;
use super::streams::StreamDecoder;
use super::value::Value;
use crate::error::Result;
use crate::picture::{ColourModel, Extra, Palette};

/// What a conversion needs to know of a Decode array.
pub struct Decode {
    /// Whether the first channel runs from high to low.
    pub is_reversed: bool,
    /// Whether all channels span their usual range, in one direction. Only such an array is applied.
    pub is_full_range: bool,
}

/// The kinds of colour space that a conversion tells apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ColourFamily {
    Grey,
    Rgb,
    /// The amount of one ink, so zero is white.
    Tint,
    Indexed,
    /// Any other, with its number of channels.
    Other(u64),
}

pub struct ColourSpace<'a> {
    document: &'a Document,
    value: &'a Value,
    family: ColourFamily,
}

impl<'a> ColourSpace<'a> {
    pub fn of_image(document: &'a Document, image: &'a Value) -> Option<Self> {
        // A stencil paints where its sample is 0, so with black paint it reads as one bit of grey.
        if document.get(image, "ImageMask").is_true() {
            return Some(Self { document, value: &Value::Null, family: ColourFamily::Grey });
        }
        Self::new(document, document.get(image, "ColorSpace"))
    }

    fn new(document: &'a Document, value: &'a Value) -> Option<Self> {
        let parameter = document.item(value, 1);
        let family = match document.item(value, 0).name() {
            b"DeviceGray" | b"G" | b"CalGray" => ColourFamily::Grey,
            b"DeviceRGB" | b"RGB" | b"CalRGB" => ColourFamily::Rgb,
            b"DeviceCMYK" | b"CMYK" | b"CalCMYK" => ColourFamily::Other(4),
            b"Lab" => ColourFamily::Other(3),
            b"ICCBased" => match document.get(parameter, "N").count()? {
                1 => ColourFamily::Grey,
                3 => ColourFamily::Rgb,
                channels => ColourFamily::Other(channels),
            },
            b"Indexed" | b"I" => ColourFamily::Indexed,
            b"Separation" | b"DeviceN" => match parameter.list().len() {
                1 => ColourFamily::Tint,
                channels => ColourFamily::Other(channels as u64),
            },
            _ => return None,
        };
        Some(Self { document, value, family })
    }

    pub fn channels(&self) -> u64 {
        match self.family {
            ColourFamily::Grey | ColourFamily::Tint | ColourFamily::Indexed => 1,
            ColourFamily::Rgb => 3,
            ColourFamily::Other(channels) => channels,
        }
    }

    /// Whether its channels are the four inks of process colour. `DeviceN` names inks of its own.
    pub fn is_cmyk(&self) -> bool {
        self.family == ColourFamily::Other(4)
            && self.document.item(self.value, 0).name() != b"DeviceN"
    }

    /// What a viewer does with this colour space and a conversion does not.
    pub fn unapplied(&self) -> Option<Extra> {
        let [name, parameter] = [0, 1].map(|index| self.document.item(self.value, index));
        let is_black = matches!(self.document.item(parameter, 0).name(), b"Black" | b"All");
        match name.name() {
            b"ICCBased" | b"CalGray" | b"CalRGB" => Some(Extra::ColourProfile),
            b"Separation" | b"DeviceN" if self.family != ColourFamily::Tint || !is_black => {
                Some(Extra::SpotColour)
            }
            _ if self.family == ColourFamily::Indexed => Self::new(self.document, parameter)
                .filter(|base| base.family != ColourFamily::Indexed)?
                .unapplied(),
            _ => None,
        }
    }

    /// Classifies an image's Decode array, which maps each channel's samples to a range of values.
    pub fn decode(&self, image: &Value, depth: usize) -> Decode {
        let array = self.document.get(image, "Decode").list();
        let bounds =
            Vec::from_iter(array.iter().map_while(|bound| self.document.resolve(bound).number()));
        let top =
            if self.family == ColourFamily::Indexed { f64::from((1 << depth) - 1) } else { 1.0 };
        let all_are = |range: [f64; 2]| bounds.chunks_exact(2).all(|own| own == range);
        Decode {
            is_reversed: matches!(bounds[..], [first, second, ..] if first > second),
            is_full_range: all_are([0.0, top]) || all_are([top, 0.0]),
        }
    }

    /// `is_reversed` says that the highest sample stands for the lowest value.
    pub fn colours(
        &self,
        decoder: &StreamDecoder,
        depth: usize,
        is_reversed: bool,
    ) -> Result<ColourModel> {
        Ok(match (self.family, is_reversed) {
            (ColourFamily::Grey | ColourFamily::Rgb, false) | (ColourFamily::Tint, true) => {
                ColourModel::Direct
            }
            (ColourFamily::Grey, true) | (ColourFamily::Tint, false) => ColourModel::InvertedGrey,
            (ColourFamily::Indexed, _) if depth <= 8 => self
                .palette(decoder, depth, is_reversed)?
                .map_or(ColourModel::Other, ColourModel::Palette),
            _ => ColourModel::Other,
        })
    }

    /// The offset of a palette's colours in the file, if they lie in a stream with no filter.
    pub fn palette_offset(&self) -> Option<u64> {
        let (ColourFamily::Indexed, Value::Stream(index)) =
            (self.family, self.document.item(self.value, 3))
        else {
            return None;
        };
        let stream = &self.document.streams[*index];
        let is_plain = self.document.get(&stream.dictionary, "Filter").list().is_empty();
        is_plain.then_some(stream.data.start)
    }

    fn palette(
        &self,
        decoder: &StreamDecoder,
        depth: usize,
        is_reversed: bool,
    ) -> Result<Option<Palette>> {
        let [base, highest, table] = [1, 2, 3].map(|index| self.document.item(self.value, index));
        let levels = match table {
            Value::String(levels) => levels.to_vec(),
            Value::Stream(index) => decoder.read(self.document, *index)?.unwrap_or_default(),
            _ => Vec::new(),
        };
        let count = highest.count().unwrap_or(255).min((1 << depth) - 1) as usize + 1;
        let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255].map(u16::from);
        let mut colours: Vec<_> = match Self::new(self.document, base).map(|base| base.family) {
            Some(ColourFamily::Rgb) => {
                levels.as_chunks().0.iter().take(count).map(|&rgb| opaque(rgb)).collect()
            }
            Some(ColourFamily::Grey) => {
                levels.iter().take(count).map(|&grey| opaque([grey; 3])).collect()
            }
            _ => Vec::new(),
        };
        if colours.is_empty() {
            return Ok(None);
        }
        // Viewers take the colours that a short table lacks for black.
        colours.resize(count, opaque([0; 3]));
        if is_reversed {
            colours.resize(1 << depth, colours[count - 1]);
            colours.reverse();
        }
        Ok(Some(Palette { colours: colours.into(), maxval: 255 }))
    }
}

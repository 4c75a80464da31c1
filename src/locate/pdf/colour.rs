//! What the samples of an image mean: its colour space and its decode array.

use super::document::Document;
use super::reader::Reader;
use super::value::Value;
use crate::error::Result;
use crate::picture::{ColourModel, Palette};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Model {
    Grey,
    Rgb,
    /// One ink, of which zero is none.
    Tint,
    Indexed,
    /// Of so many channels.
    Other(u64),
}

pub struct ColourSpace<'a> {
    document: &'a Document,
    value: &'a Value,
    model: Model,
}

impl<'a> ColourSpace<'a> {
    pub fn of_image(document: &'a Document, image: &'a Value) -> Option<Self> {
        if document.get(image, "ImageMask").is_true() {
            return Some(Self { document, value: &Value::Null, model: Model::Grey });
        }
        Self::new(document, document.get(image, "ColorSpace"))
    }

    fn new(document: &'a Document, value: &'a Value) -> Option<Self> {
        let parameter = document.item(value, 1);
        let model = match document.item(value, 0).name() {
            b"DeviceGray" | b"G" | b"CalGray" => Model::Grey,
            b"DeviceRGB" | b"RGB" | b"CalRGB" => Model::Rgb,
            b"DeviceCMYK" | b"CMYK" | b"CalCMYK" => Model::Other(4),
            b"Lab" => Model::Other(3),
            b"ICCBased" => match document.get(parameter, "N").count()? {
                1 => Model::Grey,
                3 => Model::Rgb,
                channels => Model::Other(channels),
            },
            b"Indexed" | b"I" => Model::Indexed,
            b"Separation" | b"DeviceN" => match parameter.list().len() {
                1 => Model::Tint,
                channels => Model::Other(channels as u64),
            },
            _ => return None,
        };
        Some(Self { document, value, model })
    }

    pub fn channels(&self) -> u64 {
        match self.model {
            Model::Grey | Model::Tint | Model::Indexed => 1,
            Model::Rgb => 3,
            Model::Other(channels) => channels,
        }
    }

    pub fn has_profile(&self) -> bool {
        self.document.item(self.value, 0).name() == b"ICCBased"
    }

    /// `is_reversed` says that the highest sample stands for the lowest value.
    pub fn colours(&self, reader: &Reader, depth: usize, is_reversed: bool) -> Result<ColourModel> {
        Ok(match (self.model, is_reversed) {
            (Model::Grey | Model::Rgb, false) | (Model::Tint, true) => ColourModel::Direct,
            (Model::Grey, true) | (Model::Tint, false) => ColourModel::InvertedGrey,
            (Model::Indexed, _) if depth <= 8 => self
                .palette(reader, depth, is_reversed)?
                .map_or(ColourModel::Other, ColourModel::Palette),
            _ => ColourModel::Other,
        })
    }

    /// Where the file lists the colours of a palette, if it may do so as they are.
    pub fn palette_offset(&self) -> Option<u64> {
        let (Model::Indexed, Value::Stream(index)) =
            (self.model, self.document.item(self.value, 3))
        else {
            return None;
        };
        let stream = &self.document.streams[*index];
        let is_plain = self.document.get(&stream.dictionary, "Filter").list().is_empty();
        is_plain.then_some(stream.data.start)
    }

    fn palette(&self, reader: &Reader, depth: usize, is_reversed: bool) -> Result<Option<Palette>> {
        let [base, highest, table] = [1, 2, 3].map(|index| self.document.item(self.value, index));
        let levels = match table {
            Value::String(levels) => levels.to_vec(),
            Value::Stream(index) => reader.read(self.document, *index)?.unwrap_or_default(),
            _ => Vec::new(),
        };
        let count = highest.count().unwrap_or(255).min((1 << depth) - 1) as usize + 1;
        let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255].map(u16::from);
        let mut colours: Vec<_> = match Self::new(self.document, base).map(|base| base.model) {
            Some(Model::Rgb) => {
                levels.as_chunks().0.iter().take(count).map(|&rgb| opaque(rgb)).collect()
            }
            Some(Model::Grey) => levels.iter().take(count).map(|&grey| opaque([grey; 3])).collect(),
            _ => Vec::new(),
        };
        let Some(&last) = colours.last() else { return Ok(None) };
        if is_reversed {
            colours.resize(1 << depth, last);
            colours.reverse();
        }
        Ok(Some(Palette { colours: colours.into(), maxval: 255 }))
    }
}

/// Whether an image's decode array runs from high to low. A stencil has no colours of its own, and is
/// given as `pdfimages` gives it: a sample of zero is white, whatever the array.
pub fn has_reversed_range(document: &Document, image: &Value) -> bool {
    if document.get(image, "ImageMask").is_true() {
        return true;
    }
    let [first, second] =
        [0, 1].map(|at| document.item(document.get(image, "Decode"), at).number());
    first.zip(second).is_some_and(|(first, second)| first > second)
}

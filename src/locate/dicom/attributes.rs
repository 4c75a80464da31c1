//! The elements of a data set that describe its pixels.

use super::element::{Element, ElementReader, Tag};
use crate::error::Result;
use crate::stream::ByteOrder;
use std::collections::BTreeMap;

// The elements of the image pixel group.
const GROUP: u16 = 0x28;
pub const SAMPLES_PER_PIXEL: u16 = 0x02;
pub const PHOTOMETRIC_INTERPRETATION: u16 = 0x04;
pub const PLANAR_CONFIGURATION: u16 = 0x06;
pub const NUMBER_OF_FRAMES: u16 = 0x08;
pub const ROWS: u16 = 0x10;
pub const COLUMNS: u16 = 0x11;
pub const BITS_ALLOCATED: u16 = 0x100;
pub const BITS_STORED: u16 = 0x101;
pub const HIGH_BIT: u16 = 0x102;
pub const PIXEL_REPRESENTATION: u16 = 0x103;
pub const WINDOW_CENTRE: u16 = 0x1050;
pub const WINDOW_WIDTH: u16 = 0x1051;
pub const RESCALE_INTERCEPT: u16 = 0x1052;
pub const RESCALE_SLOPE: u16 = 0x1053;
/// That of red. The standard demands the same for the other channels.
pub const PALETTE_DESCRIPTOR: u16 = 0x1101;
/// Red, green, blue and alpha.
pub const PALETTE_DATA: [u16; 4] = [0x1201, 0x1202, 0x1203, 0x1204];
pub const SEGMENTED_PALETTE_DATA: [u16; 4] = [0x1221, 0x1222, 0x1223, 0x1224];

/// The longest value that is kept: a palette of 65,536 levels.
const LONGEST_VALUE: u64 = 1 << 17;

pub struct Attributes {
    pub order: ByteOrder,
    /// By element number: the offset of the value in the file, and its bytes.
    values: BTreeMap<u16, (u64, Vec<u8>)>,
}

impl Attributes {
    pub fn new(order: ByteOrder) -> Self {
        Self { order, values: BTreeMap::new() }
    }

    /// Keeps the value of an element, if it bears on the pixels.
    pub fn consider(&mut self, elements: &mut ElementReader, element: Element) -> Result<()> {
        let Tag(group, number) = element.tag;
        let matters = matches!(number, SAMPLES_PER_PIXEL..=COLUMNS | BITS_ALLOCATED..=PIXEL_REPRESENTATION)
            || matches!(number, WINDOW_CENTRE..=RESCALE_SLOPE | PALETTE_DESCRIPTOR)
            || SEGMENTED_PALETTE_DATA.contains(&number)
            || PALETTE_DATA.contains(&number);
        if let (GROUP, true, Some(length @ ..=LONGEST_VALUE)) = (group, matters, element.length) {
            let value = elements.bytes(element.start, length as usize)?.to_vec();
            self.values.insert(number, (element.start, value));
        }
        Ok(())
    }

    /// Where a value lies, and its bytes.
    pub fn value(&self, element: u16) -> Option<(u64, &[u8])> {
        self.values.get(&element).map(|(offset, bytes)| (*offset, &bytes[..]))
    }

    /// One of the 16-bit numbers of a value.
    pub fn word_at(&self, element: u16, index: usize) -> Option<usize> {
        Some(self.order.number(self.value(element)?.1.chunks_exact(2).nth(index)?) as usize)
    }

    pub fn word(&self, element: u16) -> Option<usize> {
        self.word_at(element, 0)
    }

    /// The first number of a decimal string.
    pub fn decimal(&self, element: u16) -> Option<f64> {
        let first = self.text(element).split('\\').next()?;
        first.trim().parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// A value as text. Empty if the element is absent.
    pub fn text(&self, element: u16) -> &str {
        self.value(element).map_or("", |(_, bytes)| text(bytes))
    }
}

/// A value without its padding.
pub fn text(value: &[u8]) -> &str {
    str::from_utf8(value).unwrap_or_default().trim_matches([' ', '\0'])
}

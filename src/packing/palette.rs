//! Writes a palette as a file stores it. The image's record already holds the colours, so these
//! bytes need not be kept.

use crate::picture::Palette;
use crate::stream::ByteOrder;

/// The channels that a stored palette has for each colour, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Rgb,
    Bgr,
    /// Blue, green, red and a zero.
    PaddedBgr,
    Red,
    Green,
    Blue,
}

/// How one channel of a colour is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Byte,
    /// In two bytes, multiplied by 1, 256 or 257.
    Word {
        order: ByteOrder,
        factor: u16,
    },
}

/// How a file stores a palette.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PaletteLayout {
    pub entry: Entry,
    pub level: Level,
}

impl PaletteLayout {
    pub fn pack(self, palette: &Palette) -> Vec<u8> {
        const ZERO: usize = 4;
        let channels: &[usize] = match self.entry {
            Entry::Rgb => &[0, 1, 2],
            Entry::Bgr => &[2, 1, 0],
            Entry::PaddedBgr => &[2, 1, 0, ZERO],
            Entry::Red => &[0],
            Entry::Green => &[1],
            Entry::Blue => &[2],
        };
        let mut bytes = Vec::new();
        for colour in palette.colours.iter() {
            for level in channels.iter().map(|&channel| colour.get(channel).copied().unwrap_or(0)) {
                match self.level {
                    Level::Byte => bytes.push(level as u8),
                    Level::Word { order, factor } => {
                        order.put(u64::from(level) * u64::from(factor), 2, &mut bytes)
                    }
                }
            }
        }
        bytes
    }
}

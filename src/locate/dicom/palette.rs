//! The three tables of a `PALETTE COLOR` image.

use super::attributes::{Attributes, PALETTE_DATA, PALETTE_DESCRIPTORS};
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::picture::Palette;

/// The colours of all indices up to `maxval`, and where the file lists them. None if the tables
/// are missing, segmented or short.
pub fn palette(
    attributes: &Attributes,
    maxval: u64,
) -> Option<(Palette, Vec<(u64, PaletteLayout)>)> {
    let descriptor = |index| attributes.word_at(PALETTE_DESCRIPTORS[0], index);
    let (count, first_index, bits) = (descriptor(0)?, descriptor(1)?, descriptor(2)?);
    let count = if count == 0 { 1 << 16 } else { count };
    let (mut tables, mut listed) = (Vec::new(), Vec::new());
    for (element, entry) in PALETTE_DATA.into_iter().zip([Entry::Red, Entry::Green, Entry::Blue]) {
        let ((offset, bytes), order) = (attributes.value(element)?, attributes.order);
        // Levels of 8 bits are stored in bytes by some writers, and in words by others.
        let (level, length) = if bytes.len() >= 2 * count {
            (Level::Word { order, factor: 1 }, 2)
        } else {
            (Level::Byte, 1)
        };
        let levels = bytes.get(..count * length)?.chunks_exact(length);
        tables.push(Vec::from_iter(levels.map(|level| order.number(level) as u16)));
        listed.push((offset, PaletteLayout { entry, level }));
    }
    let has_bytes = bits <= 8 && tables.iter().flatten().all(|&level| level <= 255);
    let opaque = if has_bytes { 255 } else { u16::MAX };
    // An index beyond either end of the tables has the colour of that end.
    let colour = |index: u64| {
        let at = (index as usize).saturating_sub(first_index).min(count - 1);
        [tables[0][at], tables[1][at], tables[2][at], opaque]
    };
    Some((Palette { colours: (0..=maxval).map(colour).collect(), maxval: opaque }, listed))
}

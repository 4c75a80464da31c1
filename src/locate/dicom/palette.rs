//! The lookup tables of a `PALETTE COLOR` image, whole or in segments (C.7.9 of part 3).

use super::attributes::{Attributes, PALETTE_DATA, PALETTE_DESCRIPTOR, SEGMENTED_PALETTE_DATA};
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::picture::Palette;
use crate::stream::ByteOrder;

// The kinds of segment.
const DISCRETE: u16 = 0;
const LINEAR: u16 = 1;
const INDIRECT: u16 = 2;

pub struct LookupTables {
    /// Red, green, blue and perhaps alpha. All have the same length, which is not zero.
    tables: Vec<Vec<u16>>,
    /// The sample that the first entries stand for.
    first_sample: i64,
    maxval: u16,
    /// Where the file lists the tables that are not segmented.
    pub locations: Vec<(u64, PaletteLayout)>,
}

impl LookupTables {
    /// `None` if a table is missing, short or malformed.
    pub fn read(attributes: &Attributes, is_signed: bool) -> Option<Self> {
        let descriptor = |index| attributes.word_at(PALETTE_DESCRIPTOR, index);
        let (count, first, bits) = (descriptor(0)?, descriptor(1)?, descriptor(2)?);
        let (count, order) = (if count == 0 { 1 << 16 } else { count }, attributes.order);
        let (mut tables, mut locations) = (Vec::new(), Vec::new());
        for (channel, element) in PALETTE_DATA.into_iter().enumerate() {
            let mut table = if let Some((offset, bytes)) = attributes.value(element) {
                // Levels of 8 bits are stored in bytes by some writers, and in words by others.
                let has_words = bytes.len() >= 2 * count;
                let level = if has_words { Level::Word { order, factor: 1 } } else { Level::Byte };
                let entry = [Entry::Red, Entry::Green, Entry::Blue].get(channel).copied();
                locations.extend(entry.map(|entry| (offset, PaletteLayout { entry, level })));
                numbers(bytes, order, has_words)
            } else if let Some((_, bytes)) = attributes.value(SEGMENTED_PALETTE_DATA[channel]) {
                expand_segments(&numbers(bytes, order, bits > 8), bits > 8, count)?
            } else {
                break;
            };
            table.truncate(count);
            tables.push(table);
        }
        let has_bytes = bits <= 8 && tables.iter().flatten().all(|&level| level <= 255);
        let maxval = if has_bytes { 255 } else { u16::MAX };
        let first_sample = if is_signed { (first as i16).into() } else { first as i64 };
        let is_whole = tables.len() >= 3 && tables.iter().all(|table| table.len() == count);
        is_whole.then_some(Self { tables, first_sample, maxval, locations })
    }

    /// The colours of some samples. One that lies beyond either end of the tables has that end's colour.
    pub fn palette(&self, samples: impl Iterator<Item = i64>) -> Palette {
        let last = self.tables[0].len() as i64 - 1;
        let colour = |sample: i64| {
            let at = (sample - self.first_sample).clamp(0, last) as usize;
            std::array::from_fn(|channel| {
                self.tables.get(channel).map_or(self.maxval, |table| table[at])
            })
        };
        Palette { colours: samples.map(colour).collect(), maxval: self.maxval }
    }
}

/// The numbers in a value of 16-bit words. Without `has_words`, each word holds two, low byte first.
fn numbers(bytes: &[u8], order: ByteOrder, has_words: bool) -> Vec<u16> {
    let words = bytes.chunks(2).map(|word| order.number(word) as u16);
    if has_words {
        words.collect()
    } else {
        words.flat_map(|word| [word & 255, word >> 8]).collect()
    }
}

/// Expands a segmented table until it has `count` levels.
fn expand_segments(data: &[u16], has_words: bool, count: usize) -> Option<Vec<u16>> {
    let (mut table, mut rest) = (Vec::new(), data);
    let number_bytes = 1 + usize::from(has_words);
    while table.len() < count {
        let [INDIRECT, segments @ 1..=u16::MAX, ref after @ ..] = *rest else {
            rest = expand_segment(rest, &mut table)?;
            continue;
        };
        // It repeats earlier segments, which it names by an offset of four bytes, lowest first.
        let offset;
        (offset, rest) = after.split_at_checked(4 / number_bytes)?;
        let offset =
            offset.iter().rfold(0, |sum, &part| sum << (8 * number_bytes) | usize::from(part));
        let mut repeated = data.get(offset / number_bytes..)?;
        for _ in 0..segments {
            if table.len() < count {
                repeated = expand_segment(repeated, &mut table)?;
            }
        }
    }
    Some(table)
}

/// Appends the levels of the discrete or linear segment that `data` starts with, and returns the rest.
fn expand_segment<'a>(data: &'a [u16], table: &mut Vec<u16>) -> Option<&'a [u16]> {
    match *data {
        [DISCRETE, length @ 1..=u16::MAX, ref rest @ ..] => {
            let (levels, rest) = rest.split_at_checked(length.into())?;
            table.extend(levels);
            Some(rest)
        }
        [LINEAR, length @ 1..=u16::MAX, end, ref rest @ ..] => {
            let start = f64::from(*table.last()?);
            let slope = (f64::from(end) - start) / f64::from(length);
            table.extend(
                (1..=length).map(|x| (start + slope * f64::from(x)).round_ties_even() as u16),
            );
            Some(rest)
        }
        _ => None,
    }
}

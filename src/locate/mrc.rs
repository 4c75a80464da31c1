//! MRC and CCP4, the maps and image stacks of electron microscopy and crystallography: a header of 256
//! words, an extended header, and one array whose columns vary fastest.

use super::locator::{Locator, truncated};
use super::npy::StoredArray;
use crate::container::limits::MAX_SIDE;
use crate::error::{Error, Result};
use crate::picture::{Axes, Extra, Number};
use crate::stream::{ByteOrder, View};

const HEADER_BYTES: usize = 1024;
// Places in the header, counted in words of four bytes. The columns, rows and sections come first.
const MODE: usize = 3;
const SECTIONS_OF_VOLUME: usize = 9;
const AXIS_ORDER: usize = 16;
/// It is 0 for images, and 400 more than a volume's for a stack of volumes.
const SPACE_GROUP: usize = 22;
const EXTENDED_BYTES: usize = 23;
const SIGNATURE: usize = 52;

/// The modes of the MRC2014 standard, and IMOD's RGB.
const MODES: [u64; 9] = [0, 1, 2, 3, 4, 6, 12, 16, 101];

struct Header<'a> {
    bytes: &'a [u8; HEADER_BYTES],
    order: ByteOrder,
}

impl<'a> Header<'a> {
    /// Files from before 2000, and from some microscopes since, have no signature and no stamp of their
    /// byte order. The order is therefore the one in which the fields make sense.
    fn of(start: &'a [u8]) -> Option<Self> {
        let headers = ByteOrder::ALL.map(|order| Some(Self { bytes: start.first_chunk()?, order }));
        let sound = headers.into_iter().flatten().filter(Self::makes_sense);
        sound.min_by_key(|header| header.size().into_iter().max())
    }

    fn makes_sense(&self) -> bool {
        let mut axes = [0, 1, 2].map(|axis| self.word(AXIS_ORDER + axis));
        axes.sort_unstable();
        (axes == [1, 2, 3] || self.bytes[4 * SIGNATURE..].starts_with(b"MAP "))
            && MODES.contains(&self.word(MODE))
            && self.size().iter().all(|length| (1..MAX_SIDE).contains(length))
    }

    fn word(&self, index: usize) -> u64 {
        self.order.number(&self.bytes[4 * index..][..4])
    }

    fn size(&self) -> [u64; 3] {
        [0, 1, 2].map(|index| self.word(index))
    }
}

pub fn is_mrc(start: &[u8]) -> bool {
    Header::of(start).is_some()
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let start = file.read(0, HEADER_BYTES)?;
    let header = Header::of(&start).ok_or_else(|| Error::malformed("has no valid MRC header"))?;
    locator.note(Extra::Header);
    let (number, depth, channels) = match header.word(MODE) {
        0 => (Number::Signed, 8, 1),
        1 => (Number::Signed, 16, 1),
        2 => (Number::Float, 32, 1),
        3 => (Number::Signed, 16, 2),
        4 => (Number::Float, 32, 2),
        6 => (Number::Unsigned, 16, 1),
        12 => (Number::Float, 16, 1),
        16 => (Number::Unsigned, 8, 3),
        _ => {
            locator.remark("its samples are packed in four bits each");
            return Ok(());
        }
    };
    if channels == 2 {
        locator.note(Extra::ComplexNumbers);
    }
    let data = HEADER_BYTES as u64 + header.word(EXTENDED_BYTES);
    locator.pass(file, data)?;
    if !file.reaches(data)? {
        return Err(truncated("ends within its extended header"));
    }
    let [columns, rows, sections] = header.size();
    let mut axes = match (header.word(SPACE_GROUP), header.word(SECTIONS_OF_VOLUME)) {
        (0, _) if sections == 1 => vec![],
        (401..=630, each @ 1..) if sections % each == 0 => vec![sections / each, each],
        _ => vec![sections],
    };
    axes.extend([rows, columns].into_iter().chain((channels > 1).then_some(channels)));
    // The pages get an axis of channels in any case, lest short rows be taken for channels.
    let (order, pages) = (header.order, vec![sections, rows, columns, channels]);
    StoredArray { axes: pages, number, depth, order }.locate_as(
        Axes::new(axes),
        locator,
        file,
        data,
    )
}

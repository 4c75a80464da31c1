//! NIfTI 1 and 2 in one file: a header, perhaps extensions, and an array of up to seven axes.

use super::locator::{Locator, truncated};
use super::slices::{Slices, cut};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{ColourModel, Extra, Image, Number};
use crate::stream::{ByteOrder, View};

/// The length of a version's header, and where its fields lie.
#[derive(Clone, Copy)]
struct Version {
    length: usize,
    magic: (usize, &'static [u8]),
    datatype: usize,
    dim: usize,
    dim_bytes: usize,
    vox_offset: usize,
}

const VERSIONS: [Version; 2] = [
    Version {
        length: 348,
        magic: (344, b"n+1\0"),
        datatype: 70,
        dim: 40,
        dim_bytes: 2,
        vox_offset: 108,
    },
    Version {
        length: 540,
        magic: (4, b"n+2\0"),
        datatype: 12,
        dim: 16,
        dim_bytes: 8,
        vox_offset: 168,
    },
];
/// The bytes after the header that say whether extensions follow.
const EXTENDER: u64 = 4;

struct Header<'a> {
    bytes: &'a [u8],
    version: Version,
    order: ByteOrder,
}

impl<'a> Header<'a> {
    /// A header opens with its own length, which also shows the order of the bytes.
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let mut readings = VERSIONS
            .into_iter()
            .flat_map(|version| ByteOrder::ALL.map(|order| Self { bytes, version, order }));
        readings.find(|header| header.number(0, 4) == header.version.length as u64)
    }

    /// Zero where the bytes have ended.
    fn number(&self, at: usize, length: usize) -> u64 {
        self.bytes.get(at..at + length).map_or(0, |field| self.order.number(field))
    }

    fn dim(&self, index: usize) -> u64 {
        self.number(self.version.dim + index * self.version.dim_bytes, self.version.dim_bytes)
    }

    fn axes(&self) -> Option<Vec<u64>> {
        // Some writers give an unused axis the length zero, which readers take for one.
        let length = |index| self.dim(index).max((index > 1).into());
        (1..=7).contains(&self.dim(0)).then(|| (1..=self.dim(0) as usize).map(length).collect())
    }

    /// The channels of a voxel, their depth and their kind.
    fn voxel(&self) -> Result<(usize, usize, Number)> {
        Ok(match self.number(self.version.datatype, 2) {
            2 => (1, 8, Number::Unsigned),
            4 => (1, 16, Number::Signed),
            8 => (1, 32, Number::Signed),
            16 => (1, 32, Number::Float),
            32 => (2, 32, Number::Float),
            64 => (1, 64, Number::Float),
            128 => (3, 8, Number::Unsigned),
            256 => (1, 8, Number::Signed),
            512 => (1, 16, Number::Unsigned),
            768 => (1, 32, Number::Unsigned),
            1024 => (1, 64, Number::Signed),
            1280 => (1, 64, Number::Unsigned),
            1792 => (2, 64, Number::Float),
            2304 => (4, 8, Number::Unsigned),
            other => {
                return Err(Error::Unsupported(format!(
                    "NIfTI of datatype {other} is not read; --all keeps the file as it is"
                )));
            }
        })
    }

    /// Some writers leave the field zero, and mean straight after the header.
    fn voxel_offset(&self) -> u64 {
        let stated = match self.version.dim_bytes {
            2 => f32::from_bits(self.number(self.version.vox_offset, 4) as u32) as u64,
            _ => self.number(self.version.vox_offset, 8),
        };
        if stated < self.version.length as u64 {
            self.version.length as u64 + EXTENDER
        } else {
            stated
        }
    }
}

pub fn is_nifti(start: &[u8]) -> bool {
    Header::of(start).is_some_and(|header| {
        let (at, magic) = header.version.magic;
        // A file that is cut before its magic is known by the number of its axes.
        start.get(at..at + magic.len()).map_or(header.axes().is_some(), |found| found == magic)
    })
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let bytes = file.read(0, VERSIONS[1].length)?;
    let header = Header::of(&bytes).filter(|header| bytes.len() >= header.version.length);
    let header = header.ok_or_else(|| truncated("ends inside the header"))?;
    let axes =
        header.axes().ok_or_else(|| Error::malformed("a NIfTI array must have 1 to 7 axes"))?;
    let ([width, height, count], (channels, depth, number)) = (cut(&axes), header.voxel()?);
    let shape = locator.shape([width, height, channels as u64], depth, number)?;
    // Two channels are the parts of a complex number.
    let colours = if channels == 2 { ColourModel::Other } else { ColourModel::Direct };
    locator.note(Extra::Header);
    locator.pass(file, header.voxel_offset())?;
    let slices = Slices::pages(
        Image { shape, appearance: colours.into() },
        count,
        Layout::new(depth, header.order),
    );
    let end = slices.locate(locator, file, header.voxel_offset())?;
    if file.reaches(end.saturating_add(1))? {
        locator.note(Extra::Trailer);
    }
    Ok(())
}

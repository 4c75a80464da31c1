//! NIfTI 1 and 2 in one file: a header, perhaps extensions, and an array of up to seven axes.

use super::calibration::Rescale;
use super::locator::{Locator, truncated};
use super::slices::{Slices, cut};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{Axes, ColourModel, Extra, Image, Number};
use crate::stream::{ByteOrder, View};

/// The length of a version's header, and where its fields lie.
#[derive(Clone, Copy)]
struct HeaderLayout {
    length: usize,
    magic: (usize, &'static [u8]),
    datatype: usize,
    dim: usize,
    dim_bytes: usize,
    vox_offset: usize,
    scl_slope: usize,
}

const LAYOUTS: [HeaderLayout; 2] = [
    HeaderLayout {
        length: 348,
        magic: (344, b"n+1\0"),
        datatype: 70,
        dim: 40,
        dim_bytes: 2,
        vox_offset: 108,
        scl_slope: 112,
    },
    HeaderLayout {
        length: 540,
        magic: (4, b"n+2\0"),
        datatype: 12,
        dim: 16,
        dim_bytes: 8,
        vox_offset: 168,
        scl_slope: 176,
    },
];
/// The bytes after the header that say whether extensions follow.
const EXTENDER: u64 = 4;
/// The field of NIfTI-1 that holds the true length of a row whose length is given as −1.
const GLMIN: usize = 144;
// The datatypes of 128-bit floats, and of complex numbers made of two.
const FLOAT_128: u64 = 1536;
const COMPLEX_256: u64 = 2048;

struct Header<'a> {
    bytes: &'a [u8],
    layout: HeaderLayout,
    order: ByteOrder,
}

impl<'a> Header<'a> {
    /// A header opens with its own length, which also shows the order of the bytes.
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let mut readings = LAYOUTS
            .into_iter()
            .flat_map(|layout| ByteOrder::ALL.map(|order| Self { bytes, layout, order }));
        readings.find(|header| header.number(0, 4) == header.layout.length as u64)
    }

    /// An unsigned field, or zero if the file ends before it.
    fn number(&self, at: usize, length: usize) -> u64 {
        self.bytes.get(at..at + length).map_or(0, |field| self.order.number(field))
    }

    fn dim(&self, index: usize) -> u64 {
        self.number(self.layout.dim + index * self.layout.dim_bytes, self.layout.dim_bytes)
    }

    fn axes(&self) -> Option<Vec<u64>> {
        // FreeSurfer has two ways to give a row more than the 32,767 voxels that NIfTI-1 allows.
        let long_row = match [1, 2, 3].map(|index| self.dim(index)) {
            [0xffff, 1, 1] if self.layout.dim_bytes == 2 => Some(self.number(GLMIN, 4)),
            [27307, 1, 6] => Some(27307 * 6),
            _ => None,
        };
        // Some writers give an unused axis the length zero, which readers take for one.
        let length = |index| match (long_row, index) {
            (Some(length), 1) => length,
            (Some(_), 3) => 1,
            _ => self.dim(index).max((index > 1).into()),
        };
        (1..=7).contains(&self.dim(0)).then(|| (1..=self.dim(0) as usize).map(length).collect())
    }

    fn datatype(&self) -> u64 {
        self.number(self.layout.datatype, 2)
    }

    /// What `scl_slope` and `scl_inter` do to the stored values.
    fn rescale(&self) -> Option<Rescale> {
        let [slope, intercept] = [0, 1].map(|index| match self.layout.dim_bytes {
            2 => f32::from_bits(self.number(self.layout.scl_slope + 4 * index, 4) as u32).into(),
            _ => f64::from_bits(self.number(self.layout.scl_slope + 8 * index, 8)),
        });
        Rescale::new(slope, intercept)
    }

    /// The channels of a voxel, their depth and their kind. A number of 128 bits is cut into four channels.
    fn voxel(&self) -> Result<(usize, usize, Number)> {
        Ok(match self.datatype() {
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
            FLOAT_128 => (4, 32, Number::Unsigned),
            COMPLEX_256 => (8, 32, Number::Unsigned),
            2304 => (4, 8, Number::Unsigned),
            other => {
                return Err(Error::Unsupported(format!(
                    "NIfTI of datatype {other} is not read; --all keeps the file as it is"
                )));
            }
        })
    }

    /// Where the voxels start. Some writers leave `vox_offset` zero, and mean straight after the header.
    fn voxel_offset(&self) -> u64 {
        let stated = match self.layout.dim_bytes {
            2 => f32::from_bits(self.number(self.layout.vox_offset, 4) as u32) as u64,
            _ => self.number(self.layout.vox_offset, 8),
        };
        if stated < self.layout.length as u64 {
            self.layout.length as u64 + EXTENDER
        } else {
            stated
        }
    }
}

pub fn is_nifti(start: &[u8]) -> bool {
    Header::of(start).is_some_and(|header| {
        let (at, magic) = header.layout.magic;
        // A file that is cut before its magic is known by the number of its axes.
        start.get(at..at + magic.len()).map_or(header.axes().is_some(), |found| found == magic)
    })
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let bytes = file.read(0, LAYOUTS[1].length)?;
    let header = Header::of(&bytes).filter(|header| bytes.len() >= header.layout.length);
    let header = header.ok_or_else(|| truncated("ends inside the header"))?;
    let axes =
        header.axes().ok_or_else(|| Error::malformed("a NIfTI array must have 1 to 7 axes"))?;
    let ([width, height, count], (channels, depth, number)) = (cut(&axes), header.voxel()?);
    let shape = locator.shape([width, height, channels as u64], depth, number)?;
    let split_numbers = match header.datatype() {
        FLOAT_128 | COMPLEX_256 => Some(Extra::WideFloats),
        _ => (channels == 2).then_some(Extra::ComplexNumbers),
    };
    let colours = if split_numbers.is_some() { ColourModel::Other } else { ColourModel::Direct };
    let extras = [Some(Extra::Header), split_numbers, header.rescale().map(|_| Extra::Scaling)];
    extras.into_iter().flatten().for_each(|extra| locator.note(extra));
    locator.pass(file, header.voxel_offset())?;
    locator.calibrate(vec![header.rescale().into()]);
    let of_voxel = (channels > 1).then_some(channels as u64);
    locator.axes(Axes::new(axes.into_iter().rev().chain(of_voxel)), shape, count);
    let mut slices = Slices::pages(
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

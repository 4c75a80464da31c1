//! Samples of up to 16 bits. The models see their *ranks* (unsigned numbers in the same order as
//! the values), after an optional [`Mapping`].

use super::planes::PlaneReader;
use crate::coding::{Coder, Damaged, Numbers, Reader};
use crate::picture::Number;
use crate::raster::{Raster, Samples, Shape};

/// Replaces each signed or float sample by its rank.
pub fn to_ranks(raster: Raster, number: Number) -> Raster {
    reorder(raster, number, false)
}

pub fn from_ranks(raster: Raster, number: Number) -> Raster {
    reorder(raster, number, true)
}

fn reorder(mut raster: Raster, number: Number, are_ranks: bool) -> Raster {
    if let Raster::Samples(Samples { shape: Shape { maxval, .. }, values }) = &mut raster
        && number != Number::Unsigned
        && maxval.count_ones() + maxval.leading_zeros() == u16::BITS
    {
        let sign = *maxval / 2 + 1;
        // Negative floats fall as their magnitude bits rise, so all their bits are inverted.
        let of_negative = if number == Number::Float { *maxval } else { sign };
        let masks = if are_ranks { [of_negative, sign] } else { [sign, of_negative] };
        values
            .iter_mut()
            .for_each(|value| *value ^= if *value < sign { masks[0] } else { masks[1] });
    }
    raster
}

/// Maps a plane's values to codes from 0. The first and last code may stand for outliers, such as a
/// padding value.
#[derive(Clone, Copy, Debug, Default)]
pub struct ValueRange {
    /// The value of a code is normally `base + code`.
    pub base: u16,
    pub max_code: u16,
    /// Code 0 stands for `base − below`, and `max_code` for `base + max_code + above`.
    pub below: u16,
    pub above: u16,
}

impl ValueRange {
    fn code(&mut self, coder: &mut impl Coder) {
        self.base = coder.raw(self.base.into(), 16) as u16;
        for field in [&mut self.max_code, &mut self.below, &mut self.above] {
            *field = Numbers::default().code(coder, (*field).into(), u16::MAX.into()) as u16;
        }
    }

    #[inline]
    fn value(self, code: u16) -> u16 {
        let below = if code == 0 { self.below } else { 0 };
        let above = if code == self.max_code { self.above } else { 0 };
        code.wrapping_add(self.base).wrapping_sub(below).wrapping_add(above)
    }
}

/// The reversible changes that the encoder made to the ranks, in the order of the fields.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mapping {
    /// Whether the two bytes were swapped.
    pub is_swapped: bool,
    /// The bits from this index up, such as a DICOM overlay, were moved to their own plane with
    /// this range.
    pub overlay: Option<(u32, ValueRange)>,
    /// A bit that was inverted because it is a two's complement sign.
    pub sign_bit: Option<u32>,
    pub range: ValueRange,
}

impl Mapping {
    pub fn code(&mut self, coder: &mut impl Coder) {
        self.is_swapped = coder.flag(self.is_swapped);
        if coder.flag(self.overlay.is_some()) {
            let (lowest, range) = self.overlay.get_or_insert_default();
            *lowest = coder.raw(*lowest, 4);
            range.code(coder);
        }
        self.sign_bit =
            coder.flag(self.sign_bit.is_some()).then(|| coder.raw(self.sign_bit.unwrap_or(0), 4));
        self.range.code(coder);
    }

    pub fn sign_mask(&self) -> u16 {
        self.sign_bit.map_or(0, |bit| 1 << bit)
    }
}

/// Reads the ranks of mapped segments, which all have the same maxval.
pub fn read_narrow(
    side: &mut Reader,
    planes: &mut PlaneReader,
    shapes: &[Shape],
) -> Result<Vec<Raster>, Damaged> {
    let mut mapping = Mapping::default();
    mapping.code(side);
    let (range, sign) = (mapping.range, mapping.sign_mask());
    let mut segments = planes.read_all(range.max_code)?;
    for values in &mut segments {
        values.iter_mut().for_each(|value| *value = range.value(*value) ^ sign);
    }
    if let Some((lowest, range)) = mapping.overlay {
        for (values, codes) in segments.iter_mut().zip(planes.read_all(range.max_code)?) {
            values
                .iter_mut()
                .zip(codes)
                .for_each(|(value, code)| *value |= range.value(code) << lowest);
        }
    }
    let raster = |(mut values, &shape): (Vec<u16>, &Shape)| {
        let rotation = if mapping.is_swapped { 8 } else { 0 };
        values.iter_mut().for_each(|value| *value = value.rotate_left(rotation).min(shape.maxval));
        Raster::from_values(shape, values)
    };
    Ok(segments.into_iter().zip(shapes).map(raster).collect())
}

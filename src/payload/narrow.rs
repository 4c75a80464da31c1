//! Samples of up to 16 bits. The models see their ranks, perhaps after a [`Mapping`].

use super::planes::Planes;
use crate::coding::{Coder, Damaged, Numbers, Reader};
use crate::picture::Number;
use crate::raster::{Raster, Samples, Shape};

/// Replaces each sample by its rank among the numbers of its kind.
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
        // A negative float is larger the smaller its other bits are.
        let of_negative = if number == Number::Float { *maxval } else { sign };
        let masks = if are_ranks { [of_negative, sign] } else { [sign, of_negative] };
        values
            .iter_mut()
            .for_each(|value| *value ^= if *value < sign { masks[0] } else { masks[1] });
    }
    raster
}

/// The values of a plane as codes from 0. The two ends may stand for values far away, such as
/// padding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// What is added to a code.
    pub base: u16,
    pub max_code: u16,
    /// How much further out the values of code 0 and of `max_code` lie.
    pub below: u16,
    pub above: u16,
}

impl Window {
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

/// What an encoder did to the ranks, in the order of the fields.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mapping {
    /// Whether their bytes were exchanged.
    pub is_swapped: bool,
    /// The bits from this one up, such as an overlay, went to a plane of their own.
    pub overlay: Option<(u32, Window)>,
    /// A bit that was inverted, because it is a sign.
    pub sign_bit: Option<u32>,
    pub window: Window,
}

impl Mapping {
    pub fn code(&mut self, coder: &mut impl Coder) {
        self.is_swapped = coder.flag(self.is_swapped);
        if coder.flag(self.overlay.is_some()) {
            let (lowest, window) = self.overlay.get_or_insert_default();
            *lowest = coder.raw(*lowest, 4);
            window.code(coder);
        }
        self.sign_bit =
            coder.flag(self.sign_bit.is_some()).then(|| coder.raw(self.sign_bit.unwrap_or(0), 4));
        self.window.code(coder);
    }

    pub fn sign_mask(&self) -> u16 {
        self.sign_bit.map_or(0, |bit| 1 << bit)
    }
}

/// The ranks of segments that share a maxval.
pub fn read_narrow(
    side: &mut Reader,
    planes: &mut Planes,
    shapes: &[Shape],
) -> Result<Vec<Raster>, Damaged> {
    let mut mapping = Mapping::default();
    mapping.code(side);
    let (window, sign) = (mapping.window, mapping.sign_mask());
    let mut segments = planes.read_all(window.max_code)?;
    for values in &mut segments {
        values.iter_mut().for_each(|value| *value = window.value(*value) ^ sign);
    }
    if let Some((lowest, window)) = mapping.overlay {
        for (values, codes) in segments.iter_mut().zip(planes.read_all(window.max_code)?) {
            values
                .iter_mut()
                .zip(codes)
                .for_each(|(value, code)| *value |= window.value(code) << lowest);
        }
    }
    let raster = |(mut values, &shape): (Vec<u16>, &Shape)| {
        let rotation = if mapping.is_swapped { 8 } else { 0 };
        values.iter_mut().for_each(|value| *value = value.rotate_left(rotation).min(shape.maxval));
        Raster::from_values(shape, values)
    };
    Ok(segments.into_iter().zip(shapes).map(raster).collect())
}

//! The alphabet of a plane's census: how a value is named, given its prediction and its offers.
//!
//! In order: the offers, the favourite values, then the residuals from the smallest, positive
//! before negative. Small and frequent residuals have symbols of their own. The others share
//! bins, and are told apart by raw bits.

use super::group::{Group, OFFERS};
use crate::coding::{Coder, Damaged, Numbers};
use crate::vector::{LANES, lanes, pick, turn_by_turn};

/// Sizes below this have their own symbols. Above, each doubling has four bins.
pub const SMALL: u32 = 8;
/// Together these keep an alphabet within a byte.
pub const MAX_SPIKES: usize = 32;
pub const MAX_FAVOURITES: usize = 64;

/// The part of an alphabet that is sent. Both lists ascend.
#[derive(Clone, Debug, Default)]
pub struct Spelling {
    /// Sizes of residual that have symbols of their own.
    pub spikes: Vec<u16>,
    /// Values that have.
    pub favourites: Vec<u16>,
}

impl Spelling {
    pub fn code(&mut self, coder: &mut impl Coder, max_value: u16) -> Result<(), Damaged> {
        for (list, most, mut least) in
            [(&mut self.spikes, MAX_SPIKES, SMALL), (&mut self.favourites, MAX_FAVOURITES, 0)]
        {
            let mut gaps = Numbers::default();
            let length = gaps.code(coder, list.len() as u32, most as u32);
            list.resize(length as usize, 0);
            for entry in list {
                let room = u32::from(max_value)
                    .checked_sub(least)
                    .ok_or(Damaged("a symbol is out of range"))?;
                *entry = (least + gaps.code(coder, u32::from(*entry).saturating_sub(least), room))
                    as u16;
                least = u32::from(*entry) + 1;
            }
        }
        Ok(())
    }
}

/// The number of raw bits in the bin of a size.
pub fn bin_bits(size: u32) -> u32 {
    size.max(SMALL / 2).ilog2() - 2
}

/// What a symbol stands for is a number in the low bits, one of these kinds, and the number of
/// its raw bits at the top. With no kind, the number is the least size of a positive residual.
const NEGATIVE: u32 = 1 << 17;
const FAVOURITE: u32 = 1 << 18;
const OFFER: u32 = 1 << 19;
const RAW_BITS_SHIFT: u32 = 24;

pub struct Symbols {
    count: usize,
    meanings: [u32; 256],
    pub raw_bits: [u8; 256],
    has_spikes: bool,
    /// The symbol of each positive residual, and above it the number of raw bits.
    by_size: Vec<u16>,
    /// The symbol of each favourite value, and `u8::MAX` for the others. Empty if there is none.
    by_value: Vec<u8>,
}

impl Symbols {
    pub fn new(spelling: &Spelling, has_offers: bool, max_value: u16) -> Self {
        let offers = if has_offers { OFFERS as u32 } else { 0 };
        let mut meanings: Vec<u32> = (0..offers).map(|index| OFFER | index).collect();
        let mut by_value =
            vec![
                u8::MAX;
                if spelling.favourites.is_empty() { 0 } else { usize::from(max_value) + 1 }
            ];
        for &base in &spelling.favourites {
            by_value[usize::from(base)] = meanings.len() as u8;
            meanings.push(FAVOURITE | u32::from(base));
        }
        let mut by_size = vec![meanings.len() as u16];
        meanings.push(0);
        let mut add_size = |base: u16, raw_bits: u32| {
            meanings.extend(
                [0, NEGATIVE].map(|sign| raw_bits << RAW_BITS_SHIFT | sign | u32::from(base)),
            );
            (raw_bits as u16) << 8 | (meanings.len() as u16 - 2)
        };
        let mut spikes = spelling.spikes.iter().peekable();
        while by_size.len() <= max_value.into() {
            let base = by_size.len();
            let raw_bits = bin_bits(base as u32);
            by_size.resize(base + (1 << raw_bits), add_size(base as u16, raw_bits));
            while let Some(&spike) = spikes.next_if(|&&spike| usize::from(spike) < by_size.len()) {
                by_size[usize::from(spike)] = add_size(spike, 0);
            }
        }
        let count = meanings.len();
        meanings.resize(256, 0);
        Self {
            count,
            has_spikes: !spelling.spikes.is_empty(),
            raw_bits: std::array::from_fn(|symbol| Self::raw_bits_of(meanings[symbol]) as u8),
            meanings: std::array::from_fn(|symbol| meanings[symbol]),
            by_size,
            by_value,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The symbol of a value.
    #[inline(always)]
    pub fn name(&self, spelt: Spelt) -> u8 {
        let residual = self.by_size[spelt.residual.unsigned_abs() as usize] as u8
            + u8::from(spelt.residual < 0);
        let favourite = self.by_value.get(usize::from(spelt.value)).copied().unwrap_or(u8::MAX);
        spelt.offer.min(favourite).min(residual)
    }

    /// The symbols of a group, and their raw bits.
    #[inline(always)]
    pub fn name_group(&self, group: &SpeltGroup) -> ([u32; LANES], [u32; LANES]) {
        let sizes = lanes(|lane| group.residuals[lane].unsigned_abs());
        let mut found = [0; LANES];
        if self.has_spikes {
            for (found, &size) in found.iter_mut().zip(&sizes) {
                turn_by_turn();
                *found = u32::from(self.by_size[size as usize]);
            }
        } else {
            // From four up, the bin is the exponent and the top two bits of the size as a float.
            let quarters = lanes(|lane| {
                ((sizes[lane].max(4) as i32 as f32).to_bits() >> 21) - (4f32.to_bits() >> 21)
            });
            let zero = u32::from(self.by_size[0]);
            found = lanes(|lane| {
                (quarters[lane] / 4) << 8
                    | (zero + 2 * (quarters[lane] + sizes[lane].min(4)) - sizes[lane].min(1))
            });
        }
        let mut outright = lanes(|lane| group.offers[lane] as u32);
        if !self.by_value.is_empty() {
            for (outright, &value) in outright.iter_mut().zip(&group.values) {
                turn_by_turn();
                *outright = (*outright).min(self.by_value[value as usize].into());
            }
        }
        let symbols = lanes(|lane| {
            (found[lane] % 256 + u32::from(group.residuals[lane] < 0)).min(outright[lane])
        });
        (
            symbols,
            lanes(|lane| {
                if outright[lane] < u32::from(u8::MAX) {
                    0
                } else {
                    sizes[lane] & ((1 << (found[lane] / 256 % 32)) - 1)
                }
            }),
        )
    }

    /// What a symbol stands for. Its raw bits are to be added.
    #[inline(always)]
    pub fn meaning(&self, symbol: u8) -> u32 {
        self.meanings[usize::from(symbol)]
    }

    pub fn raw_bits_of(meaning: u32) -> u32 {
        meaning >> RAW_BITS_SHIFT
    }

    /// The values that a group's symbols stand for, held in range even if the stream is damaged.
    #[inline(always)]
    pub fn values(group: &Group, meanings: &[u32; LANES], max_value: u16) -> [i32; LANES] {
        let numbers = lanes(|lane| (meanings[lane] % NEGATIVE) as i32);
        let signed = lanes(|lane| {
            if (meanings[lane] & NEGATIVE != 0) != (group.sign[lane] < 0.0) {
                -numbers[lane]
            } else {
                numbers[lane]
            }
        });
        let mut values = lanes(|lane| {
            if meanings[lane] & FAVOURITE != 0 {
                numbers[lane]
            } else {
                group.prediction[lane] + signed[lane]
            }
        });
        for (index, &offer) in group.offers.iter().enumerate() {
            turn_by_turn();
            values = pick(lanes(|lane| meanings[lane] == OFFER | index as u32), offer, values);
        }
        lanes(|lane| values[lane].clamp(0, max_value.into()))
    }
}

/// A value in all the ways that it could be named.
#[derive(Clone, Copy, Default)]
pub struct Spelt {
    pub value: u16,
    /// The first offer that is right, or `u8::MAX`.
    pub offer: u8,
    /// Turned by the group's sign.
    pub residual: i32,
}

/// The values of a group in all the ways that they could be named.
pub struct SpeltGroup {
    values: [i32; LANES],
    offers: [i32; LANES],
    residuals: [i32; LANES],
}

impl SpeltGroup {
    #[inline(always)]
    pub fn new(group: &Group, values: &[i32; LANES]) -> Self {
        let mut offers = [i32::from(u8::MAX); LANES];
        for (index, offer) in group.offers.iter().enumerate().rev() {
            turn_by_turn();
            offers = pick(lanes(|lane| offer[lane] == values[lane]), [index as i32; LANES], offers);
        }
        let residuals = lanes(|lane| {
            let residual = values[lane] - group.prediction[lane];
            if group.sign[lane] < 0.0 { -residual } else { residual }
        });
        Self { values: *values, offers, residuals }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Spelt {
        Spelt {
            value: self.values[lane] as u16,
            offer: self.offers[lane] as u8,
            residual: self.residuals[lane],
        }
    }
}

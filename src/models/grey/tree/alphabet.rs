//! The alphabet of a plane's census: how a value is named, given its prediction and its candidates.
//!
//! In order: the candidates, the literal values, then the residuals from the smallest, positive
//! before negative. Small and frequent residuals have symbols of their own. The others share
//! bins, and are told apart by raw bits.

use crate::coding::{Coder, Damaged, Numbers};
use crate::models::grey::context::{CANDIDATES, Packet};
use crate::vector::{LANES, lanes, pick, turn_by_turn};

/// Sizes below this have their own symbols. Above, each doubling has four bins.
pub const SMALL: u32 = 8;
/// Together these keep an alphabet within a byte.
pub const MAX_SPIKES: usize = 32;
pub const MAX_LITERALS: usize = 64;

/// The part of an alphabet that is sent. Both lists ascend.
#[derive(Clone, Debug, Default)]
pub struct AlphabetSpec {
    /// Sizes of residual that have symbols of their own.
    pub spikes: Vec<u16>,
    /// Values that have.
    pub literals: Vec<u16>,
}

impl AlphabetSpec {
    pub fn code(&mut self, coder: &mut impl Coder, max_value: u16) -> Result<(), Damaged> {
        for (list, most, mut least) in
            [(&mut self.spikes, MAX_SPIKES, SMALL), (&mut self.literals, MAX_LITERALS, 0)]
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
pub const NEGATIVE: u32 = 1 << 17;
pub const LITERAL: u32 = 1 << 18;
pub const CANDIDATE: u32 = 1 << 19;
const RAW_BITS_SHIFT: u32 = 24;

pub struct Alphabet {
    count: usize,
    meanings: [u32; 256],
    pub raw_bits: [u8; 256],
}

impl Alphabet {
    pub fn new(spec: &AlphabetSpec, has_candidates: bool, max_value: u16) -> Self {
        let candidates = if has_candidates { CANDIDATES as u32 } else { 0 };
        let mut meanings: Vec<u32> = (0..candidates).map(|index| CANDIDATE | index).collect();
        meanings.extend(spec.literals.iter().map(|&value| LITERAL | u32::from(value)));
        meanings.push(0);
        let both_signs = |size: u32, raw_bits: u32| {
            [0, NEGATIVE].map(|sign| raw_bits << RAW_BITS_SHIFT | sign | size)
        };
        let mut spikes = spec.spikes.iter().map(|&spike| u32::from(spike)).peekable();
        let mut size = 1;
        while size <= max_value.into() {
            meanings.extend(both_signs(size, bin_bits(size)));
            size += 1 << bin_bits(size);
            while let Some(spike) = spikes.next_if(|&spike| spike < size) {
                meanings.extend(both_signs(spike, 0));
            }
        }
        let count = meanings.len();
        meanings.resize(256, 0);
        Self {
            count,
            raw_bits: std::array::from_fn(|symbol| Self::raw_bits_of(meanings[symbol]) as u8),
            meanings: std::array::from_fn(|symbol| meanings[symbol]),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// What a symbol stands for. Its raw bits are to be added.
    #[inline(always)]
    pub fn meaning(&self, symbol: u8) -> u32 {
        self.meanings[usize::from(symbol)]
    }

    pub fn raw_bits_of(meaning: u32) -> u32 {
        meaning >> RAW_BITS_SHIFT
    }

    /// The values that a packet's symbols stand for, held in range even if the stream is damaged.
    #[inline(always)]
    pub fn values(packet: &Packet, meanings: &[u32; LANES], max_value: u16) -> [i32; LANES] {
        let numbers = lanes(|lane| (meanings[lane] % NEGATIVE) as i32);
        let signed = lanes(|lane| {
            if (meanings[lane] & NEGATIVE != 0) != (packet.sign[lane] < 0.0) {
                -numbers[lane]
            } else {
                numbers[lane]
            }
        });
        let mut values = lanes(|lane| {
            if meanings[lane] & LITERAL != 0 {
                numbers[lane]
            } else {
                packet.prediction[lane] + signed[lane]
            }
        });
        for (index, &candidate) in packet.candidates.iter().enumerate() {
            turn_by_turn();
            values =
                pick(lanes(|lane| meanings[lane] == CANDIDATE | index as u32), candidate, values);
        }
        lanes(|lane| values[lane].clamp(0, max_value.into()))
    }
}

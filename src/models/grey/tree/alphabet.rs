//! The symbols that stand for a pixel's value, given its prediction and its candidates.
//!
//! In order, they are the candidates (two matches, W and N), the *literals* (frequent values), and
//! the residuals by magnitude, positive before negative. Small magnitudes have their own symbols,
//! and so do *spikes* (unusually frequent ones). The others share logarithmic bins, and raw bits
//! follow the symbol.

use crate::coding::{Coder, Damaged, Numbers};
use crate::models::grey::context::{CANDIDATES, Packet};
use crate::vector::{LANES, lanes, pick, turn_by_turn};

/// Magnitudes below this have their own symbols. From here on, each octave has four bins.
pub const SMALL: u32 = 8;
/// With [`MAX_LITERALS`], this keeps an alphabet within 256 symbols.
pub const MAX_SPIKES: usize = 32;
pub const MAX_LITERALS: usize = 64;

/// The part of an alphabet that the encoder chooses and sends. Both lists ascend.
#[derive(Clone, Debug, Default)]
pub struct AlphabetSpec {
    /// Residual magnitudes that have symbols of their own.
    pub spikes: Vec<u16>,
    /// Pixel values that have symbols of their own.
    pub literals: Vec<u16>,
}

impl AlphabetSpec {
    /// Codes each list as its length and the gaps between its entries.
    pub fn code(&mut self, coder: &mut impl Coder, max_value: u16) -> Result<(), Damaged> {
        for (list, most, mut least) in
            [(&mut self.spikes, MAX_SPIKES, SMALL), (&mut self.literals, MAX_LITERALS, 0)]
        {
            let mut gaps = Numbers::default();
            let length = gaps.code(coder, list.len() as u32, most as u32);
            list.resize(length as usize, 0);
            for entry in list {
                let largest_gap = u32::from(max_value)
                    .checked_sub(least)
                    .ok_or(Damaged("a symbol is out of range"))?;
                *entry = (least
                    + gaps.code(coder, u32::from(*entry).saturating_sub(least), largest_gap))
                    as u16;
                least = u32::from(*entry) + 1;
            }
        }
        Ok(())
    }
}

/// The number of raw bits in the bin of a residual magnitude.
pub fn bin_bits(size: u32) -> u32 {
    size.max(SMALL / 2).ilog2() - 2
}

/// A symbol's *meaning* is one word: a number in the low 17 bits, at most one of these three flags,
/// and the count of its raw bits in the top byte. With no flag, the number is the least magnitude
/// in the bin of a positive residual.
pub const NEGATIVE: u32 = 1 << 17;
pub const LITERAL: u32 = 1 << 18;
pub const CANDIDATE: u32 = 1 << 19;
const RAW_BITS_SHIFT: u32 = 24;

/// The meaning of each symbol, and how many raw bits follow it.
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

    /// What a symbol stands for: see [`NEGATIVE`]. The caller adds the value of the raw bits.
    #[inline(always)]
    pub fn meaning(&self, symbol: u8) -> u32 {
        self.meanings[usize::from(symbol)]
    }

    pub fn raw_bits_of(meaning: u32) -> u32 {
        meaning >> RAW_BITS_SHIFT
    }

    /// The pixel values that a packet's `meanings` stand for. They are clamped, since a damaged
    /// stream can give any residual.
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

//! The encoder of the run model. It buffers the symbols, because their counts are sent first and
//! rANS codes them backwards.

use super::Source;
use crate::coding::{Coder, RansSymbol, Writer, write_rans};
use crate::models::lanes::runs::contexts::{CONTEXTS, PRECISION, SYMBOLS, code_histograms};
use crate::models::lanes::runs::rows::PixelPacking;
use crate::models::lanes::runs::{RowCoder, RowMethod, scan};
use crate::stream::PutFields;
use crate::vector::{Kernel, Words, with_words};
use crate::version::Version;

/// Collects the symbols and raw bits of the scan.
struct Tokeniser<'a> {
    source: &'a Source<'a>,
    packing: PixelPacking,
    method: RowMethod,
    /// Each token is `context * SYMBOLS + symbol`.
    tokens: Vec<u16>,
    raw: Writer,
}

impl RowCoder for Tokeniser<'_> {
    const WRITES: bool = true;

    #[inline(always)]
    fn symbol(&mut self, context: usize, symbol: usize) -> usize {
        self.tokens.push((context * SYMBOLS + symbol) as u16);
        symbol
    }

    #[inline(always)]
    fn raw(&mut self, value: u32, bits: u32) -> u32 {
        self.raw.raw(value, bits)
    }

    #[inline(always)]
    fn is_repeat(&self, y: usize) -> bool {
        y > 0 && self.source.rows[y] == self.source.rows[y - 1]
    }

    #[inline(always)]
    fn enter(&mut self, y: usize, pixels: &mut [u32]) {
        let row = self.source.rows[y];
        let deltas = (self.method == RowMethod::PatternsOfDeltas).then(|| self.packing.deltas(row));
        self.packing.pack(deltas.as_deref().unwrap_or(row), pixels);
    }
}

impl Kernel for &mut Tokeniser<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        scan::<V, _>(self.source.shape, self.packing, self.method, self);
    }
}

/// Appends the coded image to `payload`.
pub fn write(source: &Source, packing: PixelPacking, method: RowMethod, payload: &mut Vec<u8>) {
    let tokens = Vec::with_capacity(source.shape.pixels() / 4);
    let mut tokeniser = Tokeniser { source, packing, method, tokens, raw: Writer::default() };
    with_words(&mut tokeniser);
    let Tokeniser { tokens, raw, .. } = tokeniser;
    let mut counts = vec![[0; SYMBOLS]; CONTEXTS];
    for &token in &tokens {
        counts.as_flattened_mut()[usize::from(token)] += 1;
    }

    let mut writer = Writer::default();
    method.code(&mut writer, Version::CURRENT);
    let (shares, _) = code_histograms(&mut writer, &counts);
    writer.raw(tokens.len() as u32, 32);
    write_rans(&mut writer, PRECISION, &tokens, |&token| {
        let (context, symbol) = (usize::from(token) / SYMBOLS, usize::from(token) % SYMBOLS);
        (RansSymbol { share: shares[context].share(symbol), raw_bits: 0 }, 0)
    });
    payload.put_string(&raw.finish());
    payload.extend(writer.finish());
}

impl PixelPacking {
    /// The inverse of [`PixelPacking::sum_deltas`].
    fn deltas(self, row: &[u16]) -> Vec<u16> {
        let (first, rest) = row.split_at(self.channels);
        let delta = |(sample, left): (&u16, &u16)| {
            sample.wrapping_sub(*left).wrapping_add(self.delta_offset()) & self.mask()
        };
        first.iter().copied().chain(rest.iter().zip(row).map(delta)).collect()
    }

    #[inline(always)]
    fn pack(self, samples: &[u16], pixels: &mut [u32]) {
        // A constant number of channels lets the compiler vectorise the loop.
        match self.channels {
            1 => self.pack_each(1, samples, pixels),
            3 => self.pack_each(3, samples, pixels),
            4 => self.pack_each(4, samples, pixels),
            channels => self.pack_each(channels, samples, pixels),
        }
    }

    #[inline(always)]
    fn pack_each(self, channels: usize, samples: &[u16], pixels: &mut [u32]) {
        for (pixel, samples) in pixels.iter_mut().zip(samples.chunks_exact(channels)) {
            *pixel = samples.iter().rev().fold(0, |high, &low| high << self.bits | u32::from(low));
        }
    }
}

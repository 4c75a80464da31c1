//! The decoder of the run model.

use super::contexts::{PRECISION, Shares, code_histograms};
use super::rows::PixelPacking;
use super::{RowCoder, RowMethod, scan};
use crate::coding::{Coder, Damaged, RansReader, RansSymbol, Reader, read_rans};
use crate::models::lanes::stacked::Target;
use crate::models::lanes::{Costs, split_section};
use crate::vector::{Kernel, Words, with_words};
use crate::version::Version;

struct Restorer<'a, 'b> {
    target: &'a mut Target<'b>,
    packing: PixelPacking,
    method: RowMethod,
    shares: &'a [Shares],
    words: &'a [u32],
    states: RansReader,
    raw: Reader<'a>,
    /// The bits spent on each pixel. Empty unless the payload is being analysed.
    heat: &'a mut [f32],
    pixel: usize,
}

impl Restorer<'_, '_> {
    #[cold]
    fn charge(&mut self, frequency: u32, raw_bits: u32) {
        self.heat[self.pixel] += (PRECISION + raw_bits) as f32 - (frequency as f32).log2();
    }
}

impl RowCoder for Restorer<'_, '_> {
    const WRITES: bool = false;

    #[inline(always)]
    fn symbol(&mut self, context: usize, _: usize) -> usize {
        let shares = &self.shares[context];
        let symbol = shares.find(self.states.point(PRECISION));
        let share = shares.share(symbol);
        self.states.take(self.words, PRECISION, RansSymbol { share, raw_bits: 0 });
        if !self.heat.is_empty() {
            self.charge(share.length, 0);
        }
        symbol
    }

    /// Branching on the likely symbol lets the processor start on the next pixel speculatively.
    #[inline(always)]
    fn likely_first(&mut self, context: usize, _: usize) -> usize {
        let share = self.shares[context].first();
        if self.states.point(PRECISION) >= share.length || !self.heat.is_empty() {
            return self.symbol(context, 0);
        }
        self.states.take(self.words, PRECISION, RansSymbol { share, raw_bits: 0 });
        0
    }

    #[inline(always)]
    fn raw(&mut self, _: u32, bits: u32) -> u32 {
        if !self.heat.is_empty() {
            self.charge(1 << PRECISION, bits);
        }
        self.raw.raw(0, bits)
    }

    #[inline(always)]
    fn leave(&mut self, y: usize, pixels: &[u32], is_repeat: bool) {
        match &mut self.target.rows[..=y] {
            [.., above, row] if is_repeat => row.copy_from_slice(above),
            rows => {
                let (packing, maxval) = (self.packing, self.target.shape.maxval);
                let has_deltas = self.method == RowMethod::PatternsOfDeltas;
                packing.unpack(pixels, if has_deltas { packing.mask() } else { maxval }, rows[y]);
                if has_deltas {
                    packing.sum_deltas(maxval, rows[y]);
                }
            }
        }
    }

    #[inline(always)]
    fn at(&mut self, x: usize, y: usize) {
        if !self.heat.is_empty() {
            self.pixel = y * self.target.shape.width + x;
        }
    }
}

impl Kernel for Restorer<'_, '_> {
    /// Whether the rANS stream ended where it should.
    type Output = bool;

    #[inline(always)]
    fn run<V: Words>(mut self) -> bool {
        scan::<V, _>(self.target.shape, self.packing, self.method, &mut self);
        self.states.is_spent(self.words)
    }
}

pub fn read(
    payload: &[u8],
    version: Version,
    target: &mut Target,
    costs: Option<&mut Costs>,
) -> Result<(), Damaged> {
    let packing =
        PixelPacking::of(target.shape).ok_or(Damaged("the pixels are too wide for runs"))?;
    let (raw, rest) = split_section(payload)?;
    let (raw, mut reader) = (Reader::new(raw), Reader::new(rest));
    let method = RowMethod::Edges.code(&mut reader, version);
    let (shares, leaves) = code_histograms(&mut reader, &[]);
    let heat = costs.map_or(&mut [][..], |costs| {
        (costs.count_bits, costs.leaves) = (reader.position(), vec![leaves]);
        &mut costs.heat
    });
    let symbols = reader.raw(0, 32).min(u32::MAX - 1);
    let (words, states) = read_rans(&mut reader, symbols)?;
    let (shares, words) = (&shares[..], &words[..]);
    let restorer = Restorer { target, packing, method, shares, words, states, raw, heat, pixel: 0 };
    with_words(restorer).then_some(()).ok_or(Damaged("the symbols do not match their counts"))
}

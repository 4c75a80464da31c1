//! The decoder's end of the scan.

use super::census::{PRECISION, Shares, code_census};
use super::end::End;
use super::rows::Packing;
use super::scan::{Method, scan};
use crate::coding::{Coder, Damaged, Reader, Step, StepReader, read_steps};
use crate::models::lanes::canvas::Target;
use crate::models::lanes::costs::Costs;
use crate::models::lanes::sections::split_section;
use crate::vector::{Kernel, Words, with_words};

struct Restorer<'a, 'b> {
    target: &'a mut Target<'b>,
    packing: Packing,
    method: Method,
    shares: &'a [Shares],
    words: &'a [u32],
    states: StepReader,
    raw: Reader<'a>,
    /// Empty unless the payload is being analysed.
    heat: &'a mut [f32],
    pixel: usize,
}

impl Restorer<'_, '_> {
    #[cold]
    fn charge(&mut self, frequency: u32, raw_bits: u32) {
        self.heat[self.pixel] += (PRECISION + raw_bits) as f32 - (frequency as f32).log2();
    }
}

impl End for Restorer<'_, '_> {
    const WRITES: bool = false;

    #[inline(always)]
    fn symbol(&mut self, context: usize, _: usize) -> usize {
        let shares = &self.shares[context];
        let symbol = shares.find(self.states.point(PRECISION));
        let share = shares.share(symbol);
        self.states.take(self.words, PRECISION, Step { share, raw_bits: 0 });
        if !self.heat.is_empty() {
            self.charge(share.length, 0);
        }
        symbol
    }

    /// A branch lets the processor go on to the next pixel before this one is certain.
    #[inline(always)]
    fn likely_first(&mut self, context: usize, _: usize) -> usize {
        let share = self.shares[context].first();
        if self.states.point(PRECISION) >= share.length || !self.heat.is_empty() {
            return self.symbol(context, 0);
        }
        self.states.take(self.words, PRECISION, Step { share, raw_bits: 0 });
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
            rows => self.packing.unpack(pixels, self.target.shape.maxval, rows[y]),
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
    /// Whether the stream was sound.
    type Output = bool;

    #[inline(always)]
    fn run<V: Words>(mut self) -> bool {
        scan::<V, _>(self.target.shape, self.packing, self.method, &mut self);
        self.states.is_spent(self.words)
    }
}

pub fn read(payload: &[u8], target: &mut Target, costs: Option<&mut Costs>) -> Result<(), Damaged> {
    let packing = Packing::of(target.shape).ok_or(Damaged("the pixels are too wide for runs"))?;
    let (raw, rest) = split_section(payload)?;
    let (raw, mut reader) = (Reader::new(raw), Reader::new(rest));
    let method = if reader.flag(false) { Method::Patterns } else { Method::Edges };
    let (shares, leaves) = code_census(&mut reader, &[]);
    let heat = costs.map_or(&mut [][..], |costs| {
        (costs.count_bits, costs.leaves) = (reader.position(), vec![leaves]);
        &mut costs.heat
    });
    let symbols = reader.raw(0, 32).min(u32::MAX - 1);
    let (words, states) = read_steps(&mut reader, symbols)?;
    let (shares, words) = (&shares[..], &words[..]);
    let restorer = Restorer { target, packing, method, shares, words, states, raw, heat, pixel: 0 };
    with_words(restorer).then_some(()).ok_or(Damaged("the symbols do not match their counts"))
}

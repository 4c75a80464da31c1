//! The encoder's end of the scan. It keeps the symbols, for their counts must be sent first.

use super::fit::fit;
use super::load::{load, ranks};
use super::rans::{Encode, TOKENS};
use crate::coding::{Flags, Writer};
use crate::models::lanes::encode::source::Source;
use crate::models::lanes::sections::push_section;
use crate::models::lanes::wavefront::census::{Census, SYMBOLS};
use crate::models::lanes::wavefront::model::Model;
use crate::models::lanes::wavefront::scan::{End, scan};
use crate::models::lanes::wavefront::step::{Front, Step, Visit};
use crate::models::lanes::wavefront::symbols::{
    CENSUSES, CLASSES, ESCAPE, RAW_BITS, code_remainders, is_wide,
};
use crate::models::lanes::wavefront::tile::{Place, SIDE, Tile};
use crate::models::lanes::wavefront::transfer::sample_order;
use crate::vector::{Kernel, Words, with_words};

/// The least symbol that escapes, for each octave of activity. Rarer ones would each take a slot
/// that they do not earn.
const LIMITS: [u16; 8] = [12, 16, 26, 44, 80, 144, 208, 255];
/// The names of spikes thin out more slowly than residuals do.
const SPIKE_LIMITS: [u16; 8] = [48, 64, 80, 112, 144, 176, 208, 255];

struct Tokeniser<'a> {
    source: &'a Source<'a>,
    model: &'a Model,
    ranks: Vec<u16>,
    order: Vec<[(usize, usize); SIDE]>,
    side: Writer,
    flats: [Flags; 2],
    tokens: Vec<[u16; SIDE]>,
}

impl<V: Words> End<V> for Tokeniser<'_> {
    const WRITES: bool = true;

    #[inline(always)]
    fn enter(&mut self, place: Place, tiles: &mut [Tile]) {
        load::<V>(self.source, (self.model, &self.ranks), &self.order, place, tiles);
    }

    #[inline(always)]
    fn flat(&mut self, is_flat: bool, was_flat: bool) -> bool {
        self.flats[usize::from(was_flat)].code(&mut self.side, is_flat)
    }

    #[inline(always)]
    fn residuals(&mut self, front: Front, _: &[Visit], steps: &mut [Step<V>]) {
        let first = V::splat((front.plane.min(CENSUSES - 1) * CLASSES * SYMBOLS) as u16);
        let limits = if self.model.spikes.is_empty() { &LIMITS } else { &SPIKE_LIMITS };
        let (start, mut unfinished) = (self.tokens.len(), V::splat(0));
        self.tokens.resize(start + steps.len(), [0; SIDE]);
        for (tokens, step) in self.tokens[start..].iter_mut().zip(&*steps) {
            unfinished =
                unfinished | is_wide(step.class) | escapes(limits, step.class, step.folded);
            *tokens = (first | (step.class << 8) | step.folded).lanes();
        }
        if !unfinished.any() {
            return;
        }
        for (tokens, &Step { class, folded, .. }) in self.tokens[start..].iter_mut().zip(&*steps) {
            if (is_wide(class) | escapes(limits, class, folded)).any() {
                let symbol = without_raw_bits(class, folded);
                let escapes = escapes(limits, class, symbol);
                let symbol = escapes.select(V::splat(ESCAPE), symbol);
                let lanes = [class.lanes(), symbol.lanes(), folded.lanes()];
                code_remainders(&mut self.side, (is_wide(class) | escapes).bits(), &lanes);
                *tokens = (first | (class << 8) | symbol).lanes();
            }
        }
    }
}

#[inline(always)]
fn escapes<V: Words>(limits: &[u16; 8], class: V, symbol: V) -> V {
    let limit = (class >> 1).min(V::splat(7)).pick(limits);
    symbol.min(limit).equals(limit)
}

#[inline(always)]
fn without_raw_bits<V: Words>(class: V, folded: V) -> V {
    // A product with these is a shift by the raw bits of each octave from the seventh.
    let scales = const {
        let (mut scales, mut octave) = ([0; 8], 0);
        while octave < 8 {
            scales[octave] = (0x10000u32 >> RAW_BITS[7 + octave]) as u16;
            octave += 1;
        }
        scales
    };
    let scale = (((class >> 1) - V::splat(7)) & V::splat(7)).pick(&scales);
    is_wide(class).select(folded.mul_high(scale), folded)
}

impl Kernel for &mut Tokeniser<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        scan::<V, _>(self.source.shape, self.model, self);
    }
}

fn count(tokens: &[[u16; SIDE]], censuses: usize) -> Vec<Census> {
    // Neighbours often share a token, and one counter would make each wait for the last.
    let mut counts = vec![[0u32; 2]; TOKENS];
    let counts: &mut [_; TOKENS] = counts.first_chunk_mut().expect("the length is right");
    for &[even, odd] in tokens.as_flattened().as_chunks().0 {
        counts[usize::from(even) % TOKENS][0] += 1;
        counts[usize::from(odd) % TOKENS][1] += 1;
    }
    let census = |counts: &[[u32; 2]]| {
        Census::new(&counts.iter().map(|[even, odd]| even + odd).collect::<Vec<_>>())
    };
    counts.chunks(CLASSES * SYMBOLS).take(censuses).map(census).collect()
}

/// Appends the coded canvas to `payload`.
pub fn write(source: &Source, payload: &mut Vec<u8>) {
    let (shape, mut model) = (source.shape, fit(source));
    let vectors = shape.height.div_ceil(SIDE) * (shape.width + 3 * SIDE) * shape.channels;
    let mut tokeniser = Tokeniser {
        source,
        model: &model,
        ranks: ranks(&model.levels),
        order: sample_order(shape.channels),
        side: Writer::default(),
        flats: Default::default(),
        tokens: Vec::with_capacity(vectors),
    };
    with_words(&mut tokeniser);
    let Tokeniser { side, mut tokens, .. } = tokeniser;
    let mut censuses = count(&tokens, shape.channels.min(CENSUSES));

    let mut head = Writer::default();
    model.code(&mut head, shape).expect("the levels are samples");
    censuses.iter_mut().for_each(|census| census.code(&mut head));
    push_section(payload, &head.finish());
    push_section(payload, &side.finish());
    with_words(Encode { censuses: &censuses, tokens: tokens.as_flattened_mut(), payload });
}

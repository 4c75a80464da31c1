//! The encoder of the wavefront model. It fits the predictors, buffers the symbols of the scan,
//! sends their counts, and then codes them with rANS. Start at [`write`].

mod fit;
mod least_squares;
mod rans;
mod sparse;

use super::Source;
use crate::coding::{Flags, Writer};
use crate::models::lanes::wavefront::histograms::{Histograms, SYMBOLS};
use crate::models::lanes::wavefront::model::Model;
use crate::models::lanes::wavefront::packet::{Front, Packet, TileVisit};
use crate::models::lanes::wavefront::scan::{TileCoder, scan};
use crate::models::lanes::wavefront::symbols::{
    CLASSES, ESCAPE, HISTOGRAM_SETS, RAW_BITS, code_remainders, is_wide,
};
use crate::models::lanes::wavefront::tile::{SIDE, Tile, TilePlace};
use crate::models::lanes::wavefront::transfer::{overlap, sample_order, start, translate};
use crate::stream::PutFields;
use crate::vector::{Kernel, Lanes, Words, with_words};
use fit::fit;
use rans::{Encode, TOKENS, token_shares};

/// For each octave of activity, the smallest symbol that is escaped. A rarer symbol would waste
/// probability, as each needs a frequency of at least 1.
const LIMITS: [u16; 8] = [12, 16, 26, 44, 80, 144, 208, 255];
/// The limits for an image with spikes, whose symbols have a longer tail.
const SPIKE_LIMITS: [u16; 8] = [48, 64, 80, 112, 144, 176, 208, 255];

/// Collects the tokens and the side stream of the scan.
struct Tokeniser<'a> {
    source: &'a Source<'a>,
    model: &'a Model,
    ranks: Vec<u16>,
    order: Vec<[(usize, usize); SIDE]>,
    side: Writer,
    flats: [Flags; 2],
    tokens: Vec<[u16; SIDE]>,
}

impl<V: Words> TileCoder<V> for Tokeniser<'_> {
    const WRITES: bool = true;

    #[inline(always)]
    fn enter(&mut self, place: TilePlace, tiles: &mut [Tile]) {
        load::<V>(self.source, (self.model, &self.ranks), &self.order, place, tiles);
    }

    #[inline(always)]
    fn flat(&mut self, is_flat: bool, was_flat: bool) -> bool {
        self.flats[usize::from(was_flat)].code(&mut self.side, is_flat)
    }

    #[inline(always)]
    fn residuals(&mut self, front: Front, _: &[TileVisit], packets: &mut [Packet<V>]) {
        let first = V::splat((front.plane.min(HISTOGRAM_SETS - 1) * CLASSES * SYMBOLS) as u16);
        let limits = if self.model.spikes.is_empty() { &LIMITS } else { &SPIKE_LIMITS };
        let (start, mut unfinished) = (self.tokens.len(), V::splat(0));
        self.tokens.resize(start + packets.len(), [0; SIDE]);
        for (tokens, packet) in self.tokens[start..].iter_mut().zip(&*packets) {
            unfinished =
                unfinished | is_wide(packet.class) | escapes(limits, packet.class, packet.folded);
            *tokens = (first | (packet.class << 8) | packet.folded).lanes();
        }
        if !unfinished.any() {
            return;
        }
        for (tokens, &Packet { class, folded, .. }) in
            self.tokens[start..].iter_mut().zip(&*packets)
        {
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
    // Vectors lack a variable shift, so this multiplies by 2^(16 − raw bits) and keeps the high
    // half. The table starts at octave 7.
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

fn count(tokens: &[[u16; SIDE]], sets: usize) -> Vec<Histograms> {
    // Neighbours often have the same token. Two counters per token keep each increment from waiting
    // for the last.
    let mut counts = vec![[0u32; 2]; TOKENS];
    let counts: &mut [_; TOKENS] = counts.first_chunk_mut().expect("the length is right");
    for &[even, odd] in tokens.as_flattened().as_chunks().0 {
        counts[usize::from(even) % TOKENS][0] += 1;
        counts[usize::from(odd) % TOKENS][1] += 1;
    }
    let histograms = |counts: &[[u32; 2]]| {
        Histograms::new(&counts.iter().map(|[even, odd]| even + odd).collect::<Vec<_>>())
    };
    counts.chunks(CLASSES * SYMBOLS).take(sets).map(histograms).collect()
}

/// Appends the coded image to `payload`.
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
    let mut sets = count(&tokens, shape.channels.min(HISTOGRAM_SETS));

    let mut head = Writer::default();
    model.code(&mut head, shape).expect("the levels are samples");
    sets.iter_mut().for_each(|histograms| histograms.code(&mut head));
    payload.put_string(&head.finish());
    payload.put_string(&side.finish());
    with_words(Encode { shares: &token_shares(&sets), tokens: tokens.as_flattened_mut(), payload });
}

/// A table from each sample value to its index in `levels`.
pub fn ranks(levels: &[u16]) -> Vec<u16> {
    let mut ranks = vec![0; levels.last().map_or(0, |&last| usize::from(last) + 1)];
    for (rank, &level) in levels.iter().enumerate() {
        ranks[usize::from(level)] = rank as u16;
    }
    ranks
}

/// Copies samples from the image into the tiles of all planes at `place`: the inverse of `store`.
/// `ranks` is empty unless the model has levels.
#[inline(always)]
pub fn load<V: Words>(
    source: &Source,
    (model, ranks): (&Model, &[u16]),
    order: &[[(usize, usize); SIDE]],
    place: TilePlace,
    tiles: &mut [Tile],
) {
    for (block, order) in order.iter().enumerate() {
        let mut rows = [V::splat(0); SIDE];
        for (lane, (vector, row)) in rows.iter_mut().zip(&source.rows[place.top..]).enumerate() {
            let start = start(place, tiles.len(), block, lane);
            if let Some(whole) = row.get(start..).and_then(<[u16]>::first_chunk) {
                *vector = V::load(whole);
            } else if let Some((lanes, samples)) = overlap(start, row.len()) {
                let mut part: Lanes = [0; SIDE];
                part[lanes].copy_from_slice(&row[samples]);
                *vector = V::load(&part);
            }
        }
        if !ranks.is_empty() {
            for row in &mut rows {
                *row = translate(*row, ranks);
            }
        }
        for (&column, &(diagonal, plane)) in V::transpose(rows).iter().zip(order) {
            tiles[plane].values.set(diagonal, column);
        }
    }
    for plane in (1..tiles.len()).filter(|&plane| model.planes[plane].is_difference) {
        for diagonal in 0..SIDE {
            let difference = tiles[plane].values.get::<V>(diagonal) - tiles[0].values.get(diagonal);
            tiles[plane].values.set(diagonal, difference);
        }
    }
}

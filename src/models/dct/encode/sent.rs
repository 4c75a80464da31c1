//! The encoder's end of the scan with sent counts: notes the symbols, counts them, and draws them.

use super::copies::CopyFinder;
use crate::coding::Writer;
use crate::coding::encode::interleaved::put;
use crate::coding::interleaved::PRECISION;
use crate::coding::math::log2;
use crate::models::dct::census::{Census, MOST_GRADE, MOST_SENT, builtin_chances, symbols};
use crate::models::dct::end::{Copied, Diagonal, Draws, End, Place, Question};
use crate::models::dct::head::SentCounts;
use crate::models::dct::rans::MOST_TURNS;
use crate::models::dct::side::Side;
use crate::models::dct::symbols::{
    CLASSES, ESCAPE, IDLE, LEVELS, Remainders, SYMBOLS, alphabet, alphabets, is_wide, raw_bits,
};
use crate::models::dct::wavefront::{Packet, each_lane};
use crate::models::dct::zigzag::frequencies_on;
use crate::raster::Coefficients;
use crate::vector::{Kernel, LANES, Lanes, Words, with_words};

/// A *token* is a class and a symbol, as the digits of one number.
const TOKENS: usize = CLASSES * SYMBOLS;

pub struct Recorder {
    side: Side<Writer>,
    finder: CopyFinder,
    remainders: Remainders,
    families: Vec<[u8; 64]>,
    /// Each vector that is drawn, and its family.
    tokens: Vec<Lanes>,
    owners: Vec<u8>,
    /// For each family and token. In the end, each count gives way to its share.
    counts: Vec<u32>,
}

impl End for Recorder {
    fn copies<'a>(
        &mut self,
        place: Place,
        packet: &Packet,
        pictures: &'a [Coefficients],
    ) -> Copied<'a> {
        self.finder.code(&mut self.side, place, packet, pictures)
    }

    fn stops(&mut self, place: Place, question: Question, stops: bool) -> bool {
        self.side.code_stop(place, question, stops)
    }

    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        with_words(Record { recorder: self, diagonal, draws });
    }
}

struct Record<'a> {
    recorder: &'a mut Recorder,
    diagonal: &'a Diagonal<'a>,
    draws: &'a Draws,
}

impl Kernel for Record<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let Self { recorder, diagonal, draws } = self;
        let families =
            &recorder.families[diagonal.place.component][frequencies_on(diagonal.number)];
        for ((&family, classes), folded) in families.iter().zip(&draws.classes).zip(&draws.folded) {
            let (class, whole) = (V::load(classes), V::load(folded));
            let mut tokens = (class << SYMBOLS.ilog2() | whole).lanes();
            let unfinished =
                is_wide(class) | alphabets(class).saturating_sub(whole).equals(V::splat(0));
            for lane in each_lane(unfinished.bits()) {
                let (class, folded) = (classes[lane], folded[lane]);
                let symbol = Some(folded >> raw_bits(class))
                    .filter(|&high| high < alphabet(class))
                    .unwrap_or(ESCAPE);
                recorder.remainders.code(&mut recorder.side.coder, class, symbol, folded);
                tokens[lane] = class << SYMBOLS.ilog2() | symbol;
            }
            let counts = &mut recorder.counts.as_chunks_mut::<TOKENS>().0[usize::from(family)];
            tokens.iter().for_each(|&token| counts[usize::from(token) % TOKENS] += 1);
            recorder.tokens.push(tokens);
            recorder.owners.push(family);
        }
    }
}

impl Recorder {
    pub fn new(group: &[Coefficients], families: Vec<[u8; 64]>) -> Self {
        let blocks = group.iter().map(|picture| picture.shape().blocks()).sum();
        let count = families.as_flattened().iter().max().map_or(1, |&last| usize::from(last) + 1);
        Self {
            side: Side::new(Writer::default(), group),
            finder: CopyFinder::new(blocks),
            remainders: Remainders::default(),
            families,
            tokens: Vec::with_capacity(5 * blocks),
            owners: Vec::with_capacity(5 * blocks),
            counts: vec![0; count * TOKENS],
        }
    }

    /// Ends the head with the counts, and returns the payload.
    pub fn finish(mut self, mut head: Writer) -> Vec<u8> {
        let counts = self.counts.as_chunks_mut::<TOKENS>().0;
        let mut allowance = MOST_SENT;
        let censuses: Vec<_> =
            counts.iter_mut().map(|counts| take_census(counts, &mut allowance)).collect();
        // A vector of states takes some 48 bytes more than it holds.
        let turns = (self.tokens.len() >> 13).next_power_of_two().min(MOST_TURNS);
        let tokens = self.tokens.as_flattened_mut();
        let (states, start) =
            with_words(Encode { shares: counts, turns, owners: &self.owners, tokens });
        let (states, words) = (states[..turns].as_flattened().as_flattened(), &tokens[start..]);
        let side = self.side.coder.finish();
        let lengths = [side.len(), 2 * (states.len() + words.len())].map(|length| length as u32);
        SentCounts { turns, families: self.families, censuses, lengths }
            .code(&mut head)
            .expect("the counts are sound");
        let mut payload = head.finish();
        payload.reserve_exact(side.len() + lengths[1] as usize);
        payload.extend(side);
        for words in [states, words] {
            payload.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        }
        payload
    }
}

/// Chooses the classes whose counts are worth sending, and replaces each count by the start and the
/// length of its share.
fn take_census(counts: &mut [u32; TOKENS], allowance: &mut usize) -> Census {
    let mut census = Census::default();
    for (class, counts) in counts.as_chunks_mut::<SYMBOLS>().0.iter_mut().enumerate() {
        let total: u32 = counts.iter().sum();
        if total == 0 {
            continue;
        }
        if class % LEVELS != usize::from(IDLE)
            && *allowance > 0
            && is_worth_sending(class, counts, total)
        {
            (census.sent[class], *allowance) = (
                Some(Box::new(
                    counts.map(|count| count.isqrt().div_ceil(2).min(MOST_GRADE.into())),
                )),
                *allowance - 1,
            );
        }
        let mut start = 0;
        for (entry, share) in counts.iter_mut().zip(census.shares(class)) {
            (*entry, start) = (start << 16 | share, start + share);
        }
    }
    census
}

/// Whether the built-in shares would lose more bits than the counts take. A class takes about 12, and
/// each of its grades 2, and more as it strays from the built-in one.
fn is_worth_sending(class: usize, counts: &[u32; SYMBOLS], total: u32) -> bool {
    let (chances, least) = (builtin_chances(class), 1.0 / (1 << PRECISION) as f32);
    let mut saved = -12.0;
    for symbol in symbols(class) {
        let (count, expected) = (counts[symbol] as f32, chances[symbol].max(least) * total as f32);
        saved +=
            count * log2(count.max(1.0) / expected) + (expected - count) * std::f32::consts::LOG2_E;
        saved -=
            2.0 * (count + expected).min(1.0) + log2(1.0 + (count.sqrt() - expected.sqrt()).abs());
    }
    saved > 0.0
}

/// Codes vectors of tokens from the last back.
struct Encode<'a> {
    shares: &'a [[u32; TOKENS]],
    turns: usize,
    owners: &'a [u8],
    /// The words take their place: a token makes one at most.
    tokens: &'a mut [u16],
}

impl Kernel for Encode<'_> {
    /// The states, and where the words begin.
    type Output = ([[Lanes; 2]; MOST_TURNS], usize);

    #[inline(always)]
    fn run<V: Words>(self) -> Self::Output {
        let (mut states, mut start) = ([[V::splat(0), V::splat(1)]; MOST_TURNS], self.tokens.len());
        for (round, owners) in self.owners.chunks(self.turns).enumerate().rev() {
            let states = &mut states[..owners.len()];
            let mut entries = [[V::splat(0); 2]; MOST_TURNS];
            let tokens = &self.tokens.as_chunks::<LANES>().0[round * self.turns..];
            for ((entry, tokens), &family) in entries.iter_mut().zip(tokens).zip(owners) {
                *entry = V::load(tokens).gather(&self.shares[usize::from(family)]);
            }
            put(states, &entries, self.tokens, &mut start);
        }
        (states.map(|halves| halves.map(V::lanes)), start)
    }
}

//! The encoder's visitor of the scan with sent counts: notes the symbols, counts them, and draws them.

use super::copies::CopyFinder;
use crate::coding::Writer;
use crate::coding::encode::interleaved::put;
use crate::coding::interleaved::PRECISION;
use crate::coding::math::log2;
use crate::models::dct::census::{ClassCounts, MOST_GRADE, MOST_SENT, builtin_chances, symbols};
use crate::models::dct::head::SentCounts;
use crate::models::dct::rans::MOST_TURNS;
use crate::models::dct::side::Side;
use crate::models::dct::symbols::{
    CLASSES, ESCAPE, FIRST_WIDE, IDLE, LEVELS, Remainders, SYMBOLS, alphabet, alphabets, is_wide,
    raw_bits,
};
use crate::models::dct::visitor::{Copied, Diagonal, Draws, Place, Question, Visitor};
use crate::models::dct::wavefront::{Packet, each_lane};
use crate::models::dct::zigzag::frequencies_on;
use crate::models::effort::Effort;
use crate::raster::Coefficients;
use crate::vector::{Kernel, LANES, Lanes, Words, with_words};

/// A *token* is `CLASSES` times a symbol, plus its class. Most symbols are small, so the entries that
/// are used in a table of tokens lie close together, and stay in the cache.
const TOKENS: usize = CLASSES * SYMBOLS;
/// A sample has one step in so many.
const SAMPLE_SPACING: usize = 8;

pub struct Recorder {
    side: Side<Writer>,
    finder: CopyFinder,
    remainders: Remainders,
    clusters: Vec<[u8; 64]>,
    /// Each vector that is drawn, and its cluster.
    tokens: Vec<Lanes>,
    owners: Vec<u8>,
    /// For each cluster and token. In the end, each count gives way to its share.
    counts: Vec<u32>,
    /// Whether only a sample is counted. A symbol that it lacks may then still occur.
    is_sampled: bool,
    /// No level above this one has occurred, but for the idle one. The high levels, which all have raw
    /// bits, are rare, and their shares are slow to work out.
    top_level: usize,
}

impl Visitor for Recorder {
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
        let is_counted = !recorder.is_sampled || diagonal.place.step.is_multiple_of(SAMPLE_SPACING);
        let clusters =
            &recorder.clusters[diagonal.place.component][frequencies_on(diagonal.number)];
        for ((&cluster, classes), folded) in clusters.iter().zip(&draws.classes).zip(&draws.folded)
        {
            let (class, whole) = (V::load(classes), V::load(folded));
            let mut tokens = (whole << CLASSES.ilog2() | class).lanes();
            let unfinished =
                is_wide(class) | alphabets(class).saturating_sub(whole).equals(V::splat(0));
            for lane in each_lane(unfinished.bits()) {
                let (class, folded) = (classes[lane], folded[lane]);
                let symbol = Some(folded >> raw_bits(class))
                    .filter(|&high| high < alphabet(class))
                    .unwrap_or(ESCAPE);
                recorder.top_level = recorder.top_level.max(usize::from(class) % LEVELS);
                recorder.remainders.code(&mut recorder.side.coder, class, symbol, folded);
                tokens[lane] = symbol << CLASSES.ilog2() | class;
            }
            if is_counted {
                let counts = &mut recorder.counts.as_chunks_mut::<TOKENS>().0[usize::from(cluster)];
                tokens.iter().for_each(|&token| counts[usize::from(token) % TOKENS] += 1);
            }
            recorder.tokens.push(tokens);
            recorder.owners.push(cluster);
        }
    }
}

impl Recorder {
    pub fn new(group: &[Coefficients], clusters: Vec<[u8; 64]>, effort: Effort) -> Self {
        let blocks = group.iter().map(|picture| picture.shape().blocks()).sum();
        let count = clusters.as_flattened().iter().max().map_or(1, |&last| usize::from(last) + 1);
        Self {
            side: Side::new(Writer::default(), group),
            finder: CopyFinder::new(blocks, effort),
            remainders: Remainders::default(),
            clusters,
            tokens: Vec::with_capacity(5 * blocks),
            owners: Vec::with_capacity(5 * blocks),
            counts: vec![0; count * TOKENS],
            is_sampled: effort == Effort::Fast,
            top_level: FIRST_WIDE.into(),
        }
    }

    /// Ends the head with the counts, and returns the payload.
    pub fn finish(mut self, mut head: Writer) -> Vec<u8> {
        let counts = self.counts.as_chunks_mut::<TOKENS>().0;
        let mut allowance = MOST_SENT;
        let censuses: Vec<_> = counts
            .iter_mut()
            .map(|counts| {
                take_census(counts, self.is_sampled.then_some(self.top_level), &mut allowance)
            })
            .collect();
        // A vector of states takes some 48 bytes more than it holds.
        let turns = (self.tokens.len() >> 13).next_power_of_two().min(MOST_TURNS);
        let tokens = self.tokens.as_flattened_mut();
        let (states, start) =
            with_words(Encode { shares: counts, turns, owners: &self.owners, tokens });
        let (states, words) = (states[..turns].as_flattened().as_flattened(), &tokens[start..]);
        let side = self.side.coder.finish();
        let lengths = [side.len(), 2 * (states.len() + words.len())].map(|length| length as u32);
        SentCounts { turns, clusters: self.clusters, censuses, lengths }
            .code(&mut head)
            .expect("the counts are sound");
        let mut payload = head.finish();
        payload.reserve_exact(side.len() + lengths[1] as usize);
        payload.extend(side);
        for words in [states, words] {
            let start = payload.len();
            payload.resize(start + 2 * words.len(), 0);
            let room = payload[start..].as_chunks_mut().0.iter_mut();
            room.zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        }
        payload
    }
}

/// Chooses the classes whose counts are worth sending, and replaces each count by the start and the
/// length of its share. If the counts are a sample, all classes up to `top_level` get shares.
fn take_census(
    entries: &mut [u32; TOKENS],
    top_level: Option<usize>,
    allowance: &mut usize,
) -> ClassCounts {
    let mut census = ClassCounts::default();
    let (rows, mut totals) = (entries.as_chunks_mut::<CLASSES>().0, [0; CLASSES]);
    for row in &*rows {
        totals.iter_mut().zip(row).for_each(|(total, count)| *total += count);
    }
    let may_occur =
        |level: usize| top_level.is_some_and(|top| level <= top || level == usize::from(IDLE));
    for (class, total) in totals
        .into_iter()
        .enumerate()
        .filter(|&(class, total)| total > 0 || may_occur(class % LEVELS))
    {
        let counts = &std::array::from_fn(|symbol| rows[symbol][class]);
        let may_send = total > 0 && class % LEVELS != usize::from(IDLE) && *allowance > 0;
        if may_send && is_worth_sending(class, counts, total) {
            let mut grades = Box::new([0; SYMBOLS]);
            for symbol in symbols(class) {
                // A sample's grades are finer, so that the symbols which it lacks get less.
                let count =
                    if top_level.is_some() { (4 * counts[symbol]).max(1) } else { counts[symbol] };
                grades[symbol] = count.isqrt().div_ceil(2).min(MOST_GRADE.into());
            }
            (census.sent[class], *allowance) = (Some(grades), *allowance - 1);
        }
        let (shares, mut start) = (census.shares(class), 0);
        for symbol in symbols(class) {
            (rows[symbol][class], start) = (start << 16 | shares[symbol], start + shares[symbol]);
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
        /// The shares of so many vectors are looked up together, before any of them is coded.
        const BATCH: usize = 16 * MOST_TURNS;
        let (mut states, mut start) = ([[V::splat(0), V::splat(1)]; MOST_TURNS], self.tokens.len());
        let mut entries = [[V::splat(0); 2]; BATCH];
        for (batch, owners) in self.owners.chunks(BATCH).enumerate().rev() {
            let tokens = &self.tokens.as_chunks::<LANES>().0[batch * BATCH..];
            for ((entry, tokens), &cluster) in entries.iter_mut().zip(tokens).zip(owners) {
                *entry = V::load(tokens).gather(&self.shares[usize::from(cluster)]);
            }
            for round in entries[..owners.len()].chunks(self.turns).rev() {
                // The first arm has a constant length, so its states stay in registers.
                if let Ok(full) = <&[_; MOST_TURNS]>::try_from(round) {
                    put(&mut states, full, self.tokens, &mut start);
                } else {
                    let mut some = states;
                    put(&mut some[..round.len()], round, self.tokens, &mut start);
                    states = some;
                }
            }
        }
        (states.map(|halves| halves.map(V::lanes)), start)
    }
}

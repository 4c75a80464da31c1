//! The hash chains of a compressor that does not hash every position. Which positions it skips
//! depends on its tokens, so the chains are kept from piece to piece, and followed just as it
//! follows them.
//!
//! Following a chain is slow because each link must be loaded before the next can be. So a
//! position keeps a copy of the next three links beside its own, and one load serves four steps.

use super::Budget;
use super::parameters::{Hash, LEAST_LOOKAHEAD, Parameters, Strategy, WriterFamily, with_hash};
use super::text::{PERIOD, Text};
use crate::packing::deflate::syntax::{Token, WINDOW};
use std::ops::Range;

/// Links are copied only if at most this many positions are linked at once. More come from a long
/// match, most often in a flat area, where each copy would have to wait for the one before.
const MOST_COPIED: usize = 32;

#[derive(Clone)]
pub struct SparseChains {
    hash: Hash,
    /// For each hash, the stamp of the last position with it.
    heads: Vec<u32>,
    /// Indexed by stamp: the distance to the previous position on the chain, or more than the
    /// window, in the low 16 bits. The higher bits have the links that follow, or zeros.
    links: Box<[u64; WINDOW]>,
    /// False in format 2.
    copies_links: bool,
    /// For [`Strategy::Buckets`], how many positions each bucket holds.
    sizes: Vec<u16>,
    /// The stamp of the text's first byte. Stamps count on through the pieces, and wrap.
    origin: u32,
    /// Positions before this one are linked or left out.
    next: usize,
    pub supply: InputSupply,
}

impl SparseChains {
    #[inline(never)]
    pub fn new(parameters: &Parameters, copies_links: bool) -> Self {
        let hash = parameters.hash();
        Self {
            hash,
            heads: vec![0; hash.size()],
            links: vec![0; WINDOW].try_into().expect("the window's size"),
            copies_links,
            sizes: vec![
                0;
                if parameters.preset.strategy == Strategy::Buckets {
                    hash.size()
                } else {
                    0
                }
            ],
            origin: 2 * WINDOW as u32,
            next: 0,
            supply: InputSupply::new(parameters.portion),
        }
    }

    /// Shifts positions after the first `count` bytes of the text have been dropped.
    pub fn slide(&mut self, count: usize) {
        self.origin = self.origin.wrapping_add(count as u32);
        self.next = self.next.saturating_sub(count);
        self.supply.slide(count);
    }

    #[inline(always)]
    fn stamp(&self, at: usize) -> u32 {
        self.origin.wrapping_add(at as u32)
    }

    #[inline(always)]
    fn slot(&self, at: usize) -> usize {
        self.stamp(at) as usize % WINDOW
    }

    /// The chain of `at`, which is linked.
    #[inline(always)]
    pub fn chain(&self, at: usize) -> Chain {
        let links = self.links[self.slot(at)];
        Chain { distance: (links as u16).into(), links: links >> 16 }
    }

    /// Moves the chain of `at` on to its next position.
    #[inline(always)]
    pub fn step(&self, at: usize, chain: &mut Chain) {
        if chain.links == 0 {
            chain.links = self.links[self.slot(at - chain.distance)];
        }
        chain.distance += usize::from(chain.links as u16);
        chain.links >>= 16;
    }

    /// The distance to the last position in the bucket of `at`, and the bucket's size.
    pub fn bucket(&self, text: Text, at: usize) -> (usize, u16) {
        let hash = self.hash.of(text.word(at));
        (
            self.stamp(at).wrapping_sub(self.heads[hash]) as usize,
            self.sizes.get(hash).copied().unwrap_or(0),
        )
    }

    /// Links `at` alone. A bucket with the `most` positions first drops its older half.
    pub fn link_to_bucket(&mut self, text: Text, at: usize, most: u16) {
        let size = &mut self.sizes[self.hash.of(text.word(at))];
        *size = if *size >= most { most / 2 + 1 } else { *size + 1 };
        self.next = at;
        self.link_until(text, at + 1);
    }

    /// Links the positions before `end` that are not yet dealt with.
    #[inline(always)]
    pub fn link_until(&mut self, text: Text, end: usize) {
        if end > self.next + MOST_COPIED {
            self.link_many(text, self.next.max(end.saturating_sub(WINDOW)), end);
        } else if end > self.next {
            self.link_each(text, self.next..end, self.copies_links);
        }
        self.next = self.next.max(end);
    }

    #[inline(always)]
    fn link_each(&mut self, text: Text, positions: Range<usize>, copies_links: bool) {
        let mut stamp = self.stamp(positions.start);
        let (heads, links) = (&mut self.heads[..], &mut *self.links);
        with_hash!(self.hash, |hash| {
            for word in text.bytes[positions.start..positions.end + 3].windows(4) {
                let word = u32::from_le_bytes(word.try_into().expect("a word"));
                let head = std::mem::replace(&mut heads[hash(word)], stamp);
                let further = if copies_links { links[head as usize % WINDOW] << 16 } else { 0 };
                links[stamp as usize % WINDOW] =
                    further | u64::from(stamp.wrapping_sub(head).min(0xffff));
                stamp = stamp.wrapping_add(1);
            }
        });
    }

    /// Links the positions from `start` to `end`. While their bytes repeat every [`PERIOD`], so do
    /// their links from the second period on, and only the last period need be hashed.
    #[inline(never)]
    fn link_many(&mut self, text: Text, mut start: usize, end: usize) {
        let flat = text.match_length(start + PERIOD, PERIOD, end - start - PERIOD);
        if flat > 4 * PERIOD {
            // The word of the last position lies within the flat bytes too.
            let (known, flat_end) = (start + 2 * PERIOD, start + PERIOD + flat - 3);
            self.link_each(text, start..known, false);
            self.link_each(text, flat_end - PERIOD..flat_end, false);
            let period: [u64; PERIOD] =
                std::array::from_fn(|at| self.links[self.slot(start + PERIOD + at)]);
            for at in (known..flat_end).step_by(PERIOD) {
                let (slot, count) = (self.slot(at), PERIOD.min(flat_end - at));
                match self.links[slot..].first_chunk_mut() {
                    Some(links) if count == PERIOD => *links = period,
                    _ => (0..count)
                        .for_each(|next| self.links[(slot + next) % WINDOW] = period[next]),
                }
            }
            start = flat_end;
        }
        self.link_each(text, start..end, false);
    }

    /// Makes `at` the head of its chain, even if it was linked before. Returns the distance to the
    /// previous head.
    pub fn relink(&mut self, text: Text, at: usize) -> usize {
        let next = self.next.max(at + 1);
        let (distance, _) = self.bucket(text, at);
        if distance > 0 {
            self.next = at;
            self.link_until(text, at + 1);
        }
        self.next = next;
        distance
    }

    /// Moves past `token`, leaving the inner positions of a match unhashed if the compressor does.
    #[inline(always)]
    pub fn pass(&mut self, parameters: &Parameters, text: Text, at: usize, token: Token) {
        let (preset, end) = (parameters.preset, at + token.length());
        let is_at_the_end = matches!(preset.family, WriterFamily::Zlib | WriterFamily::Chromium)
            && end + 3 > text.end;
        if !token.is_literal() && (token.length() > preset.lazy.into() || is_at_the_end) {
            self.link_until(text, at + 1);
            let links_last = preset.family == WriterFamily::ZlibNg && preset.lazy > 0;
            // zlib links the last two positions before a flush once it has more bytes.
            let kept = if end + 2 > text.end { end + 2 - text.end } else { links_last.into() };
            self.next = self.next.max(end - kept);
        }
    }

    /// As [`Self::seek`], with nothing to set up. That is quicker if few `tries` are left.
    #[inline(always)]
    pub fn seek_among_few(
        &self,
        (text, at, reach): (Text, usize, usize),
        chain: &mut Chain,
        beat: usize,
        tries: &mut u16,
        budget: &mut Budget,
    ) -> bool {
        let (tail, bits) = if beat < 3 { (at, 0xff_ffff) } else { (at + beat - 3, u32::MAX) };
        while *tries > 0 && (1..=reach).contains(&chain.distance) && budget.step() {
            *tries -= 1;
            if (text.word(tail) ^ text.word(tail - chain.distance)) & bits == 0 {
                return true;
            }
            self.step(at, chain);
        }
        false
    }

    /// Moves `chain` on to the first place that may match more than `beat` bytes at `at`. Returns
    /// false if `reach` or the budget ends first, or if `tries` does.
    #[inline(never)]
    pub fn seek<T: Tries>(
        &self,
        (text, at, reach): (Text, usize, usize),
        chain: &mut Chain,
        beat: usize,
        own_tries: &mut T,
        budget: &mut Budget,
    ) -> bool {
        // A longer match must repeat the first bytes, and those that end with its last.
        let tail = (beat + 1).saturating_sub(T::TAIL_BYTES);
        let (head_word, head_bits) = (text.long_word(at), u64::MAX >> (56 - 8 * beat.min(7)));
        let (tail_word, tail_bits) =
            (text.word(at + tail), u32::MAX >> (32 - 8 * (beat + 1 - tail)));
        // A distance of 0, or one beyond the reach, leaves no whole word of these.
        let [heads, tails] = [at, at + tail].map(|end| &text.bytes[end - reach..][..reach + 7]);
        let (links, oldest) = (&*self.links, self.stamp(at).wrapping_sub(reach as u32));
        let (mut index, mut known) = (reach.wrapping_sub(chain.distance) as u32, chain.links);
        let allowed = budget.steps().min(own_tries.most());
        let (mut left, mut tries, mut is_found) = (allowed, *own_tries, false);
        while left > 0 && tries.are_left() {
            let word = index as usize..(index as usize).saturating_add(8);
            let (Some(head), Some(tail)) = (heads.get(word.clone()), tails.get(word)) else {
                break;
            };
            let [head, tail] =
                [head, tail].map(|it| u64::from_le_bytes(it.try_into().expect("a word")));
            let tail_difference = (tail as u32 ^ tail_word) & tail_bits;
            left -= 1;
            tries.take(tail_difference == 0);
            if (head ^ head_word) & head_bits | u64::from(tail_difference) == 0 {
                is_found = true;
                break;
            }
            if known == 0 {
                known = links[oldest.wrapping_add(index) as usize % WINDOW];
            }
            (index, known) = (index.wrapping_sub((known as u16).into()), known >> 16);
        }
        *chain = Chain { distance: (reach as u32).wrapping_sub(index) as usize, links: known };
        *own_tries = tries.after(allowed - left);
        budget.spend(allowed - left);
        is_found
    }
}

/// How a compressor counts the places that it tries.
pub trait Tries: Copy {
    /// How many bytes it compares first: those that a longer match would end with.
    const TAIL_BYTES: usize;

    /// A bound on the places that it will still try.
    fn most(self) -> usize;

    /// Whether it goes on, within that bound.
    fn are_left(self) -> bool {
        true
    }

    /// Notes one place.
    fn take(&mut self, _tail_agrees: bool) {}

    /// What is left after so many places have been noted.
    fn after(self, places: usize) -> Self;
}

/// One for each place.
impl Tries for u16 {
    const TAIL_BYTES: usize = 4;

    fn most(self) -> usize {
        self.into()
    }

    fn after(self, places: usize) -> Self {
        self - places as u16
    }
}

/// miniz's rounds of three places, of which one ends early at a place whose tail agrees. This is
/// four times the rounds after the current one, plus the places left in that. It ends below zero.
#[derive(Clone, Copy)]
pub struct Rounds(i32);

impl Rounds {
    pub fn of_places(places: u16) -> Self {
        Self(4 * i32::from(places.div_ceil(3)) - 1)
    }
}

impl Tries for Rounds {
    const TAIL_BYTES: usize = 2;

    fn most(self) -> usize {
        usize::MAX
    }

    fn are_left(self) -> bool {
        self.0 >= 0
    }

    fn take(&mut self, tail_agrees: bool) {
        let ends = tail_agrees | (self.0 & 3 == 1);
        self.0 = std::hint::select_unpredictable(ends, self.0 & !3, self.0) - 1;
    }

    fn after(self, _: usize) -> Self {
        self
    }
}

/// A place on a chain.
#[derive(Clone, Copy)]
pub struct Chain {
    /// How far the place lies before the position of the search.
    pub distance: usize,
    /// The next links, as far as they are known.
    links: u64,
}

impl Chain {
    pub fn at(distance: usize) -> Self {
        Self { distance, links: 0 }
    }
}

/// Tracks how much input zlib-ng had in its window, as positions in the text. Its middle levels
/// choose other tokens where the input runs low. No other compressor does.
#[derive(Clone, Copy)]
pub struct InputSupply {
    /// See [`Parameters::portion`].
    portion: usize,
    input_end: usize,
    window_end: usize,
}

impl InputSupply {
    pub fn new(portion: usize) -> Self {
        Self { portion, input_end: 0, window_end: 2 * WINDOW }
    }

    /// Shifts positions after the first `count` bytes of the text have been dropped.
    pub fn slide(&mut self, count: usize) {
        self.input_end = self.input_end.saturating_sub(count);
        self.window_end = self.window_end.saturating_sub(count);
    }

    pub fn end(&self) -> usize {
        if self.portion == 0 { self.window_end } else { self.window_end.min(self.input_end) }
    }

    /// Takes more input if too little is left for a token at `at`. Returns whether it did.
    pub fn refill(&mut self, at: usize) -> bool {
        let needed = at + LEAST_LOOKAHEAD;
        let is_low = self.end() < needed;
        if is_low {
            self.window_end += needed.saturating_sub(self.window_end).next_multiple_of(WINDOW);
            self.input_end +=
                needed.saturating_sub(self.input_end).next_multiple_of(self.portion.max(1));
        }
        is_low
    }

    /// Whether zlib-ng would search at `at` without first sliding its window.
    pub fn has_room_at(&self, at: usize) -> bool {
        at + LEAST_LOOKAHEAD < self.window_end
    }
}

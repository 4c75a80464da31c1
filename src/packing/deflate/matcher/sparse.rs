//! The hash chains of a compressor that does not hash every position. Which positions it skips
//! depends on its tokens, so the chains are kept from piece to piece, and followed just as it
//! follows them.

use super::Budget;
use super::parameters::{Family, Hash, LEAST_LOOKAHEAD, Parameters, Strategy};
use super::text::Text;
use crate::packing::deflate::syntax::{Token, WINDOW};

#[derive(Clone)]
pub struct SparseChains {
    hash: Hash,
    /// For each hash, the stamp of the last position with it.
    heads: Vec<u32>,
    /// Indexed by stamp: the distance to the previous position on the chain, or more than the
    /// window.
    links: Box<[u16; WINDOW]>,
    /// For [`Strategy::Buckets`], how many positions each bucket holds.
    sizes: Vec<u16>,
    /// The stamp of the text's first byte. Stamps count on through the pieces, and wrap.
    origin: u32,
    /// Positions before this one are linked or left out.
    next: usize,
    pub supply: InputSupply,
}

impl SparseChains {
    pub fn new(parameters: &Parameters) -> Self {
        let hash = parameters.hash();
        Self {
            hash,
            heads: vec![0; hash.size()],
            links: vec![0; WINDOW].try_into().expect("the window's size"),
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
    pub fn link(&self, at: usize) -> usize {
        self.links[self.stamp(at) as usize % WINDOW].into()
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
        for at in self.next.max(end.saturating_sub(WINDOW))..end {
            let stamp = self.stamp(at);
            let head = std::mem::replace(&mut self.heads[self.hash.of(text.word(at))], stamp);
            self.links[stamp as usize % WINDOW] = stamp.wrapping_sub(head).min(0xffff) as u16;
        }
        self.next = self.next.max(end);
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
        let is_at_the_end =
            matches!(preset.family, Family::Zlib | Family::Chromium) && end + 3 > text.end;
        if !token.is_literal() && (token.length() > preset.lazy.into() || is_at_the_end) {
            self.link_until(text, at + 1);
            let links_last = preset.family == Family::ZlibNg && preset.lazy > 0;
            // zlib links the last two positions before a flush once it has more bytes.
            let kept = if end + 2 > text.end { end + 2 - text.end } else { links_last.into() };
            self.next = self.next.max(end - kept);
        }
    }

    /// The best match at `at` among `chain` positions from the one at `distance`, or a literal.
    #[inline(always)]
    pub fn follow(
        &self,
        parameters: &Parameters,
        text: Text,
        at: usize,
        mut distance: usize,
        chain: u16,
        budget: &mut Budget,
    ) -> Token {
        let (max_length, mut reach) =
            (text.max_length(at), parameters.reach().min(at.saturating_sub(text.floor)));
        let further_reach = reach.min(parameters.reach() - usize::from(parameters.is_zlib_fork()));
        let (mut best, mut beat, mut left) = (Token::LITERAL, parameters.shortest - 1, *budget);
        // A better match must repeat the word that ends with its last byte.
        let (mut tail, mut tail_bits) =
            (beat.saturating_sub(3), u32::MAX >> if beat < 3 { 8 } else { 0 });
        let mut tail_word = text.word(at + tail);
        for _ in 0..chain {
            if distance.wrapping_sub(1) >= reach || !left.step() {
                break;
            }
            if (text.word(at + tail - distance) ^ tail_word) & tail_bits == 0 {
                let length = text.match_length(at, distance, max_length);
                left.compared(length);
                if length > beat && (length > parameters.shortest || distance <= parameters.too_far)
                {
                    (best, beat) = (Token::new(length, distance), length);
                    if length >= max_length.min(parameters.preset.nice.into()) {
                        break;
                    }
                    (tail, tail_bits, tail_word) =
                        (length - 3, u32::MAX, text.word(at + length - 3));
                }
            }
            distance += self.link(at - distance);
            reach = further_reach;
        }
        *budget = left;
        best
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

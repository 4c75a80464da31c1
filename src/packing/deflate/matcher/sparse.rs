//! The hash chains of a writer that leaves positions out. They depend on its tokens, so they are
//! kept from piece to piece, and walked just as the writer walks them.

use super::budget::Budget;
use super::parameters::{Hash, Parameters};
use super::presets::{Family, Strategy};
use super::supply::Supply;
use super::text::Text;
use crate::packing::deflate::syntax::{Token, WINDOW};

#[derive(Clone)]
pub struct SparseChains {
    hash: Hash,
    /// For each hash, the stamp of the last position with it.
    heads: Vec<u32>,
    /// By stamp, the distance to the position before on the chain, or more than the window.
    links: Box<[u16; WINDOW]>,
    /// For each hash, how many positions a writer with buckets remembers.
    sizes: Vec<u16>,
    /// The stamp of the text's first byte. Stamps count on through the pieces, and wrap.
    origin: u32,
    /// Positions before this one are linked or left out.
    next: usize,
    pub supply: Supply,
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
            supply: Supply::new(parameters.portion),
        }
    }

    /// The text loses its first `count` bytes.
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

    /// Makes `at` the head of its chain, though it may have been linked before. Returns the
    /// distance to the head that it finds.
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

    /// Leaves out the inside of a match at `at` if the writer does.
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
        let (room, mut reach) =
            (text.room(at), parameters.reach().min(at.saturating_sub(text.floor)));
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
                let length = text.match_length(at, distance, room);
                left.compared(length);
                if length > beat && (length > parameters.shortest || distance <= parameters.too_far)
                {
                    (best, beat) = (Token::new(length, distance), length);
                    if length >= room.min(parameters.preset.nice.into()) {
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

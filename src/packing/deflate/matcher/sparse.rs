//! The hash chains of a writer that leaves positions out. They depend on its tokens, so they are
//! kept from piece to piece, and walked just as the writer walks them.

use super::longest::Budget;
use super::parameters::{Family, Hash, Parameters};
use super::text::Text;
use crate::packing::deflate::syntax::{Token, WINDOW};

#[derive(Clone)]
pub struct SparseChains {
    hash: Hash,
    /// For each hash, the stamp of the last position with it.
    heads: Vec<u32>,
    /// By stamp, the distance to the position before on the chain, or more than the window.
    links: Vec<u16>,
    /// The stamp of the text's first byte. Stamps count on through the pieces, and wrap.
    origin: u32,
    /// Positions before this one are linked or left out.
    next: usize,
}

impl SparseChains {
    pub fn new(hash: Hash) -> Self {
        let (heads, links) = (vec![0; hash.size()], vec![0; WINDOW]);
        Self { hash, heads, links, origin: 2 * WINDOW as u32, next: 0 }
    }

    /// The text loses its first `count` bytes.
    pub fn slide(&mut self, count: usize) {
        self.origin = self.origin.wrapping_add(count as u32);
        self.next = self.next.saturating_sub(count);
    }

    #[inline(always)]
    fn stamp(&self, at: usize) -> u32 {
        self.origin.wrapping_add(at as u32)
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

    /// Leaves out the inside of a match at `at` if the writer does.
    #[inline(always)]
    pub fn pass(&mut self, parameters: &Parameters, text: Text, at: usize, token: Token) {
        let (preset, end) = (parameters.preset, at + token.length());
        let is_at_the_end = preset.family == Family::Zlib && end + 3 > text.end;
        if !token.is_literal() && (token.length() > preset.lazy.into() || is_at_the_end) {
            self.link_until(text, at + 1);
            let links_last = preset.family == Family::ZlibNg && preset.lazy > 0;
            // zlib links the last two positions before a flush once it has more bytes.
            let kept = if end + 2 > text.end { end + 2 - text.end } else { links_last.into() };
            self.next = self.next.max(end - kept);
        }
    }

    /// The match that the writer finds at `at`, or a literal.
    #[inline(always)]
    pub fn find(
        &mut self,
        parameters: &Parameters,
        text: Text,
        at: usize,
        budget: &mut Budget,
    ) -> Token {
        let room = text.room(at);
        let (mut best, mut beat) = (Token::LITERAL, parameters.shortest - 1);
        if beat >= room {
            return best;
        }
        self.link_until(text, at + 1);
        let (mut distance, mut reach) = (0, parameters.reach().min(at.saturating_sub(text.floor)));
        let further_reach = parameters.reach() - usize::from(parameters.skips_first_byte());
        for _ in 0..parameters.preset.chain {
            distance += usize::from(self.links[self.stamp(at - distance) as usize % WINDOW]);
            if !(1..=reach).contains(&distance) || !budget.step() {
                break;
            }
            reach = reach.min(further_reach);
            if (text.word(at + beat - 2 - distance) ^ text.word(at + beat - 2)) << 8 != 0 {
                continue;
            }
            let length = text.match_length(at, distance, room);
            budget.compared(length);
            if length > beat && (length > parameters.shortest || distance <= parameters.too_far) {
                (best, beat) = (Token::new(length, distance), length);
                if length >= room.min(parameters.preset.nice.into()) {
                    break;
                }
            }
        }
        best
    }
}

//! Codes a block: its kind, its end, its tokens and then its trees.

use super::bounds::{Boundary, Bounds, BoundsModel};
use super::framing::PaddingModel;
use super::odds::Odds;
use super::tokens::TokenModel;
use super::trees::TreesModel;
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::matcher::{Matcher, Text};
use crate::packing::deflate::syntax::{Block, LONGEST_MATCH, Opening, Part, Phase, Stored, Token};

/// What the last block was, which says much about the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    None,
    Tokens,
    Stored,
    Empty,
}

/// Where a block starts.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub text: Text<'a>,
    pub at: usize,
    pub phase: Phase,
}

#[derive(Clone)]
pub struct BlockModel {
    pub bounds: BoundsModel,
    pub tokens: TokenModel,
    trees: TreesModel,
    last: Last,
    /// The first byte of the text that the writer still knew, unless it has left the window.
    reset: Option<usize>,
    /// By the last block.
    has_tokens: [Odds; 4],
    keeps_window: Odds,
    /// By whether the block ends with the piece.
    is_final_at_the_end: [Odds; 2],
    is_whole: Odds,
    has_no_284: Odds,
    is_284: Odds,
    /// For a block of tokens and for a stored one, by whether the last block had tokens.
    is_filled: [Odds; 2],
    is_empty: [Odds; 2],
    is_same_stored: Odds,
    last_stored: usize,
    padding: PaddingModel,
}

impl BlockModel {
    pub fn new() -> Self {
        Self {
            bounds: BoundsModel::new(0),
            tokens: TokenModel::new(),
            trees: TreesModel::new(),
            last: Last::None,
            reset: None,
            has_tokens: [Odds::USUAL; 4],
            keeps_window: Odds::USUAL,
            is_final_at_the_end: [Odds::USUAL; 2],
            is_whole: Odds::USUAL,
            has_no_284: Odds::USUAL,
            is_284: Odds::EVEN,
            is_filled: [Odds::USUAL; 2],
            is_empty: [Odds::EVEN; 2],
            is_same_stored: Odds::EVEN,
            last_stored: u16::MAX.into(),
            padding: PaddingModel::NEW,
        }
    }

    pub fn start_member(&mut self, at: usize) {
        (self.last, self.reset) = (Last::None, Some(at));
    }

    /// The text loses its first `count` bytes.
    pub fn slide(&mut self, count: usize) {
        self.reset = self.reset.and_then(|reset| reset.checked_sub(count));
    }

    /// Returns a block and its end.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        place: Place,
        given: Option<&Part>,
        boundary: Boundary,
    ) -> Result<(Part, usize), Damaged> {
        let stored = if let Some(&Part::Stored(it)) = given { Some(it) } else { None };
        let is_stored = place.phase == Phase::Block
            && !self.has_tokens[self.last as usize].code(coder, stored.is_none());
        let (part, end) = if is_stored {
            let stored = self.code_stored(coder, place, stored.unwrap_or_default());
            matcher.skip(stored.length.into());
            (Part::Stored(stored), place.at + usize::from(stored.length))
        } else {
            let given = if let Some(Part::Block(it)) = given { it } else { &Block::default() };
            let (block, end) = self.code_block(coder, matcher, place, given, boundary)?;
            (Part::Block(block), end)
        };
        self.bounds.pass(end - place.at);
        self.last = match end - place.at {
            0 => Last::Empty,
            _ if is_stored => Last::Stored,
            _ => Last::Tokens,
        };
        Ok((part, end))
    }

    fn code_stored(&mut self, coder: &mut impl Coder, place: Place, given: Stored) -> Stored {
        let (left, mut length) = (place.text.end - place.at, 0);
        let is_empty = &mut self.is_empty[usize::from(self.last == Last::Tokens)];
        if left > 0 && !is_empty.code(coder, given.length == 0) {
            let (expected, most) = (self.last_stored.min(left), left.min(u16::MAX.into()));
            length = self.is_same_stored.code_or(coder, given.length.into(), expected, most + 1);
            self.last_stored = length;
        }
        let padding = self.padding.code(coder, given.padding);
        let is_final = self.code_is_final(coder, given.is_final, length == left);
        Stored { is_final, padding, length: length as u16 }
    }

    fn code_is_final(
        &mut self,
        coder: &mut impl Coder,
        is_final: bool,
        is_at_the_end: bool,
    ) -> bool {
        let odds = &mut self.is_final_at_the_end[usize::from(is_at_the_end)];
        odds.code(coder, is_final == is_at_the_end) == is_at_the_end
    }

    fn code_block(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        place: Place,
        given: &Block,
        boundary: Boundary,
    ) -> Result<(Block, usize), Damaged> {
        let Place { text, at: start, phase } = place;
        let (left, mut bounds) = (text.end - start, Bounds { tokens: 0, bytes: 0 });
        let is_filled = &mut self.is_filled[usize::from(self.last == Last::Tokens)];
        if left > 0 && is_filled.code(coder, !given.tokens.is_empty()) {
            if self.last == Last::Empty && !self.keeps_window.code(coder, !boundary.is_reset) {
                self.reset = Some(start);
            }
            bounds = self.bounds.code(coder, given.tokens.len(), boundary, left);
        }
        let floor = self.reset.map_or(0, |reset| matcher.parameters().floor(reset));
        let lookahead = Text { floor, end: start + bounds.bytes, ..text };
        matcher.start_block(lookahead, start);
        let mut tokens = Vec::with_capacity(bounds.bytes.min(bounds.tokens).min(1 << 15));
        let mut at = start;
        while at < lookahead.end && tokens.len() < bounds.tokens {
            let given = given.tokens.get(tokens.len()).copied().unwrap_or(Token::LITERAL);
            let token = self.tokens.code(coder, matcher, lookahead, at, given)?;
            at += token.length();
            tokens.push(token);
        }

        let as_284 = self.code_as_284(coder, &tokens, &given.as_284);
        let is_cut = at == text.end && !self.is_whole.code(coder, !given.is_cut);
        let (is_final, opening) = match phase {
            Phase::InsideBlock { is_final } => (is_final, Opening::Continued),
            _ => (
                self.code_is_final(coder, given.is_final, at == text.end),
                self.trees.code(coder, &given.opening, &tokens, &text.bytes[start..at])?,
            ),
        };
        Ok((Block { opening, is_final, tokens, as_284, is_cut }, at))
    }

    fn code_as_284(
        &mut self,
        coder: &mut impl Coder,
        tokens: &[Token],
        given: &[bool],
    ) -> Vec<bool> {
        if self.has_no_284.code(coder, given.is_empty()) {
            return Vec::new();
        }
        let longest = tokens.iter().filter(|token| token.length() == LONGEST_MATCH).count();
        let code = |index| self.is_284.code(coder, given.get(index) == Some(&true));
        let mut as_284: Vec<bool> = (0..longest).map(code).collect();
        as_284.truncate(as_284.iter().rposition(|&it| it).map_or(0, |last| last + 1));
        as_284
    }
}

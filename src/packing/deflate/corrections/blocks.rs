//! Codes a block: its kind, its end, its tokens and then its trees.

use super::bounds::{Boundary, Bounds, BoundsModel};
use super::framing::PaddingModel;
use super::odds::Odds;
use super::tokens::TokenModel;
use super::trees::TreesModel;
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::matcher::{Matcher, Text};
use crate::packing::deflate::syntax::{
    BlockHeader, DeflateBlock, LONGEST_MATCH, Phase, Stored, StreamElement, Token,
};

/// The kind of the previous block: the context for the kind of the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PreviousBlock {
    None,
    Tokens,
    Stored,
    Empty,
}

/// Where a block starts.
#[derive(Clone, Copy)]
pub struct BlockStart<'a> {
    pub text: Text<'a>,
    pub at: usize,
    pub phase: Phase,
}

/// The adaptive state with which the blocks of one stream are coded.
#[derive(Clone)]
pub struct BlockModel {
    pub bounds: BoundsModel,
    pub tokens: TokenModel,
    trees: TreesModel,
    last: PreviousBlock,
    /// Where the compressor last emptied its window, unless that point has left the window.
    reset: Option<usize>,
    /// Whether a block is Huffman-coded and not stored, indexed by [`PreviousBlock`].
    has_tokens: [Odds; 4],
    keeps_window: Odds,
    /// Whether BFINAL is set exactly if the block ends the piece, indexed by whether it does.
    is_final_at_the_end: [Odds; 2],
    is_whole: Odds,
    has_no_284: Odds,
    is_284: Odds,
    /// `is_filled` is for Huffman-coded blocks and `is_empty` for stored ones. Both are indexed by
    /// whether the previous block had tokens.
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
            last: PreviousBlock::None,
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

    /// Starts a stream or a gzip member at `at`, with an empty window.
    pub fn start_member(&mut self, at: usize) {
        (self.last, self.reset) = (PreviousBlock::None, Some(at));
    }

    /// Shifts positions after the first `count` bytes of the text have been dropped.
    pub fn slide(&mut self, count: usize) {
        self.reset = self.reset.and_then(|reset| reset.checked_sub(count));
    }

    /// Codes one block. Returns it, and the position in the text at which it ends.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        place: BlockStart,
        given: Option<&StreamElement>,
        boundary: Boundary,
    ) -> Result<(StreamElement, usize), Damaged> {
        let stored = if let Some(&StreamElement::Stored(it)) = given { Some(it) } else { None };
        let is_stored = place.phase == Phase::Block
            && !self.has_tokens[self.last as usize].code(coder, stored.is_none());
        let (part, end) = if is_stored {
            let stored = self.code_stored(coder, place, stored.unwrap_or_default());
            matcher.skip(stored.length.into());
            (StreamElement::Stored(stored), place.at + usize::from(stored.length))
        } else {
            let given = if let Some(StreamElement::Block(it)) = given {
                it
            } else {
                &DeflateBlock::default()
            };
            let (block, end) = self.code_block(coder, matcher, place, given, boundary)?;
            (StreamElement::Block(block), end)
        };
        self.bounds.pass(end - place.at);
        self.last = match end - place.at {
            0 => PreviousBlock::Empty,
            _ if is_stored => PreviousBlock::Stored,
            _ => PreviousBlock::Tokens,
        };
        Ok((part, end))
    }

    fn code_stored(&mut self, coder: &mut impl Coder, place: BlockStart, given: Stored) -> Stored {
        let (left, mut length) = (place.text.end - place.at, 0);
        let is_empty = &mut self.is_empty[usize::from(self.last == PreviousBlock::Tokens)];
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

    /// Codes a Huffman-coded block. The trees come last, since they are predicted from the tokens.
    fn code_block(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        place: BlockStart,
        given: &DeflateBlock,
        boundary: Boundary,
    ) -> Result<(DeflateBlock, usize), Damaged> {
        let BlockStart { text, at: start, phase } = place;
        let (left, mut bounds) = (text.end - start, Bounds { tokens: 0, bytes: 0 });
        let is_filled = &mut self.is_filled[usize::from(self.last == PreviousBlock::Tokens)];
        if left > 0 && is_filled.code(coder, !given.tokens.is_empty()) {
            if self.last == PreviousBlock::Empty
                && !self.keeps_window.code(coder, !boundary.is_reset)
            {
                self.reset = Some(start);
            }
            bounds = self.bounds.code(coder, given.tokens.len(), boundary, left);
        }
        let floor = self.reset.map_or(0, |reset| matcher.parameters().floor(reset));
        let lookahead = Text { floor, end: start + bounds.bytes, ..text };
        matcher.start_block(lookahead, start);
        let (tokens, at) =
            self.tokens.code(coder, matcher, (lookahead, start), bounds.tokens, &given.tokens)?;

        let as_284 = self.code_as_284(coder, &tokens, &given.as_284);
        let is_cut = at == text.end && !self.is_whole.code(coder, !given.is_cut);
        let (is_final, opening) = match phase {
            Phase::InsideBlock { is_final } => (is_final, BlockHeader::Continued),
            _ => (
                self.code_is_final(coder, given.is_final, at == text.end),
                self.trees.code(coder, &given.opening, &tokens, &text.bytes[start..at])?,
            ),
        };
        Ok((DeflateBlock { opening, is_final, tokens, as_284, is_cut }, at))
    }

    /// Codes which matches of length 258 were written with symbol 284 in place of the usual 285.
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

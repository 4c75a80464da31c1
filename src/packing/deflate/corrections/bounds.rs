//! Codes where a block of tokens ends.
//!
//! A block is expected to end when it has as many tokens as the last full one, when the next flush
//! is due, or with the piece, whichever comes first.

use super::odds::Odds;
use crate::coding::{Coder, Numbers};

/// gzip may end a block at each multiple of this many tokens.
const GZIP_STEP: usize = 1 << 12;

/// What the encoder has inferred about a block from the blocks around it.
#[derive(Clone, Copy, Default)]
pub struct Boundary {
    /// How many plain bytes the block has.
    pub bytes: usize,
    /// The compressor was told to flush or finish here, so it could not see past the block.
    pub is_flushed: bool,
    /// The compressor emptied its window before the block, as `Z_FULL_FLUSH` does.
    pub is_reset: bool,
}

/// A block ends at whichever limit it reaches first. No match may extend past `bytes`.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub tokens: usize,
    pub bytes: usize,
}

/// Predicts the end of a block from the earlier blocks' sizes and the interval between flushes.
#[derive(Clone)]
pub struct BoundsModel {
    usual_tokens: usize,
    full_tokens: usize,
    /// The plain bytes between the last two flushes, and since the last.
    flush_interval: Option<usize>,
    since_flush: usize,
    is_expected: Odds,
    is_flush: Odds,
    is_at_the_end: Odds,
    is_gzip_step: Odds,
    steps: Numbers,
    tokens: Numbers,
    bytes: Numbers,
}

impl BoundsModel {
    pub fn new(usual_tokens: usize) -> Self {
        Self {
            usual_tokens,
            full_tokens: usual_tokens,
            flush_interval: None,
            since_flush: 0,
            is_expected: Odds::USUAL,
            is_flush: Odds::EVEN,
            is_at_the_end: Odds::EVEN,
            is_gzip_step: Odds::EVEN,
            steps: Numbers::default(),
            tokens: Numbers::default(),
            bytes: Numbers::default(),
        }
    }

    /// Codes the end of a block of `tokens` tokens, when `left` plain bytes remain in the piece.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        tokens: usize,
        given: Boundary,
        left: usize,
    ) -> Bounds {
        let due = self.flush_interval.and_then(|it| it.checked_sub(self.since_flush));
        let mut bounds =
            Bounds { tokens: self.full_tokens, bytes: due.map_or(left, |it| it.min(left)) };
        let is_expected = if given.bytes == bounds.bytes {
            tokens <= bounds.tokens
        } else {
            tokens == bounds.tokens && given.bytes < bounds.bytes && !given.is_flushed
        };
        if self.is_expected.code(coder, is_expected) {
            return bounds;
        }
        if self.is_flush.code(coder, given.is_flushed || given.bytes == left) {
            bounds = Bounds { tokens: usize::MAX, bytes: left };
            if !self.is_at_the_end.code(coder, given.bytes == left) {
                bounds.bytes = self.bytes.code(coder, given.bytes as u32, left as u32) as usize;
                self.flush_interval = Some(self.since_flush + bounds.bytes);
                self.full_tokens = self.full_tokens.max(self.usual_tokens);
            }
            return bounds;
        }
        let tokens = if self.is_gzip_step.code(coder, tokens.is_multiple_of(GZIP_STEP)) {
            let most = (left / GZIP_STEP) as u32;
            GZIP_STEP * self.steps.code(coder, (tokens / GZIP_STEP) as u32, most) as usize
        } else {
            self.tokens.code(coder, tokens as u32, left as u32) as usize
        };
        self.full_tokens = tokens;
        Bounds { tokens, bytes: left }
    }

    /// Counts the `bytes` of a finished block, of any kind, towards the next flush.
    pub fn pass(&mut self, bytes: usize) {
        self.since_flush = self.since_flush.saturating_add(bytes).min(1 << 30);
        if self.flush_interval == Some(self.since_flush) {
            self.since_flush = 0;
        }
    }
}

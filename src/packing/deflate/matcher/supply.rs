//! How much input zlib-ng had in its window. Its middle levels, alone among writers, choose other
//! tokens where that runs low.

use super::parameters::LEAST_LOOKAHEAD;
use crate::packing::deflate::syntax::WINDOW;

/// Positions are the text's.
#[derive(Clone, Copy)]
pub struct Supply {
    /// The bytes that each call brought, or 0 if one brought all.
    portion: usize,
    input_end: usize,
    window_end: usize,
}

impl Supply {
    pub fn new(portion: usize) -> Self {
        Self { portion, input_end: 0, window_end: 2 * WINDOW }
    }

    /// The text loses its first `count` bytes.
    pub fn slide(&mut self, count: usize) {
        self.input_end = self.input_end.saturating_sub(count);
        self.window_end = self.window_end.saturating_sub(count);
    }

    pub fn end(&self) -> usize {
        if self.portion == 0 { self.window_end } else { self.window_end.min(self.input_end) }
    }

    /// Takes more input for a token at `at` if it is low, and says whether it was.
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

    /// Whether the writer would look for a token at `at`, or slide its window first.
    pub fn has_room_at(&self, at: usize) -> bool {
        at + LEAST_LOOKAHEAD < self.window_end
    }
}

//! The plain bytes as a matcher sees them: the window, the piece, and zero padding that lets whole
//! words be read at the end.

use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

const PADDING: usize = 16;

/// Owns the bytes of one piece and the window before it.
pub struct Buffer {
    bytes: Vec<u8>,
    /// Where the piece starts.
    pub start: usize,
}

impl Buffer {
    pub fn new(window: &[u8], plain: &[u8]) -> Self {
        Self { bytes: [window, plain, &[0; PADDING]].concat(), start: window.len() }
    }

    pub fn end(&self) -> usize {
        self.bytes.len() - PADDING
    }

    /// The window of the next piece.
    pub fn window(&self) -> &[u8] {
        &self.bytes[self.end().saturating_sub(WINDOW)..self.end()]
    }

    pub fn text(&self) -> Text<'_> {
        Text { bytes: &self.bytes, floor: 0, end: self.end() }
    }
}

/// A [`Buffer`]'s bytes, with the range that the compressor could see.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// No match may copy from before this position.
    pub floor: usize,
    /// No match may extend past this position.
    pub end: usize,
}

impl Text<'_> {
    /// The end of the piece.
    pub fn length(&self) -> usize {
        self.bytes.len() - PADDING
    }

    /// The longest that a match at `at` can be.
    #[inline(always)]
    pub fn max_length(&self, at: usize) -> usize {
        (self.end - at).min(LONGEST_MATCH)
    }

    /// Four bytes, the first one lowest.
    #[inline(always)]
    pub fn word(&self, at: usize) -> u32 {
        u32::from_le_bytes(self.bytes[at..at + 4].try_into().expect("four bytes"))
    }

    #[inline(always)]
    fn long_word(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.bytes[at..at + 8].try_into().expect("eight bytes"))
    }

    /// How many bytes from `at` equal those `distance` before them, up to `most`.
    #[inline(always)]
    pub fn match_length(&self, at: usize, distance: usize, most: usize) -> usize {
        let mut length = 0;
        while length < most {
            let difference = self.long_word(at + length) ^ self.long_word(at + length - distance);
            if difference != 0 {
                return most.min(length + difference.trailing_zeros() as usize / 8);
            }
            length += 8;
        }
        most
    }
}

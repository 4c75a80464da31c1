//! Reads a view a byte at a time, in bounded memory.

use crate::error::{Error, Result};
use crate::stream::View;

const WINDOW: usize = 4096;

/// A read that fails looks like the end of the bytes, until [`Cursor::finish`] reports it.
pub struct Cursor<'a> {
    view: View<'a>,
    window: Vec<u8>,
    window_start: u64,
    at: usize,
    failure: Option<Error>,
}

impl<'a> Cursor<'a> {
    pub fn new(view: View<'a>) -> Self {
        Self { view, window: Vec::new(), window_start: 0, at: 0, failure: None }
    }

    pub fn position(&self) -> u64 {
        self.window_start + self.at as u64
    }

    pub fn seek(&mut self, position: u64) {
        match position.checked_sub(self.window_start) {
            Some(at) if at <= self.window.len() as u64 => self.at = at as usize,
            _ => {
                self.window.clear();
                (self.window_start, self.at) = (position, 0);
            }
        }
    }

    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        if self.at == self.window.len() {
            self.refill();
        }
        self.window.get(self.at).copied()
    }

    #[inline]
    pub fn take(&mut self) -> Option<u8> {
        self.take_if(|_| true)
    }

    #[inline]
    pub fn take_if(&mut self, is_wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let byte = self.peek().filter(|&byte| is_wanted(byte))?;
        self.at += 1;
        Some(byte)
    }

    /// Takes the next byte if it is this one.
    pub fn accept(&mut self, expected: u8) -> bool {
        self.take_if(|byte| byte == expected).is_some()
    }

    /// Takes bytes for as long as they match `expected`, and returns whether all of it matched.
    pub fn accept_all(&mut self, expected: &[u8]) -> bool {
        expected.iter().all(|&byte| self.accept(byte))
    }

    pub fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&is_skipped) {
            self.at += self.window[self.at..].iter().take_while(|&&byte| is_skipped(byte)).count();
        }
    }

    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    #[cold]
    fn refill(&mut self) {
        (self.window_start, self.at) = (self.position(), 0);
        self.window.clear();
        if self.failure.is_none() {
            match self.view.read(self.window_start, WINDOW) {
                Ok(bytes) => self.window = bytes,
                Err(error) => self.failure = Some(error),
            }
        }
    }
}

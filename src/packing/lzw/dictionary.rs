//! The writer's table of strings. Of two equal entries, only the first is ever found.

use super::{CODES, LzwKind};

#[derive(Clone, Copy)]
struct Entry {
    prefix: u16,
    byte: u8,
    length: u16,
    /// The next code in the same bucket, or 0.
    next: u16,
}

/// A hash table with chains. At full size a bucket has at most one entry for each last byte, so no
/// input makes a search long.
#[derive(Clone, Default)]
pub struct Dictionary {
    buckets: Vec<u16>,
    entries: Vec<Entry>,
    /// The code of `entries[0]`. The clear code and the end code come just before it.
    first_entry: usize,
    /// For each byte, the codes that a search finds for two of it, three of it and so on. They let a
    /// search leap over a run, as in a blank picture. A short stream does without them.
    runs: Vec<Vec<u16>>,
}

/// A search leaps only if it can gain so many bytes.
const LEAP: usize = 8;

impl Dictionary {
    /// A table for a stream of up to `plain_length` bytes. Short strips set up a small one.
    pub fn new(kind: LzwKind, plain_length: usize) -> Self {
        let entries = plain_length.min(kind.most_entries());
        let first_entry = kind.first_entry();
        let buckets = vec![0; (4 * (entries + first_entry)).next_power_of_two()];
        let runs = vec![Vec::new(); if plain_length < CODES { 0 } else { 256 }];
        Self { buckets, entries: Vec::with_capacity(entries), first_entry, runs }
    }

    #[inline]
    fn bucket(&self, prefix: u16, byte: u8) -> usize {
        (usize::from(prefix) ^ (usize::from(byte) * 10_125)) & (self.buckets.len() - 1)
    }

    #[inline]
    fn find(&self, prefix: u16, byte: u8) -> Option<u16> {
        let mut code = self.buckets[self.bucket(prefix, byte)];
        loop {
            let entry = self.entries.get(usize::from(code).wrapping_sub(self.first_entry))?;
            if entry.prefix == prefix && entry.byte == byte {
                return Some(code);
            }
            code = entry.next;
        }
    }

    /// The code reached by following `plain`, which is not empty, as far as there are entries, and
    /// how many bytes that took.
    #[inline(always)]
    pub fn longest_match(&self, plain: &[u8]) -> (u16, usize) {
        let (mut code, mut length) = self.leap(plain).unwrap_or((plain[0].into(), 1));
        while let Some(longer) = plain.get(length).and_then(|&byte| self.find(code, byte)) {
            (code, length) = (longer, length + 1);
        }
        (code, length)
    }

    /// The code and the length of a long run with which `plain` starts.
    #[inline(always)]
    fn leap(&self, plain: &[u8]) -> Option<(u16, usize)> {
        let run = [plain[0]; LEAP];
        let codes = self.runs.get(usize::from(plain[0])).filter(|_| plain.starts_with(&run))?;
        let chunks = plain.as_chunks::<LEAP>().0.iter().take((codes.len() + 1) / LEAP);
        let length = LEAP * chunks.take_while(|&&chunk| chunk == run).count();
        Some((codes[length.checked_sub(2)?], length))
    }

    /// The length of a code's string, if it has one.
    #[inline]
    pub fn length(&self, code: u32) -> Option<u16> {
        if code as usize + 2 < self.first_entry {
            return Some(1);
        }
        Some(self.entries.get((code as usize).checked_sub(self.first_entry)?)?.length)
    }

    /// Gives the next code to a string of `length` bytes, unless the table is full.
    #[inline]
    pub fn add(&mut self, prefix: u16, byte: u8, length: u16) {
        self.enter(prefix, byte, length, self.find(prefix, byte).is_none());
    }

    /// As [`Self::add`], for a caller that knows whether the string `is_new`.
    #[inline(always)]
    pub fn enter(&mut self, prefix: u16, byte: u8, length: u16, is_new: bool) {
        let code = self.first_entry + self.entries.len();
        if code < CODES {
            let bucket = self.bucket(prefix, byte);
            let next = self.buckets[bucket];
            if is_new {
                self.buckets[bucket] = code as u16;
                if let Some(run) = self.runs.get_mut(usize::from(byte))
                    && prefix == run.last().copied().unwrap_or(byte.into())
                {
                    run.push(code as u16);
                }
            }
            self.entries.push(Entry { prefix, byte, length, next });
        }
    }

    /// Takes time in proportion to the entries and not the table, since a stream may clear at every
    /// other code.
    pub fn clear(&mut self) {
        if self.entries.len() > self.buckets.len() / 16 {
            self.buckets.fill(0);
            self.entries.clear();
            self.runs.iter_mut().for_each(Vec::clear);
        }
        while let Some(entry) = self.entries.pop() {
            let bucket = self.bucket(entry.prefix, entry.byte);
            self.buckets[bucket] = 0;
            self.runs.get_mut(usize::from(entry.byte)).into_iter().for_each(Vec::clear);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packing::walk::testing::runs;
    use crate::random::Random;

    #[test]
    fn a_leap_over_a_run_finds_what_a_search_byte_by_byte_does() {
        let (mut random, mut leaps) = (Random(2), 0);
        let plain = runs(&mut random, 300_000, 3, 0.99);
        let (mut dictionary, mut rest) =
            (Dictionary::new(LzwKind::EarlyChange, usize::MAX), &plain[..]);
        while rest.len() > 1000 {
            let found = dictionary.longest_match(rest);
            let runs = std::mem::take(&mut dictionary.runs);
            assert_eq!(found, dictionary.longest_match(rest));
            dictionary.runs = runs;
            leaps += usize::from(dictionary.leap(rest).is_some());
            // A writer that is not greedy makes equal entries.
            let code = if random.below(9) == 0 { rest[0].into() } else { found.0 };
            let length = dictionary.length(code.into()).unwrap();
            rest = &rest[length.into()..];
            dictionary.add(code, rest[0], length + 1);
            if random.below(3000) == 0 {
                dictionary.clear();
            }
        }
        assert!(leaps > 1000);
    }
}

//! Predicts how a run-length encoder splits a row into runs and literal stretches.

/// The most that the four settings of a [`RunRule`] can be, for tokens of up to `longest` values.
pub const fn most_settings(longest: u32) -> [u32; 4] {
    [14, 15, longest - 3, longest - 3]
}

pub enum Token {
    Run(usize),
    Literal(usize),
}

/// A model of a run-length encoder, with four settings.
#[derive(Clone, Copy)]
pub struct RunRule {
    /// In a run, each value equals the one this far before it.
    period: usize,
    /// A shorter run starts a literal stretch.
    least_run: usize,
    /// The shortest run that ends a literal stretch, or none for libtiff's rule.
    breaking_run: Option<usize>,
    longest_run: usize,
    longest_literal: usize,
}

impl RunRule {
    pub fn new(period: usize, longest: usize, settings: [u32; 4]) -> Self {
        let [least, breaking, run_shortfall, literal_shortfall] = settings.map(|h| h as usize);
        Self {
            period,
            least_run: period + 1 + least,
            breaking_run: (breaking > 0).then_some(period + breaking),
            longest_run: longest - run_shortfall,
            longest_literal: longest - literal_shortfall,
        }
    }

    /// The token at the start of `rest`, which is not empty.
    #[inline]
    pub fn token(self, rest: &[u8]) -> Token {
        let run = self.run(rest);
        if run >= self.least_run { Token::Run(run) } else { Token::Literal(self.literal(rest)) }
    }

    /// The length of the run at the start of `rest`, as far as one token holds it.
    #[inline]
    pub fn run(self, rest: &[u8]) -> usize {
        self.run_up_to(rest, self.longest_run)
    }

    #[inline]
    fn run_up_to(self, rest: &[u8], most: usize) -> usize {
        let most = most.min(rest.len());
        let mut length = self.period;
        while length < most {
            match differences(rest, length - self.period, length) {
                Some(0) => length += 8,
                Some(word) => return most.min(length + word.trailing_zeros() as usize / 8),
                None if rest[length] == rest[length - self.period] => length += 1,
                None => return length,
            }
        }
        most
    }

    fn literal(self, rest: &[u8]) -> usize {
        let most = self.longest_literal.min(rest.len());
        let mut length = 1;
        while length < most {
            if let Some(word) = differences(rest, length, length + self.period) {
                let unrepeated = first_zero_byte(word);
                if unrepeated > 0 {
                    length += unrepeated;
                    continue;
                }
            }
            let here = &rest[length..];
            length += match self.breaking_run {
                Some(run) if self.run_up_to(here, run) == run => break,
                Some(_) => 1,
                // libtiff takes a pair into the stretch if a single value follows it.
                None => match self.run_up_to(here, 3) {
                    1 => 1,
                    2 if length + 2 <= most && self.run_up_to(&here[2..], 2) == 1 => 2,
                    _ => break,
                },
            };
        }
        length.min(most)
    }
}

/// The exclusive or of the 8 bytes at two places, with the first bytes lowest.
#[inline]
fn differences(bytes: &[u8], first: usize, second: usize) -> Option<u64> {
    let word = |at: usize| bytes.get(at..)?.first_chunk().copied().map(u64::from_le_bytes);
    Some(word(second)? ^ word(first)?)
}

/// The place of the lowest byte that is zero, or 8.
#[inline]
fn first_zero_byte(word: u64) -> usize {
    const ONES: u64 = u64::MAX / 255;
    (word.wrapping_sub(ONES) & !word & ONES << 7).trailing_zeros() as usize / 8
}

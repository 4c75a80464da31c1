//! The encoder's side of a walk: finds the writer's settings, and lists the choices that they
//! mispredict.
//!
//! A piece is only accepted after the walk has reproduced its packed bytes exactly.

use super::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker};
use crate::coding::Damaged;
use crate::packing::piece::{LARGEST_PIECE, LOOKAHEAD, Piece, USUAL_PIECE, Unfit};
use crate::stream::PutFields;

/// Guessed settings are judged on the choices up to this far past the first misprediction.
const SAMPLE: usize = 1 << 14;
const ROUNDS: usize = 3;
/// A departure counts for more than a setting, since a setting will serve the next strip too.
const DEPARTURE_COST: usize = 4;
const LONGEST_PAUSE: usize = 64;

pub const TOO_LONG: Unfit = Unfit::Unusual("a row or a gap in the data is too long");

/// Limits `packed` to what one piece may take, and adjusts `is_all` to match.
pub fn window(packed: &[u8], is_all: bool) -> (&[u8], bool) {
    (&packed[..packed.len().min(LOOKAHEAD)], is_all && packed.len() <= LOOKAHEAD)
}

/// The four bytes from `at` on, with the first highest and zeros past the end.
#[inline]
pub fn word_at(packed: &[u8], at: usize) -> u32 {
    let padded = || std::array::from_fn(|index| *packed.get(at + index).unwrap_or(&0));
    let bytes = packed.get(at..).and_then(|rest| rest.first_chunk().copied());
    u32::from_be_bytes(bytes.unwrap_or_else(padded))
}

/// A piece that has been decoded, but has no corrections yet.
#[derive(Default)]
pub struct Parsed {
    pub plain: Vec<u8>,
    /// What the writer chose, in the walk's order and without the settings.
    pub choices: Vec<u32>,
    pub packed_length: usize,
    pub is_last: bool,
}

impl Parsed {
    /// Whether the piece should end. A departure takes about 3 bytes, so the corrections fit too.
    pub fn is_full(&self) -> bool {
        self.plain.len().max(self.choices.len()) >= USUAL_PIECE
    }
}

/// The index of a setting, and a value to try for it.
pub type Guess = (usize, u32);

/// The guesses for the settings of a run rule, which come first in the list.
pub fn run_rule_guesses(longest: u32, runs: Option<u32>, literals: Option<u32>) -> Vec<Guess> {
    let shortfall = |seen: Option<u32>| longest - seen.unwrap_or(longest).clamp(3, longest);
    let breaking = (0..=5).map(|value| (1, value));
    let least = (0..=4).map(|value| (0, value));
    let limits = [(2, 0), (2, shortfall(runs)), (3, 0), (3, shortfall(literals))];
    breaking.chain(least).chain(limits).collect()
}

/// Turns parsed pieces into corrections, by fitting the `N` settings of the walk `W` to them.
pub struct Fitter<W, const N: usize> {
    fresh: W,
    walk: W,
    /// The settings are kept from stream to stream, so that the strips of one writer get the same
    /// corrections.
    pub settings: [u32; N],
    /// How many pieces to go without fitting, and how many after the next fit that gains nothing.
    pause: usize,
    next_pause: usize,
}

impl<W: PredictingPacker, const N: usize> Fitter<W, N> {
    pub fn new(walk: W) -> Self {
        Self { fresh: walk.clone(), walk, settings: [0; N], pause: 0, next_pause: 0 }
    }

    pub fn restart(&mut self) {
        self.walk = self.fresh.clone();
    }

    /// Completes a piece. The settings for which there are no `guesses` must be set before.
    pub fn fit(
        &mut self,
        parsed: Parsed,
        packed: &[u8],
        guesses: impl Fn(&Parsed) -> Vec<Guess>,
    ) -> Result<Piece, Unfit> {
        if (parsed.packed_length == 0 && !parsed.is_last) || parsed.plain.len() > LARGEST_PIECE {
            return Err(TOO_LONG);
        }
        let mut best = self.trial(&parsed, self.settings, usize::MAX, usize::MAX);
        for round in 0..ROUNDS {
            let Some(first) = best.first_departure else { break };
            if self.pause > 0 {
                self.pause -= 1;
                break;
            }
            let settings = self.best_settings(&parsed, &guesses(&parsed), first + SAMPLE);
            let trial = (settings != self.settings)
                .then(|| self.trial(&parsed, settings, usize::MAX, best.cost));
            let Some(trial) = trial.filter(|trial| trial.cost < best.cost) else {
                if round == 0 {
                    self.pause = self.next_pause;
                    self.next_pause = (2 * self.next_pause + 1).min(LONGEST_PAUSE);
                }
                break;
            };
            (best, self.settings, self.next_pause) = (trial, settings, 0);
        }
        let Parsed { plain, packed_length, is_last, .. } = parsed;
        let Trial { walk, corrections, written, .. } = best;
        if written.as_deref() != Some(&packed[..packed_length]) || corrections.len() > LARGEST_PIECE
        {
            return Err(Unfit::Unusual("the data cannot be written again"));
        }
        self.walk = walk;
        Ok(Piece { plain, corrections, packed_length, is_last })
    }

    /// Tries each guess in turn, and keeps those that lower the cost of the first `sample` choices.
    fn best_settings(&self, parsed: &Parsed, guesses: &[Guess], sample: usize) -> [u32; N] {
        let mut best = self.settings;
        let mut least = self.trial(parsed, best, sample, usize::MAX).cost;
        for &(place, value) in guesses {
            if best[place] != value {
                let mut settings = best;
                settings[place] = value;
                let cost = self.trial(parsed, settings, sample, least).cost;
                if cost < least {
                    (best, least) = (settings, cost);
                }
            }
        }
        best
    }

    /// Walks until the piece ends, `sample` choices are made or `budget` is spent.
    fn trial(&self, parsed: &Parsed, settings: [u32; N], sample: usize, budget: usize) -> Trial<W> {
        let choices = &parsed.choices[..sample.min(parsed.choices.len())];
        let mut recorder = Recorder { settings: &settings, choices, budget, ..Recorder::default() };
        let (mut walk, mut written) = (self.walk.clone(), Vec::with_capacity(parsed.packed_length));
        let result = walk.walk(&parsed.plain, &mut recorder, &mut written);
        let is_whole = result.is_ok() && recorder.made == parsed.choices.len();
        let Recorder { corrections, cost, first_departure, .. } = recorder;
        Trial { walk, corrections, cost, first_departure, written: is_whole.then_some(written) }
    }
}

/// The result of walking a piece with one list of settings.
struct Trial<W> {
    walk: W,
    corrections: Vec<u8>,
    cost: usize,
    first_departure: Option<usize>,
    /// The packed bytes, if the walk came to the end.
    written: Option<Vec<u8>>,
}

/// Answers a walk with the writer's choices, and notes where they are not the predicted ones.
#[derive(Default)]
struct Recorder<'a> {
    settings: &'a [u32],
    choices: &'a [u32],
    budget: usize,
    made: usize,
    gap: u32,
    corrections: Vec<u8>,
    cost: usize,
    first_departure: Option<usize>,
}

impl Recorder<'_> {
    fn depart(&mut self, value: u32, cost: usize) {
        self.corrections.put_number(std::mem::take(&mut self.gap).into());
        self.corrections.put_number(value.into());
        self.cost += cost;
    }
}

impl Choices for Recorder<'_> {
    #[inline]
    fn choose(&mut self, predict: impl FnOnce() -> u32) -> Result<u32, Damaged> {
        let value = *self.choices.get(self.made).ok_or(IMPOSSIBLE_CHOICE)?;
        if value == predict() {
            self.gap += 1;
        } else {
            self.first_departure.get_or_insert(self.made);
            self.depart(value, DEPARTURE_COST);
            if self.cost >= self.budget {
                return Err(IMPOSSIBLE_CHOICE);
            }
        }
        self.made += 1;
        Ok(value)
    }

    #[inline(always)]
    fn agrees(&mut self, predict: impl FnOnce() -> Option<u32>) -> bool {
        let agrees = self.choices.get(self.made).is_some_and(|&value| predict() == Some(value));
        if agrees {
            (self.made, self.gap) = (self.made + 1, self.gap + 1);
        }
        agrees
    }

    fn settings<const N: usize>(&mut self, most: [u32; N]) -> Result<[u32; N], Damaged> {
        let settings: [u32; N] = std::array::from_fn(|place| self.settings[place].min(most[place]));
        for setting in settings {
            if setting == 0 { self.gap += 1 } else { self.depart(setting, 1) }
        }
        Ok(settings)
    }
}

//! Guesses the parameters of the writer: from the looks of the stream, and then by trial.

use std::cmp::Reverse;

use super::sample::Sample;
use crate::packing::deflate::matcher::{Family, Parameters, Preset, Strategy};
use crate::packing::deflate::syntax::{Part, WINDOW};

/// Tuned parameters take a few bytes, so a sample must cost more than this.
const WORTH_TUNING: usize = 6;
/// How many candidates are tried on the whole of a sample that none fits well.
const FINALISTS: usize = 8;

/// What headers and block sizes say about a writer.
#[derive(Clone, Copy)]
pub struct Hints {
    /// zlib's levels, the likeliest first.
    levels: &'static [usize],
    window_bits: u32,
    memory_level: Option<u32>,
}

impl Hints {
    pub fn new(parts: &[Part]) -> Self {
        let header = if let Some(Part::Header(header)) = parts.first() { &header[..] } else { &[] };
        let (levels, window_bits): (&[usize], _) = match *header {
            [method, flags] => {
                let by_speed: [&[usize]; 4] = [&[1, 10, 0], &[4, 5, 3, 2], &[6], &[9, 8, 7]];
                (by_speed[usize::from(flags >> 6)], u32::from(method >> 4) + 8)
            }
            [_, _, _, _, _, _, _, _, 2, ..] => (&[9], 15),
            [_, _, _, _, _, _, _, _, 4, ..] => (&[1], 15),
            _ => (&[6], 15),
        };

        let most = parts.iter().map(|part| part.tokens().len()).max().unwrap_or(0);
        let memory_level =
            (1..=9).find(|level| most == (64 << level) - 1).or((most > 1 << 14).then_some(9));
        Self { levels, window_bits: window_bits.clamp(9, 15), memory_level }
    }

    /// The known writers that could have written `sample`, the likeliest first.
    fn candidates(self, sample: &Sample) -> Vec<Parameters> {
        let shortest = sample.matches().map(|it| it.length()).min();
        let furthest = sample.matches().map(|it| it.distance()).max().unwrap_or(0);
        let memory_levels =
            if self.memory_level == Some(9) { [9, 8] } else { [self.memory_level.unwrap_or(8), 9] };
        let others = (0..Preset::ALL.len()).filter(|index| !self.levels.contains(index));
        let mut candidates = Vec::new();
        for preset in self.levels.iter().copied().chain(others).map(|index| Preset::ALL[index]) {
            let mut usual = Parameters::new(preset);
            if usual.is_zlib_fork() {
                // libpng may name a smaller window than it used.
                usual.window_bits = self.window_bits;
                while usual.window_bits < 15 && usual.reach() < furthest {
                    usual.window_bits += 1;
                }
            }
            let has_memory_hash = preset.family == Family::Zlib && preset.chain > 0;
            for &memory_level in &memory_levels[..1 + usize::from(has_memory_hash)] {
                let usual = Parameters { memory_level, ..usual };
                if matches!(preset.strategy, Strategy::Lazy | Strategy::Probing)
                    && shortest >= Some(6)
                {
                    candidates.push(usual.filtered());
                }
                if shortest.is_none_or(|it| it >= usual.shortest) {
                    candidates.push(usual);
                    if preset.strategy == Strategy::Medium {
                        candidates.extend(
                            sample
                                .row_lengths()
                                .take(8)
                                .map(|portion| Parameters { portion, ..usual }),
                        );
                    }
                }
            }
        }
        candidates
    }
}

/// The parameters that fit `sample` best. `favourite` wins a tie.
pub fn guess(sample: &Sample, hints: Hints, favourite: Option<Parameters>) -> Parameters {
    let mut candidates: Vec<_> = favourite.into_iter().chain(hints.candidates(sample)).collect();
    let mut race = Race { sample, best: candidates[0], least: 0 };
    // A wrong candidate soon fails a low bound. Only those that got furthest run to the end.
    for (bound, entrants) in [(1, usize::MAX), (96, usize::MAX), (usize::MAX, FINALISTS)] {
        race.least = bound;
        candidates.truncate(entrants);
        candidates.sort_by_cached_key(|&candidate| Reverse(race.enter(candidate)));
        if race.least < bound {
            break;
        }
    }
    if race.least > WORTH_TUNING {
        race.tune();
    }
    race.best
}

struct Race<'a> {
    sample: &'a Sample<'a>,
    best: Parameters,
    least: usize,
}

impl Race<'_> {
    /// Returns how far the candidate got.
    fn enter(&mut self, candidate: Parameters) -> usize {
        if self.least == 0 {
            return 0;
        }
        match self.sample.cost(candidate, self.least) {
            Ok(cost) => {
                (self.best, self.least) = (candidate, cost);
                usize::MAX
            }
            Err(place) => place,
        }
    }

    fn vary<T: Copy>(&mut self, values: &[T], field: impl Fn(&mut Parameters) -> &mut T) {
        for &value in values {
            let mut candidate = self.best;
            *field(&mut candidate) = value;
            if candidate != self.best {
                self.enter(candidate);
            }
        }
    }

    /// Tries other values for one field after another, for a writer that is not in the list.
    fn tune(&mut self) {
        if self.best.preset.chain == 0 {
            return;
        }
        // The window and the hash explain only a few misses.
        let is_close = self.least < self.sample.matches().count();
        if is_close && self.best.is_zlib_fork() {
            self.vary(&[15, 14, 13, 12, 11, 10, 9], |it| &mut it.window_bits);
        }
        if is_close && self.best.preset.family == Family::Zlib {
            self.vary(&[9, 8, 7, 6, 5, 4, 3, 2, 1], |it| &mut it.memory_level);
        }
        for (shortest, too_far) in
            [3, 4, 5, 6].map(|it| (it, WINDOW)).into_iter().chain([(3, 4096), (3, 8192)])
        {
            self.enter(Parameters { shortest, too_far, ..self.best });
        }

        for step in [2.0f32, 2.0, 1.5, 1.2] {
            let chain = f32::from(self.best.preset.chain);
            self.vary(
                &[chain / step, chain * step].map(|it| (it.round() as u16).clamp(1, 4096)),
                |it| &mut it.preset.chain,
            );
        }
        self.vary(&[258, 128, 32, 16, 8], |it| &mut it.preset.nice);
        self.vary(&[258, 128, 32, 8], |it| &mut it.preset.lazy);
        if self.best.preset.strategy == Strategy::Lazy {
            self.vary(&[259, 32], |it| &mut it.preset.good);
        }
    }
}

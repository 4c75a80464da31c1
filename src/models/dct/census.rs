//! The counts of the symbols in each class, and the shares that they give.
//!
//! Every frequency of every component belongs to a *cluster*, and each cluster has a census. A class
//! whose counts are not worth sending keeps built-in shares.

use super::builtin::SHAPES;
use super::symbols::{
    CLASSES, ESCAPE, IDLE, LEAST_SCALE, LEVELS, SYMBOLS, TILT_STEPS, alphabet, raw_bits,
};
use crate::coding::interleaved::PRECISION;
use crate::coding::math::exp2;
use crate::coding::{Coder, Damaged, Flags, Numbers};
use std::sync::OnceLock;

/// How many classes of a group may have sent counts, which bounds a decoder's tables.
pub const MOST_SENT: usize = 2048;

/// Each count as its *grade*, about half its square root. A finer one would cost more to send than
/// it saves.
pub type Grades = [u32; SYMBOLS];
pub const MOST_GRADE: u16 = 1 << 14;

/// Shares out the total in proportion to the counts. Each symbol that occurs gets at least one, and
/// the first of the commonest gets what is left.
fn shares(grades: &Grades) -> [u32; SYMBOLS] {
    let counts = grades.map(|grade| u64::from(grade).pow(2) * 8 - if grade == 1 { 5 } else { 0 });
    let sum = counts.iter().sum::<u64>().max(1);
    // The rare symbols are served first, and the others divide the rest.
    let rare = counts.iter().filter(|&&count| count > 0 && count << PRECISION < sum);
    let (rest, of_rest) =
        rare.fold((1 << PRECISION, sum), |(rest, sum), count| (rest - 1, sum - count));
    let mut shares = counts.map(|count| {
        if count == 0 { 0 } else { ((count * rest + of_rest / 2) / of_rest).max(1) as u32 }
    });
    let commonest = (0..SYMBOLS)
        .fold(0, |first, symbol| if counts[symbol] > counts[first] { symbol } else { first });
    shares[commonest] = shares[commonest] + (1 << PRECISION) - shares.iter().sum::<u32>();
    shares
}

/// The symbols that a class can have.
pub fn symbols(class: usize) -> impl Iterator<Item = usize> {
    (0..alphabet(class as u16).into()).chain([ESCAPE.into()])
}

/// The chance of each symbol if residuals follow Student's t with six degrees of freedom.
pub fn builtin_chances(class: usize) -> &'static [f32; SYMBOLS] {
    static KNOWN: [OnceLock<Box<[f32; SYMBOLS]>>; CLASSES] = [const { OnceLock::new() }; CLASSES];
    KNOWN[class].get_or_init(|| Box::new(students_chances(class)))
}

fn students_chances(class: usize) -> [f32; SYMBOLS] {
    let (level, tilt) = (class % LEVELS, class / LEVELS);
    let scale = LEAST_SCALE * exp2((level as f32 + 0.5) / 3.0);
    let [spread, pull] = SHAPES[level.min(SHAPES.len() - 1)];
    let centre = (pull * tilt as f32 / TILT_STEPS).min(0.5 / spread / scale);
    let below = |edge: f32| {
        let t = edge / (spread * scale) - centre;
        let y = t / (6.0 + t * t).sqrt();
        0.5 + y * (0.9375 - y * y * (0.625 - y * y * 0.1875))
    };
    // The residuals whose folded values lie below this many are those between two edges.
    let within =
        |folded: u32| below((folded / 2) as f32 + 0.5) - below(0.5 - folded.div_ceil(2) as f32);
    let (mut chances, mut sum) = ([0.0; SYMBOLS], 0.0);
    for symbol in symbols(class) {
        let next = if symbol == usize::from(ESCAPE) {
            1.0
        } else {
            within((symbol as u32 + 1) << raw_bits(class as u16))
        };
        (chances[symbol], sum) = ((next - sum).max(1e-6), next);
    }
    chances
}

/// The grades that counts would have if they followed the built-in chances, and came to a `total`
/// of this grade.
pub fn builtin_grades(class: usize, total: u32) -> Grades {
    builtin_chances(class).map(|chance| (chance.sqrt() * total as f32 + 0.5) as u32)
}

#[derive(Clone)]
pub struct ClassCounts {
    /// For each class.
    pub sent: Vec<Option<Box<Grades>>>,
}

impl Default for ClassCounts {
    fn default() -> Self {
        Self { sent: vec![None; CLASSES] }
    }
}

impl ClassCounts {
    /// The share of each symbol.
    pub fn shares(&self, class: usize) -> [u32; SYMBOLS] {
        match &self.sent[class] {
            _ if class % LEVELS == usize::from(IDLE) => {
                std::array::from_fn(|symbol| u32::from(symbol == 0) << PRECISION)
            }
            Some(grades) => shares(grades),
            None => shares(&builtin_grades(class, MOST_GRADE.into())),
        }
    }
}

/// Codes censuses, and learns from each for the next.
#[derive(Default)]
pub struct ClassCountsCoder {
    /// By whether the classes of the level before and of the tilt before are sent.
    is_sent: [Flags; 4],
    totals: Numbers,
    /// By the size of the grade that is expected, and of the last miss.
    misses: [[Numbers; 3]; 15],
    sent: usize,
}

impl ClassCountsCoder {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        census: &mut ClassCounts,
    ) -> Result<(), Damaged> {
        let mut total = 0;
        for class in (0..CLASSES).filter(|class| class % LEVELS != usize::from(IDLE)) {
            let follows = |back: usize| {
                class.checked_sub(back).is_some_and(|before| census.sent[before].is_some())
            };
            let context = usize::from(follows(1)) + 2 * usize::from(follows(LEVELS));
            if self.is_sent[context].code(coder, census.sent[class].is_some()) {
                let grades = census.sent[class].get_or_insert_with(|| Box::new([0; SYMBOLS]));
                total = self.code_grades(coder, class, total, grades);
                self.sent += 1;
                if **grades == [0; SYMBOLS] || self.sent > MOST_SENT {
                    return Err(Damaged("the counts of the coefficients make no sense"));
                }
            }
        }
        Ok(())
    }

    /// Sends the total, in quarters of an octave, and then how each grade misses the built-in one.
    /// The misses so far correct what is expected of the next.
    fn code_grades(
        &mut self,
        coder: &mut impl Coder,
        class: usize,
        last_total: i32,
        grades: &mut Grades,
    ) -> i32 {
        let whole = grades.iter().map(|&grade| u64::from(grade * grade)).sum::<u64>().max(1);
        let total = (whole * whole).ilog2() as i32;
        let total =
            (last_total + self.totals.code_signed(coder, total - last_total, 56)).clamp(0, 56);
        let builtin = builtin_grades(class, (16.0 * exp2((total as f32 + 0.5) / 4.0)) as u32);
        let (mut seen, mut foreseen, mut last_miss) = (16, 16, 0);
        for symbol in symbols(class) {
            let expected = (u64::from(builtin[symbol]) * seen / foreseen + 8) / 16;
            let expected = expected.min(MOST_GRADE.into()) as i32;
            let misses = &mut self.misses[(expected + 1).ilog2() as usize][last_miss.min(2)];
            let miss = misses.code_signed(coder, grades[symbol] as i32 - expected, MOST_GRADE);
            grades[symbol] = (expected + miss).clamp(0, MOST_GRADE.into()) as u32;
            last_miss = miss.unsigned_abs() as usize;
            if symbol > 0 {
                seen = seen / 2 + 16 * u64::from(grades[symbol]) + 4;
                foreseen = foreseen / 2 + u64::from(builtin[symbol]) + 4;
            }
        }
        total
    }
}

//! Codes where a glyph lies, from the spacing and the baseline of the glyphs so far.

use super::layout::{Field, Step};
use crate::coding::{Coder, Damaged};
use crate::models::mixing::{Fields, hash};

/// Predicted places are kept in sixteenths of a pixel.
const FINE: i32 = 16;

/// What has been learnt about one family.
#[derive(Clone, Copy, Default)]
pub struct FamilyMetrics {
    pub width: usize,
    pub height: usize,
    /// The first family of its line of forks: the letter, whichever variant this is.
    pub letter: u64,
    pub uses: i32,
    /// The usual gap before and after the frame, and how far below the baseline it ends.
    before: i32,
    after: i32,
    drop: i32,
}

impl FamilyMetrics {
    pub fn of_new_family(width: usize, height: usize, letter: u64) -> Self {
        Self { width, height, letter, ..Self::default() }
    }

    pub fn of_fork(self) -> Self {
        Self { uses: 1, ..self }
    }
}

#[derive(Default)]
pub struct Spacing {
    /// The width and the height.
    page: (usize, usize),
    pub families: Vec<FamilyMetrics>,
    /// The family of the last glyph, and the right edge of its frame.
    pub previous: usize,
    pub right: i32,
    line_left: i32,
    line_baseline: i32,
    baseline: i32,
    /// Whether the last glyph lay far from the baseline.
    strayed: bool,
    /// What a word gap adds to a letter gap, and the last miss of a letter gap.
    space: i32,
    letter_miss: i32,
}

impl Spacing {
    pub fn start_page(&mut self, size: (usize, usize)) {
        (self.page, self.line_baseline) = (size, 0);
    }

    pub fn code_left(
        &mut self,
        coder: &mut impl Coder,
        fields: &mut Fields,
        step: Step,
        family: usize,
        left: i32,
    ) -> Result<i32, Damaged> {
        let (last, this) = (self.families[self.previous], self.families[family]);
        let pair = hash(self.previous as u64, (family as u64) << 32);
        let usual = self.right * FINE + last.after + this.before;
        let (field, expected) = match step {
            Step::Line => (Field::LineLeft, self.line_left * FINE),
            Step::Word => (Field::WordGap, usual + self.space),
            Step::Letter => (Field::LetterGap, usual),
        };
        let (base, fraction) = round(expected);
        let doubt = (last.uses.min(3) * 4 + this.uses.min(3)) as u64;
        let gap = (base - self.right) as u64;
        let contexts = [
            doubt,
            hash(fraction, u64::from(doubt == 15) << 8),
            hash(hash(fraction, 0), (self.letter_miss / 5) as u64),
            hash(hash(family as u64, 0), gap),
            hash(hash(last.letter, this.letter << 32), gap),
            hash(pair, gap),
        ];
        let left = on_page(
            base + fields.number(coder, field as usize, &contexts, left - base),
            self.page.0,
        )?;

        let miss = left * FINE - expected;
        match step {
            Step::Line => self.line_left = left,
            Step::Word if miss.abs() < 3 * FINE => self.space += miss / 2,
            Step::Word => self.space = (self.space + miss).clamp(0, 64 * FINE),
            Step::Letter => {
                let learn = |uses: i32| miss.clamp(-24 * FINE, 24 * FINE) / (uses + 2).min(12);
                let bounded = |gap: i32| gap.clamp(-256 * FINE, 256 * FINE);
                self.families[self.previous].after = bounded(last.after + learn(last.uses - 1));
                self.families[family].before = bounded(this.before + learn(this.uses));
                self.letter_miss = miss.clamp(-2 * FINE, 2 * FINE);
            }
        }
        self.right = left + this.width as i32;
        Ok(left)
    }

    /// This comes second, and ends the glyph.
    pub fn code_bottom(
        &mut self,
        coder: &mut impl Coder,
        fields: &mut Fields,
        step: Step,
        family: usize,
        bottom: i32,
    ) -> Result<i32, Damaged> {
        let this = self.families[family];
        let (field, baseline) = if step == Step::Line {
            (Field::LineDrop, self.line_baseline)
        } else {
            (Field::Drop, self.baseline)
        };
        let expected = baseline + this.drop;
        let (base, fraction) = round(expected);
        let doubt = this.uses.min(3) as u64 * 2 + u64::from(self.strayed);
        let contexts = [
            doubt,
            hash(fraction, doubt << 8),
            hash(this.height as u64, u64::from(this.uses == 0) << 16),
            family as u64,
            hash(hash(fraction, 0), this.letter),
            hash(self.previous as u64, (family as u64) << 32),
        ];
        let bottom = on_page(
            base + fields.number(coder, field as usize, &contexts, bottom - base),
            self.page.1,
        )?;

        // A miss is the fault of the baseline or of the family's drop, whichever is less sure.
        let miss = bottom * FINE - expected;
        let strayed = miss.abs() > 5 * FINE / 2;
        let (to_baseline, to_drop) = match (step, this.uses) {
            (Step::Line, _) => (miss, 0),
            (_, 0) => (0, miss),
            _ if !strayed => (miss / 3, miss / (this.uses + 1).min(12)),
            (_, 4..) if self.strayed => (miss, 0),
            (_, 4..) => (0, miss / 16),
            _ => (0, miss),
        };
        self.baseline = baseline + to_baseline;
        self.families[family].drop = (this.drop + to_drop).clamp(-256 * FINE, 256 * FINE);
        self.strayed = strayed && (to_baseline == 0 || step == Step::Line);
        if step == Step::Line {
            self.line_baseline = self.baseline;
        }
        self.families[family].uses += 1;
        self.previous = family;
        Ok(bottom)
    }
}

/// A frame may hang over the edge of the page, but not leave it.
fn on_page(edge: i32, side: usize) -> Result<i32, Damaged> {
    (-256..side as i32 + 256)
        .contains(&edge)
        .then_some(edge)
        .ok_or(Damaged("a glyph lies off the page"))
}

/// The nearest pixel to a predicted place, and roughly how far that lies from it.
fn round(expected: i32) -> (i32, u64) {
    let base = (expected + FINE / 2).div_euclid(FINE);
    (base, (expected - base * FINE).div_euclid(3) as u64)
}

//! Codes where a glyph lies, from the spacing and the baseline of the glyphs so far.

use super::{Advance, Field};
use crate::coding::{Coder, Damaged};
use crate::models::mixing::{Fields, hash};

/// Predicted positions are in sixteenths of a pixel.
const FINE: i32 = 16;

/// What has been learnt about one family.
#[derive(Clone, Copy, Default)]
pub struct FamilyMetrics {
    pub width: usize,
    pub height: usize,
    /// The family from which this one descends by forks. It identifies the letter, whichever
    /// variant this is.
    pub letter: u64,
    pub uses: i32,
    /// `before` and `after` are the usual gaps on each side of the frame, and `drop` is how far
    /// below the baseline it ends.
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

/// Predicts the position of each glyph from the previous one, and learns from the errors.
#[derive(Default)]
pub struct Spacing {
    /// The width and height of the current page.
    page: (usize, usize),
    pub families: Vec<FamilyMetrics>,
    /// `previous` is the family of the last glyph, and `right` the right edge of its frame.
    pub previous: usize,
    pub right: i32,
    line_left: i32,
    line_baseline: i32,
    baseline: i32,
    /// Whether the last glyph lay far from the baseline.
    strayed: bool,
    /// `space` is what a gap between words adds to one between letters. `letter_miss` is the last
    /// error in predicting the latter.
    space: i32,
    letter_miss: i32,
}

impl Spacing {
    pub fn start_page(&mut self, size: (usize, usize)) {
        (self.page, self.line_baseline) = (size, 0);
    }

    /// Codes the left edge of a glyph's frame.
    pub fn code_left(
        &mut self,
        coder: &mut impl Coder,
        fields: &mut Fields,
        advance: Advance,
        family: usize,
        left: i32,
    ) -> Result<i32, Damaged> {
        let (last, this) = (self.families[self.previous], self.families[family]);
        let pair = hash(self.previous as u64, (family as u64) << 32);
        let usual = self.right * FINE + last.after + this.before;
        let (field, expected) = match advance {
            Advance::Line => (Field::LineLeft, self.line_left * FINE),
            Advance::Word => (Field::WordGap, usual + self.space),
            Advance::Letter => (Field::LetterGap, usual),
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
        match advance {
            Advance::Line => self.line_left = left,
            Advance::Word if miss.abs() < 3 * FINE => self.space += miss / 2,
            Advance::Word => self.space = (self.space + miss).clamp(0, 64 * FINE),
            Advance::Letter => {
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

    /// Codes the bottom edge. Call it after [`Self::code_left`].
    pub fn code_bottom(
        &mut self,
        coder: &mut impl Coder,
        fields: &mut Fields,
        advance: Advance,
        family: usize,
        bottom: i32,
    ) -> Result<i32, Damaged> {
        let this = self.families[family];
        let (field, baseline) = if advance == Advance::Line {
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

        // The error is attributed to the baseline or to the family's drop, whichever is less
        // certain.
        let miss = bottom * FINE - expected;
        let strayed = miss.abs() > 5 * FINE / 2;
        let (to_baseline, to_drop) = match (advance, this.uses) {
            (Advance::Line, _) => (miss, 0),
            (_, 0) => (0, miss),
            _ if !strayed => (miss / 3, miss / (this.uses + 1).min(12)),
            (_, 4..) if self.strayed => (miss, 0),
            (_, 4..) => (0, miss / 16),
            _ => (0, miss),
        };
        self.baseline = baseline + to_baseline;
        self.families[family].drop = (this.drop + to_drop).clamp(-256 * FINE, 256 * FINE);
        self.strayed = strayed && (to_baseline == 0 || advance == Advance::Line);
        if advance == Advance::Line {
            self.line_baseline = self.baseline;
        }
        self.families[family].uses += 1;
        self.previous = family;
        Ok(bottom)
    }
}

/// Checks the position of a frame's edge. A frame may overhang the page, but only by about its own
/// largest size.
fn on_page(edge: i32, side: usize) -> Result<i32, Damaged> {
    (-256..side as i32 + 256)
        .contains(&edge)
        .then_some(edge)
        .ok_or(Damaged("a glyph lies off the page"))
}

/// Rounds a predicted position to a pixel. Also returns the coarsely quantised remainder, as a
/// context.
fn round(expected: i32) -> (i32, u64) {
    let base = (expected + FINE / 2).div_euclid(FINE);
    (base, (expected - base * FINE).div_euclid(3) as u64)
}

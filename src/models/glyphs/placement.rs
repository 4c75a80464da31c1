//! Codes the layout of a page as the text that it is: each glyph's family from those before it,
//! and then its place.

use super::layout::{
    Field, Glyph, Kinship, Layout, MARGIN, MAX_SIDE, Step, frame_budget, frame_charge,
};
use super::spacing::{Habits, Spacing};
use crate::coding::math::log2;
use crate::coding::{Coder, Damaged, code_elias_delta};
use crate::models::Part;
use crate::models::ledger::{Area, Ledger};
use crate::models::mixing::{Clues, Fields, hash};

/// Codes the layout of a page of some width and height. A reader passes an empty one.
pub fn code_layout(
    coder: &mut impl Coder,
    ledger: &mut Ledger,
    page: (usize, usize),
    known: &[Glyph],
) -> Result<Layout, Damaged> {
    let count = code_elias_delta(coder, known.len() as u32 + 1)? as usize - 1;
    let mut budget = frame_budget(page.0 * page.1);
    if count > budget / frame_charge(0, 0) {
        return Err(Damaged("there are more glyphs than fit on the page"));
    }
    let mut typesetter = Typesetter::new(count, page);
    let unknown =
        Glyph { step: Step::Line, kinship: Kinship::New, family: 0, frame: Area::run(0, 0, 0) };
    let mut layout = Layout::new();
    for index in 0..count {
        let glyph = typesetter.code(coder, known.get(index).unwrap_or(&unknown))?;
        let charge = frame_charge(glyph.frame.width, glyph.frame.height);
        budget =
            budget.checked_sub(charge).ok_or(Damaged("the glyphs cover the page too often"))?;
        ledger.book_at(coder, Part::Twins, || glyph.frame);
        layout.push(glyph);
    }
    Ok(layout)
}

struct Typesetter {
    fields: Fields,
    spacing: Spacing,
    /// A binary tree over the families, in heap order, of how often each was named.
    popularity: Vec<u32>,
    /// The last letters, the latest first. A gap between words or lines counts as one.
    letters: [u64; 5],
    was_new: bool,
}

impl Typesetter {
    fn new(glyphs: usize, page: (usize, usize)) -> Self {
        Self {
            fields: Fields::new(Field::Drop as usize + 1, glyphs),
            spacing: Spacing::new(page),
            popularity: vec![0; 2 * glyphs.next_power_of_two()],
            letters: [0; 5],
            was_new: false,
        }
    }

    fn code(&mut self, coder: &mut impl Coder, known: &Glyph) -> Result<Glyph, Damaged> {
        let step = self.code_step(coder, known.step);
        if step != Step::Letter {
            self.push_letter(u64::MAX);
        }
        let clues = self.text_clues();
        let is_new = self.spacing.families.is_empty()
            || self.fields.decision(
                coder,
                Field::IsNew as usize,
                &clues,
                0,
                0.0,
                known.kinship == Kinship::New,
            );
        let family = if is_new {
            self.code_new_family(coder, known.frame)?
        } else {
            self.code_family(coder, &clues, known.family)
        };
        let kinship =
            if is_new { Kinship::New } else { self.code_kinship(coder, family, known.kinship) };
        let Habits { width, height, letter, .. } = self.spacing.families[family];
        let left =
            self.spacing.code_left(coder, &mut self.fields, step, family, known.frame.left)?;
        let bottom = self.spacing.code_bottom(
            coder,
            &mut self.fields,
            step,
            family,
            known.frame.top + height as i32,
        )?;
        if kinship == Kinship::Fork {
            self.found(self.spacing.families[family].of_fork());
        }
        self.push_letter(letter);
        self.was_new = is_new;
        Ok(Glyph {
            step,
            kinship,
            family,
            frame: Area { left, top: bottom - height as i32, width, height },
        })
    }

    fn push_letter(&mut self, letter: u64) {
        self.letters.rotate_right(1);
        self.letters[0] = letter;
    }

    fn text_clues(&self) -> Clues {
        let order = |length: usize| {
            self.letters[..length].iter().fold(0, |name, &letter| hash(name, letter))
        };
        [
            self.was_new.into(),
            order(1),
            hash(order(1), self.spacing.previous as u64),
            order(2),
            order(3),
            order(5),
        ]
    }

    fn code_step(&mut self, coder: &mut impl Coder, step: Step) -> Step {
        let mut clues = self.text_clues();
        if !self.fields.decision(coder, Field::Step as usize, &clues, 0, 0.0, step != Step::Letter)
        {
            return Step::Letter;
        }
        clues[2] = (self.spacing.right / 32) as u64;
        if self.fields.decision(coder, Field::Step as usize, &clues, 1, 0.0, step == Step::Line) {
            Step::Line
        } else {
            Step::Word
        }
    }

    fn found(&mut self, habits: Habits) {
        self.count_use(self.spacing.families.len());
        self.spacing.families.push(habits);
    }

    fn count_use(&mut self, family: usize) {
        let leaf = self.popularity.len() / 2 + family;
        (0..=leaf.ilog2()).for_each(|up| self.popularity[leaf >> up] += 1);
    }

    fn code_new_family(&mut self, coder: &mut impl Coder, frame: Area) -> Result<usize, Damaged> {
        let last = self.spacing.families.get(self.spacing.previous).copied().unwrap_or_default();
        let mut code_side = |field: Field, side: usize, like: usize| {
            let (like, last_width) = (like as u64, last.width as u64);
            let clues = [0, like / 8, like / 3, like, last_width, hash(like, last_width)];
            let side =
                self.fields.number(coder, field as usize, &clues, side as i32 - 2 * MARGIN as i32);
            let fits = (1..=MAX_SIDE as i32).contains(&side);
            fits.then(|| side as usize + 2 * MARGIN)
                .ok_or(Damaged("a glyph has an impossible size"))
        };
        let height = code_side(Field::Height, frame.height, last.height)?;
        let width = code_side(Field::Width, frame.width, height)?;
        let family = self.spacing.families.len();
        self.found(Habits::of_new_family(width, height, family as u64));
        Ok(family)
    }

    /// Walks down the tree of popularity, which gives each turn its prior.
    fn code_family(&mut self, coder: &mut impl Coder, clues: &Clues, family: usize) -> usize {
        let leaves = self.popularity.len() / 2;
        let mut node = 1;
        for bit in (0..leaves.ilog2()).rev() {
            let [earlier, later] = [0, 1].map(|side| self.popularity[2 * node + side] as f32);
            let is_later = later > 0.0
                && self.fields.decision(
                    coder,
                    Field::Family as usize,
                    clues,
                    node as u64,
                    log2(later / earlier),
                    family >> bit & 1 != 0,
                );
            node = 2 * node + usize::from(is_later);
        }
        self.count_use(node - leaves);
        node - leaves
    }

    fn code_kinship(&mut self, coder: &mut impl Coder, family: usize, kinship: Kinship) -> Kinship {
        let Habits { letter, uses, width, height, .. } = self.spacing.families[family];
        let clues = [
            0,
            family as u64,
            letter,
            uses.min(8) as u64,
            u64::from((width * height).ilog2()),
            self.was_new.into(),
        ];
        let mut steps = [Kinship::Copy, Kinship::Join].into_iter().zip(0..);
        let found = steps.find(|&(asked, step)| {
            self.fields.decision(
                coder,
                Field::Kinship as usize,
                &clues,
                step,
                0.0,
                kinship == asked,
            )
        });
        found.map_or(Kinship::Fork, |(kinship, _)| kinship)
    }
}

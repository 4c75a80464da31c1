//! Codes the layout of the glyphs as if it were text: each glyph's family in the context of the
//! preceding ones, and then its position.

use super::spacing::{FamilyMetrics, Spacing};
use super::{
    Advance, Field, Glyph, GlyphLayout, MARGIN, MAX_SIDE, Relation, frame_budget, frame_charge,
};
use crate::coding::math::log2;
use crate::coding::{Coder, Damaged, Numbers, code_elias_delta};
use crate::models::accounts::{Area, BitAccounts};
use crate::models::mixing::{FieldContexts, Fields, hash};
use crate::models::report::CostItem;

/// Writes the `known` layout, or reads one if that is empty. `sizes` has the width and height of
/// each page.
pub fn code_layout(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    sizes: &[(usize, usize)],
    known: &[Glyph],
) -> Result<GlyphLayout, Damaged> {
    let count = code_elias_delta(coder, known.len() as u32 + 1)? as usize - 1;
    let mut budget = frame_budget(sizes.iter().map(|(width, height)| width * height).sum());
    if count > budget / frame_charge(0, 0) {
        return Err(Damaged("there are more glyphs than fit on the page"));
    }
    let (mut layout_coder, mut counts) = (LayoutCoder::new(count), Numbers::default());
    let frame = Area::run(0, 0, 0);
    let mut layout = GlyphLayout::new();
    for (page, &size) in sizes.iter().enumerate() {
        let (done, mut end) = (layout.len(), count);
        if page + 1 < sizes.len() {
            let on_page = known.partition_point(|glyph| glyph.page <= page).saturating_sub(done);
            end = done + counts.code(coder, on_page as u32, (count - done) as u32) as usize;
        }
        accounts.select(page);
        layout_coder.spacing.start_page(size);
        let unknown =
            Glyph { page, advance: Advance::Line, relation: Relation::New, family: 0, frame };
        for index in done..end {
            let glyph = layout_coder.code(coder, known.get(index).unwrap_or(&unknown))?;
            let charge = frame_charge(glyph.frame.width, glyph.frame.height);
            budget =
                budget.checked_sub(charge).ok_or(Damaged("the glyphs cover the page too often"))?;
            accounts.charge_at(coder, CostItem::Twins, || glyph.frame);
            layout.push(glyph);
        }
    }
    Ok(layout)
}

/// The adaptive state with which glyphs are coded.
struct LayoutCoder {
    fields: Fields,
    spacing: Spacing,
    /// A binary tree over the families, in heap order. Each node counts the uses of the families
    /// below it.
    popularity: Vec<u32>,
    /// The `letter`s of the last glyphs, the latest first. A gap between words or lines counts as a
    /// letter.
    letters: [u64; 5],
    was_new: bool,
}

impl LayoutCoder {
    fn new(glyphs: usize) -> Self {
        Self {
            fields: Fields::new(Field::Drop as usize + 1, glyphs),
            spacing: Spacing::default(),
            popularity: vec![0; 2 * glyphs.next_power_of_two()],
            letters: [0; 5],
            was_new: false,
        }
    }

    fn code(&mut self, coder: &mut impl Coder, known: &Glyph) -> Result<Glyph, Damaged> {
        let advance = self.code_advance(coder, known.advance);
        if advance != Advance::Letter {
            self.push_letter(u64::MAX);
        }
        let contexts = self.text_contexts();
        let is_new = self.spacing.families.is_empty()
            || self.fields.decision(
                coder,
                Field::IsNew as usize,
                &contexts,
                0,
                0.0,
                known.relation == Relation::New,
            );
        let family = if is_new {
            self.code_new_family(coder, known.frame)?
        } else {
            self.code_family(coder, &contexts, known.family)
        };
        let relation =
            if is_new { Relation::New } else { self.code_relation(coder, family, known.relation) };
        let FamilyMetrics { width, height, letter, .. } = self.spacing.families[family];
        let left =
            self.spacing.code_left(coder, &mut self.fields, advance, family, known.frame.left)?;
        let bottom = self.spacing.code_bottom(
            coder,
            &mut self.fields,
            advance,
            family,
            known.frame.top + height as i32,
        )?;
        if relation == Relation::Fork {
            self.found(self.spacing.families[family].of_fork());
        }
        self.push_letter(letter);
        self.was_new = is_new;
        Ok(Glyph {
            page: known.page,
            advance,
            relation,
            family,
            frame: Area { left, top: bottom - height as i32, width, height },
        })
    }

    fn push_letter(&mut self, letter: u64) {
        self.letters.rotate_right(1);
        self.letters[0] = letter;
    }

    /// The contexts of a text model, of orders 0 to 5.
    fn text_contexts(&self) -> FieldContexts {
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

    fn code_advance(&mut self, coder: &mut impl Coder, advance: Advance) -> Advance {
        let mut contexts = self.text_contexts();
        if !self.fields.decision(
            coder,
            Field::Advance as usize,
            &contexts,
            0,
            0.0,
            advance != Advance::Letter,
        ) {
            return Advance::Letter;
        }
        contexts[2] = (self.spacing.right / 32) as u64;
        if self.fields.decision(
            coder,
            Field::Advance as usize,
            &contexts,
            1,
            0.0,
            advance == Advance::Line,
        ) {
            Advance::Line
        } else {
            Advance::Word
        }
    }

    fn found(&mut self, metrics: FamilyMetrics) {
        self.count_use(self.spacing.families.len());
        self.spacing.families.push(metrics);
    }

    fn count_use(&mut self, family: usize) {
        let leaf = self.popularity.len() / 2 + family;
        (0..=leaf.ilog2()).for_each(|up| self.popularity[leaf >> up] += 1);
    }

    fn code_new_family(&mut self, coder: &mut impl Coder, frame: Area) -> Result<usize, Damaged> {
        let last = self.spacing.families.get(self.spacing.previous).copied().unwrap_or_default();
        let mut code_side = |field: Field, side: usize, like: usize| {
            let (like, last_width) = (like as u64, last.width as u64);
            let contexts = [0, like / 8, like / 3, like, last_width, hash(like, last_width)];
            let side = self.fields.number(
                coder,
                field as usize,
                &contexts,
                side as i32 - 2 * MARGIN as i32,
            );
            let fits = (1..=MAX_SIDE as i32).contains(&side);
            fits.then(|| side as usize + 2 * MARGIN)
                .ok_or(Damaged("a glyph has an impossible size"))
        };
        let height = code_side(Field::Height, frame.height, last.height)?;
        let width = code_side(Field::Width, frame.width, height)?;
        let family = self.spacing.families.len();
        self.found(FamilyMetrics::of_new_family(width, height, family as u64));
        Ok(family)
    }

    /// Codes a family's number bit by bit, with the counts in `popularity` as each bit's prior.
    fn code_family(
        &mut self,
        coder: &mut impl Coder,
        contexts: &FieldContexts,
        family: usize,
    ) -> usize {
        let leaves = self.popularity.len() / 2;
        let mut node = 1;
        for bit in (0..leaves.ilog2()).rev() {
            let [earlier, later] = [0, 1].map(|side| self.popularity[2 * node + side] as f32);
            let is_later = later > 0.0
                && self.fields.decision(
                    coder,
                    Field::Family as usize,
                    contexts,
                    node as u64,
                    log2(later / earlier),
                    family >> bit & 1 != 0,
                );
            node = 2 * node + usize::from(is_later);
        }
        self.count_use(node - leaves);
        node - leaves
    }

    fn code_relation(
        &mut self,
        coder: &mut impl Coder,
        family: usize,
        relation: Relation,
    ) -> Relation {
        let FamilyMetrics { letter, uses, width, height, .. } = self.spacing.families[family];
        let contexts = [
            0,
            family as u64,
            letter,
            uses.min(8) as u64,
            u64::from((width * height).ilog2()),
            self.was_new.into(),
        ];
        let mut steps = [Relation::Copy, Relation::Join].into_iter().zip(0..);
        let found = steps.find(|&(asked, step)| {
            self.fields.decision(
                coder,
                Field::Relation as usize,
                &contexts,
                step,
                0.0,
                relation == asked,
            )
        });
        found.map_or(Relation::Fork, |(relation, _)| relation)
    }
}

//! Finds each glyph's twin among the families so far. The work for one glyph is bounded, so a
//! page of specks takes linear time.

use super::components::Component;
use super::signature::Signature;
use crate::coding::math::log2;
use crate::models::accounts::Area;
use crate::models::glyphs::layout::{Glyph, MARGIN, Page, Relation, Step};
use crate::models::glyphs::votes::Votes;
use crate::raster::Bitmap;
use std::collections::HashMap;

/// How many families of each nearby size are looked at, the latest first.
const SIFTED: usize = 48;
/// How many of those are laid over the glyph.
const COMPARED: usize = 12;
/// The most that a glyph may differ from a family, in bits for each pixel of its border, to join
/// it, and to fork it.
const JOINS: f32 = 0.85;
const FORKS: f32 = 1.6;

struct Family {
    votes: Votes,
    /// The pixels with some, most and nearly all of the votes.
    ink: [Bitmap; 3],
    signature: Signature,
    uses: u32,
}

/// A family laid over a glyph.
struct Fit {
    family: usize,
    /// Where the glyph lies in the frame.
    offset: [i32; 2],
    /// About what the differing pixels cost.
    bits: f32,
}

#[derive(Default)]
struct Families {
    all: Vec<Family>,
    by_size: HashMap<(usize, usize), Vec<usize>>,
}

/// Without `near_twins`, every glyph is new or an exact copy.
pub fn sort_into_families(
    bitmap: &Bitmap,
    glyphs: Vec<(Step, Component)>,
    near_twins: bool,
) -> Page {
    let mut page = Page::without_glyphs(bitmap.clone());
    let mut families = Families::default();
    // How often each exact shape is still to come, and where it founded a family.
    let mut shapes: HashMap<&Bitmap, (u32, Option<Fit>)> = HashMap::new();
    glyphs.iter().for_each(|(_, glyph)| shapes.entry(&glyph.bitmap).or_default().0 += 1);

    for (step, Component { left, top, bitmap }) in &glyphs {
        page.rest.combine(bitmap, *left, *top, |page, ink| page & !ink);
        let (to_come, founded) = shapes.entry(bitmap).or_default();
        *to_come -= 1;
        let (relation, family, offset, patch) = if let Some(fit) = founded {
            (Relation::Copy, fit.family, fit.offset, Bitmap::blank(0, 0))
        } else {
            let mut signature = Signature::of(bitmap);
            let (relation, fit) = families.choose(bitmap, &signature, *to_come, near_twins);
            let patch = match relation {
                Relation::New => bitmap.clone(),
                _ => families.all[fit.family].frame_around(bitmap, fit.offset),
            };
            if relation == Relation::Join {
                families.all[fit.family].admit(&patch);
            } else {
                *founded = Some(Fit { family: families.all.len(), ..fit });
                signature.centre =
                    [0, 1].map(|axis| signature.centre[axis] + fit.offset[axis] as f32);
                let votes =
                    Votes::of_founder(&patch, if relation == Relation::New { MARGIN } else { 0 });
                families.found(votes, signature);
            }
            (relation, fit.family, fit.offset, patch)
        };
        let Family { ink, uses, .. } = &mut families.all[family];
        *uses += 1;
        let frame = Area {
            left: left - offset[0],
            top: top - offset[1],
            width: ink[0].width(),
            height: ink[0].height(),
        };
        page.layout.push(Glyph { step: *step, relation, family, frame });
        page.patches.push(patch);
    }
    page
}

impl Families {
    fn found(&mut self, votes: Votes, signature: Signature) {
        let ink = votes.above(0);
        self.by_size
            .entry((ink.width() - 2 * MARGIN, ink.height() - 2 * MARGIN))
            .or_default()
            .push(self.all.len());
        self.all.push(Family { ink: [ink.clone(), ink.clone(), ink], votes, signature, uses: 0 });
    }

    /// A shape with `repeats` to come founds a family, so that they can be copies.
    fn choose(
        &self,
        glyph: &Bitmap,
        signature: &Signature,
        repeats: u32,
        near_twins: bool,
    ) -> (Relation, Fit) {
        let border = signature.border as f32;
        match near_twins.then(|| self.best_fit(glyph, signature)).flatten() {
            Some(fit) if fit.bits < border * JOINS && repeats == 0 => (Relation::Join, fit),
            Some(fit) if fit.bits < border * FORKS => (Relation::Fork, fit),
            _ => (
                Relation::New,
                Fit { family: self.all.len(), offset: [MARGIN as i32; 2], bits: 0.0 },
            ),
        }
    }

    fn best_fit(&self, glyph: &Bitmap, signature: &Signature) -> Option<Fit> {
        let near = |side: usize| side.saturating_sub(MARGIN + 1)..=side + MARGIN + 1;
        let sizes = near(glyph.width())
            .flat_map(|width| near(glyph.height()).map(move |height| (width, height)));
        let mut likely: Vec<(u32, usize)> = sizes
            .filter_map(|size| self.by_size.get(&size))
            .flat_map(|families| families.iter().rev().take(SIFTED))
            .map(|&index| {
                (
                    self.all[index].signature.distance(signature) * 16
                        / (12 + (self.all[index].uses + 1).ilog2()),
                    index,
                )
            })
            .collect();
        if likely.len() > COMPARED {
            likely.select_nth_unstable(COMPARED);
            likely.truncate(COMPARED);
        }
        // A family that is often named is cheaper to name, and its votes are surer.
        let price = |fit: &Fit| fit.bits - 2.0 * log2((self.all[fit.family].uses + 1) as f32);
        let fits = likely
            .into_iter()
            .filter_map(|(_, index)| self.all[index].fit(index, glyph, signature));
        fits.min_by(|one, other| {
            price(one).total_cmp(&price(other)).then(one.family.cmp(&other.family))
        })
    }
}

impl Family {
    fn frame_around(&self, glyph: &Bitmap, [left, top]: [i32; 2]) -> Bitmap {
        let mut frame = Bitmap::blank(self.ink[0].width(), self.ink[0].height());
        frame.combine(glyph, left, top, |blank, ink| blank | ink);
        frame
    }

    fn admit(&mut self, patch: &Bitmap) {
        self.votes.add(patch);
        let members = self.votes.members();
        if members < 8 || members.is_multiple_of(4) {
            self.ink = self.votes.thresholds().map(|threshold| self.votes.above(threshold));
        }
        let member = Signature::of(patch);
        for (centre, new) in self.signature.centre.iter_mut().zip(member.centre) {
            *centre += (new - *centre) / f32::from(members);
        }
    }

    /// The best of the offsets that nearly bring the centres together, and keep the glyph inside.
    fn fit(&self, family: usize, glyph: &Bitmap, signature: &Signature) -> Option<Fit> {
        let offsets = |axis: usize, frame: usize, side: usize| {
            let below = (self.signature.centre[axis] - signature.centre[axis]).floor() as i32;
            below.max(0)..=(below + 1).min(frame as i32 - side as i32)
        };
        let lefts = offsets(0, self.ink[0].width(), glyph.width());
        let tops = offsets(1, self.ink[0].height(), glyph.height());
        let fits = tops.flat_map(|top| lefts.clone().map(move |left| [left, top]));
        fits.map(|offset| Fit {
            family,
            offset,
            bits: self.misfit(&self.frame_around(glyph, offset)),
        })
        .min_by(|one, other| one.bits.total_cmp(&other.bits))
    }

    /// A pixel costs little where the family is split, and much where it agrees.
    fn misfit(&self, patch: &Bitmap) -> f32 {
        let [some, most, all] = self.ink.each_ref().map(Bitmap::words);
        let (mut against_most, mut against_all) = (0, 0);
        for (((ink, some), most), all) in patch.words().iter().zip(some).zip(most).zip(all) {
            against_most += (ink ^ most).count_ones();
            against_all += (ink & !some | !ink & all).count_ones();
        }
        against_most as f32 * 2.5 + against_all as f32 * 1.5
    }
}

impl Votes {
    /// The pixels with more than `threshold` votes.
    fn above(&self, threshold: u8) -> Bitmap {
        Bitmap::from_fn(self.width(), self.height(), |x, y| {
            self.row(y).as_flattened()[x] > threshold
        })
    }
}

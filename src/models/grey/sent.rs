//! Codes a plane with counts that are sent first.

use super::classes::{CALM_LEAF, Classes, ROOT};
use super::classifier::Classifier;
use super::features::Sources;
use super::group::Group;
use super::neighbours::Plane;
use super::recipe::Setting;
use super::scan::{Pen, scan};
use super::symbols::{SpeltGroup, Symbols};
use crate::census::{
    COUNTS_LEFT_OVER, Census, Draw, DrawReader, NodeId, Pruned, Thrift, Urn, code_counts,
};
use crate::coding::{Coder, Damaged, Reader, Writer, code_elias_delta};
use crate::cse::code_root;
use crate::models::ledger::Ledger;
use crate::models::{Counting, Part};
use crate::vector::{LANES, lanes};

fn code_census(
    coder: &mut impl Coder,
    ledger: &mut Ledger,
    setting: Setting,
    census: &mut Census,
) -> Result<(), Damaged> {
    let roots = census.root_counts();
    let (symbols, calm_groups) = roots.split_at_mut(roots.len() / 2);
    let mut code_count = |count: u32| {
        let count = code_elias_delta(coder, count + 1)? - 1;
        (count as usize <= setting.front.pixels())
            .then_some(count)
            .ok_or(Damaged("there are more counts than pixels"))
    };
    (calm_groups[0], calm_groups[1]) = (code_count(calm_groups[0])?, code_count(calm_groups[1])?);
    let positions = code_count(symbols.iter().sum())?;
    if positions > 0 {
        code_root(coder, symbols.len() as u32, ROOT, positions, symbols)?;
    }
    ledger.book(coder, Part::Root);
    code_counts(coder, census)?;
    ledger.book(coder, Part::Counts);
    Ok(())
}

/// Counts the plane, and prunes the tree of `classes` by those counts.
pub fn count(
    setting: Setting,
    classes: &mut Classes,
    plane: &mut Plane,
    thrift: Thrift,
) -> (Pruned, Vec<Draw>) {
    let (symbols, classifier) = (classes.symbols(setting), Classifier::new(&classes.tree));
    let mut recorder = Recorder {
        symbols: &symbols,
        classifier: &classifier,
        draws: Vec::with_capacity(setting.front.pixels() * 9 / 8 + LANES),
    };
    scan(setting, &classes.recipe, &classifier.features(), plane, &mut recorder);
    let pruned =
        Census::of_draws(classes.tree.clone(), symbols.count(), &recorder.draws).prune(thrift);
    classes.tree = pruned.census.tree.clone();
    (pruned, recorder.draws)
}

pub fn write(
    writer: &mut Writer,
    setting: Setting,
    classes: &mut Classes,
    plane: &mut Plane,
    counting: Counting,
) -> Result<(), Damaged> {
    let thrift =
        if counting == Counting::Fixed { Thrift::BREAK_EVEN } else { Thrift::FOR_QUICK_WALKS };
    let (mut pruned, draws) = count(setting, classes, plane, thrift);
    classes.code(writer, &mut Ledger::default(), setting, counting)?;
    code_census(writer, &mut Ledger::default(), setting, &mut pruned.census)?;
    let raw_bits = classes.symbols(setting).raw_bits;
    match counting {
        Counting::Fixed => pruned.write_lasting(writer, &raw_bits, &draws),
        _ => pruned.write_emptying(writer, &raw_bits, &draws),
    }
    Ok(())
}

pub fn read<U: Urn>(
    reader: &mut Reader,
    ledger: &mut Ledger,
    setting: Setting,
    plane: &mut Plane,
) -> Result<(), Damaged> {
    let mut classes = Classes::unknown(setting);
    classes.code(reader, ledger, setting, Counting::Sent)?;
    let (symbols, classifier) = (classes.symbols(setting), Classifier::new(&classes.tree));
    let mut census = Census::new(classes.tree, symbols.count());
    code_census(reader, ledger, setting, &mut census)?;
    let (draws, features) =
        (DrawReader::<U>::new(reader, &census, symbols.raw_bits)?, classifier.features());
    let mut drawer = Drawer { ledger, setting, symbols, classifier, draws };
    scan(setting, &classes.recipe, &features, plane, &mut drawer);
    drawer.ledger.catch_up(reader);
    drawer.draws.is_spent().then_some(()).ok_or(COUNTS_LEFT_OVER)
}

/// Notes the draws, so that the writer need not scan again.
struct Recorder<'a> {
    symbols: &'a Symbols,
    classifier: &'a Classifier,
    draws: Vec<Draw>,
}

impl Pen for Recorder<'_> {
    #[inline(always)]
    fn stays_calm(&mut self, group: &Group, values: &[i32; LANES]) -> bool {
        let stays = group.is_as_predicted(values);
        self.draws.push(Draw::new(CALM_LEAF, u32::from(!stays), 0));
        stays
    }

    #[inline(always)]
    fn group(&mut self, group: &Group, _: &Sources, values: &mut [i32; LANES]) {
        let leaves = self.classifier.leaves(group);
        let (symbols, raws) = self.symbols.name_group(&SpeltGroup::new(group, values));
        let length = self.draws.len() + group.count;
        self.draws
            .extend_from_slice(&lanes(|lane| Draw::new(leaves[lane], symbols[lane], raws[lane])));
        self.draws.truncate(length);
    }
}

struct Drawer<'a, U> {
    ledger: &'a mut Ledger,
    setting: Setting<'a>,
    symbols: Symbols,
    classifier: Classifier,
    draws: DrawReader<U>,
}

impl<U: Urn> Drawer<'_, U> {
    /// What the symbols drawn at `leaves` stand for, with their raw bits.
    #[inline(always)]
    fn draw(&mut self, group: &Group, leaves: &[NodeId]) -> [u32; LANES] {
        let (mut meanings, mut lengths) = ([0; LANES], [0; LANES]);
        self.draws.read(
            leaves,
            #[inline(always)]
            |lane, symbol, raw, step| {
                (meanings[lane % LANES], lengths[lane % LANES]) =
                    (self.symbols.meaning(symbol) + raw, step.share.length)
            },
        );
        if self.ledger.is_open() {
            for lane in 0..leaves.len() {
                let bits = f64::from(U::PRECISION + Symbols::raw_bits_of(meanings[lane]))
                    - f64::from(lengths[lane].max(1)).log2();
                self.ledger.book_pixel(|before| {
                    (
                        self.setting.front.index(group.diagonal, group.first_row + lane),
                        before + bits,
                    )
                });
            }
        }
        meanings
    }
}

impl<U: Urn> Pen for Drawer<'_, U> {
    #[inline(always)]
    fn stays_calm(&mut self, group: &Group, _: &[i32; LANES]) -> bool {
        self.draw(group, &[CALM_LEAF])[0] == self.symbols.meaning(0)
    }

    #[inline(always)]
    fn group(&mut self, group: &Group, _: &Sources, values: &mut [i32; LANES]) {
        let meanings = self.draw(group, &self.classifier.leaves(group)[..group.count]);
        *values = Symbols::values(group, &meanings, self.setting.max_value);
    }
}

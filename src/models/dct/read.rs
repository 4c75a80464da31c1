//! The decoder's visitor of the scan.

use super::head::{Entry, SentCounts, code_base_length, code_entries, code_model};
use super::heat::Heat;
use super::learnt::Learnt;
use super::quantisers::Pattern;
use super::rans::{Decoder, MOST_TURNS, Tables};
use super::recompressed::{add, requantise_group};
use super::scan::{Pictures, Predictors, scan};
use super::side::{MOST_COMPONENTS, Side};
use super::symbols::{ESCAPE, Remainders, is_wide};
use super::visitor::{Copied, Diagonal, Draws, Place, Question, Visitor};
use super::wavefront::{Packet, each_lane};
use super::zigzag::frequencies_on;
use crate::coding::interleaved::PRECISION;
use crate::coding::{Coder, Damaged, Reader};
use crate::models::report::{CostItem, Report, TreeSize};
use crate::raster::{CoefficientShape, Coefficients, Component, ComponentShape};
use crate::vector::{Kernel, LANES, Lanes, Words, with_words};

const SHORT: Damaged = Damaged("a group's payload ends early");

struct SentReader<'a> {
    side: Side<Reader<'a>>,
    remainders: Remainders,
    clusters: &'a [[u8; 64]],
    tables: Tables<'a>,
    symbols: Decoder<'a>,
}

impl Visitor for SentReader<'_> {
    fn copies<'a>(&mut self, place: Place, _: &Packet, pictures: &'a [Coefficients]) -> Copied<'a> {
        self.side.code_copies(place, &[0; LANES], pictures)
    }

    fn stops(&mut self, place: Place, question: Question, _: bool) -> bool {
        self.side.code_stop(place, question, false)
    }

    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        with_words(Draw { reader: self, diagonal, draws });
    }
}

impl Visitor for Learnt<Reader<'_>> {
    fn copies<'a>(&mut self, place: Place, _: &Packet, pictures: &'a [Coefficients]) -> Copied<'a> {
        self.side.code_copies(place, &[0; LANES], pictures)
    }

    fn stops(&mut self, place: Place, question: Question, _: bool) -> bool {
        self.side.code_stop(place, question, false)
    }

    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        Learnt::code(self, diagonal, draws);
    }
}

struct Draw<'a, 'b> {
    reader: &'a mut SentReader<'b>,
    diagonal: &'a Diagonal<'a>,
    draws: &'a mut Draws,
}

impl Kernel for Draw<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let Self { reader, diagonal, draws } = self;
        let clusters = &reader.clusters[diagonal.place.component][frequencies_on(diagonal.number)];
        let mut any_unfinished = V::splat(0);
        let unfinished =
            |classes: V, symbols: V| is_wide(classes) | symbols.equals(V::splat(ESCAPE));
        let mut found = [[V::splat(0); 2]; 8];
        for ((&cluster, classes), found) in clusters.iter().zip(&draws.classes).zip(&mut found) {
            *found = reader.tables.find(cluster.into(), classes);
        }
        let turns = reader.symbols.turns();
        for first in (0..clusters.len()).step_by(turns) {
            // All the turns wait for their tables together.
            let (slots, mut looks) =
                (first..clusters.len().min(first + turns), [[V::splat(0); 3]; MOST_TURNS]);
            for (ahead, (look, slot)) in looks.iter_mut().zip(slots.clone()).enumerate() {
                *look = reader.symbols.look(ahead, &reader.tables, found[slot % 8]);
            }
            for (&[symbols, shares, places], slot) in looks.iter().zip(slots) {
                reader.symbols.take(shares, places);
                if let Some(heat) = &mut reader.side.heat {
                    charge_shares(heat, diagonal, shares.lanes());
                }
                draws.folded[slot % 8] = symbols.lanes();
                any_unfinished =
                    any_unfinished | unfinished(V::load(&draws.classes[slot % 8]), symbols);
            }
        }
        if any_unfinished.any() {
            for (classes, folded) in
                draws.classes.iter().zip(&mut draws.folded).take(clusters.len())
            {
                for lane in each_lane(unfinished(V::load(classes), V::load(folded)).bits()) {
                    folded[lane] = reader.remainders.code(
                        &mut reader.side.coder,
                        classes[lane],
                        folded[lane],
                        0,
                    );
                    reader.side.charge(diagonal.place, 1 << lane);
                }
            }
        }
    }
}

#[cold]
fn charge_shares(heat: &mut Heat, diagonal: &Diagonal, shares: Lanes) {
    for lane in each_lane(diagonal.drawn) {
        heat.add(diagonal.place, lane, PRECISION as f32 - f32::from(shares[lane]).log2());
    }
}

fn blank(shape: &CoefficientShape, entry: &Entry) -> Coefficients {
    let component = |(shape, &quantisers): (&ComponentShape, _)| Component {
        blocks_wide: shape.blocks_wide,
        blocks_high: shape.blocks_high,
        sampling: shape.sampling,
        quantisers,
        blocks: vec![[0; 64]; shape.blocks()],
    };
    Coefficients {
        components: shape.components.iter().zip(&entry.quantisers).map(component).collect(),
    }
}

/// A group on its way out of a payload.
struct Group<'a> {
    shapes: &'a [CoefficientShape],
    entries: Vec<Entry>,
    predictors: Predictors,
    pictures: Vec<Coefficients>,
}

/// Where a payload's bits went.
struct Costs {
    model: &'static str,
    model_bits: f64,
    count_bits: f64,
    /// The classes that have sent counts, in each cluster.
    sent: Vec<usize>,
    heat: Option<Heat>,
}

impl Costs {
    fn include(&mut self, base: Self) {
        self.model = "recompressed";
        (self.model_bits, self.count_bits) =
            (self.model_bits + base.model_bits, self.count_bits + base.count_bits);
        self.sent.extend(base.sent);
        if let (Some(own), Some(base)) = (&mut self.heat, base.heat) {
            own.bits
                .iter_mut()
                .flatten()
                .zip(base.bits.iter().flatten())
                .for_each(|(own, base)| *own += base);
        }
    }
}

impl Group<'_> {
    fn restore(&mut self, visitor: &mut dyn Visitor) -> Result<(), Damaged> {
        for (picture, entry) in self.entries.iter().enumerate() {
            match entry.repeats {
                None => scan(
                    &mut Pictures::Restored(&mut self.pictures),
                    picture,
                    &self.predictors,
                    visitor,
                ),
                Some(earlier) if self.shapes[earlier] == self.shapes[picture] => {
                    let (before, rest) = self.pictures.split_at_mut(picture);
                    for (own, source) in
                        rest[0].components.iter_mut().zip(&before[earlier].components)
                    {
                        own.blocks.copy_from_slice(&source.blocks);
                    }
                }
                Some(_) => return Err(Damaged("a picture repeats one of another shape")),
            }
        }
        Ok(())
    }

    fn side<'a>(&self, coder: Reader<'a>, keeps_heat: bool) -> Side<Reader<'a>> {
        let mut side = Side::new(coder, &self.pictures);
        side.heat = keeps_heat.then(|| Heat::new(self.shapes, side.coder.position()));
        side
    }

    fn read_learnt(&mut self, head: Reader, keeps_heat: bool) -> Result<Costs, Damaged> {
        let model_bits = head.position();
        let mut learnt = Learnt::new(self.side(head, keeps_heat));
        self.restore(&mut learnt)?;
        Ok(Costs {
            model: "dct",
            model_bits,
            count_bits: 0.0,
            sent: Vec::new(),
            heat: learnt.side.heat,
        })
    }

    fn read_sent(
        &mut self,
        mut head: Reader,
        payload: &[u8],
        keeps_heat: bool,
    ) -> Result<Costs, Damaged> {
        let (model_bits, clusters) =
            (head.position(), vec![[0; 64]; self.predictors.weights.len()]);
        let mut counts = SentCounts { turns: 1, clusters, censuses: Vec::new(), lengths: [0; 2] };
        counts.code(&mut head)?;
        let [side, stream] = counts.lengths.map(|length| length as usize);
        let (side, stream) =
            payload[payload.len().checked_sub(side + stream).ok_or(SHORT)?..].split_at(side);
        let mut reader = SentReader {
            side: self.side(Reader::new(side), keeps_heat),
            remainders: Remainders::default(),
            clusters: &counts.clusters,
            tables: Tables::new(&counts.censuses),
            symbols: Decoder::new(stream, counts.turns).ok_or(SHORT)?,
        };
        self.restore(&mut reader)?;
        if !reader.symbols.is_spent() {
            return Err(Damaged("the symbols do not match their counts"));
        }
        let sent =
            counts.censuses.iter().map(|census| census.sent.iter().flatten().count()).collect();
        Ok(Costs {
            model: "dct",
            model_bits,
            count_bits: head.position() - model_bits,
            sent,
            heat: reader.side.heat,
        })
    }
}

/// A payload that `is_base` may not have a base of its own.
fn read<'a>(
    shapes: &'a [CoefficientShape],
    payload: &[u8],
    keeps_heat: bool,
    is_base: bool,
) -> Result<(Group<'a>, Costs), Damaged> {
    let components = shapes.iter().map(|shape| shape.components.len()).max().unwrap_or(0);
    if components > MOST_COMPONENTS {
        return Err(Damaged("a picture has too many components"));
    }
    let base_length = code_base_length(&mut Reader::new(payload), 0);
    let (payload, base) = payload.split_at(payload.len().checked_sub(base_length).ok_or(SHORT)?);
    let (mut bases, base_costs) = match base {
        [] => (Vec::new(), None),
        _ if is_base => return Err(Damaged("the base of a picture has a base")),
        _ => read(shapes, base, keeps_heat, true)
            .map(|(group, costs)| (group.pictures, Some(costs)))?,
    };
    let mut head = Reader::new(payload);
    code_base_length(&mut head, 0);
    let entry = |shape: &CoefficientShape| Entry {
        repeats: None,
        quantisers: vec![[0; 64]; shape.components.len()],
    };
    let mut entries: Vec<_> = shapes.iter().map(entry).collect();
    code_entries(&mut head, &mut entries, |_| Pattern::Chain);
    let nearest = requantise_group(&mut bases, entries.iter().flat_map(|entry| &entry.quantisers));
    let mut predictors = Predictors::new(components, false, bases);
    let is_learnt = code_model(&mut head, &mut predictors.weights, false);
    let pictures = shapes.iter().zip(&entries).map(|(shape, entry)| blank(shape, entry)).collect();
    let mut group = Group { shapes, entries, predictors, pictures };
    let mut costs = if is_learnt {
        group.read_learnt(head, keeps_heat)?
    } else {
        group.read_sent(head, payload, keeps_heat)?
    };
    add(&mut group.pictures, 1, &nearest);
    base_costs.into_iter().for_each(|base| costs.include(base));
    Ok((group, costs))
}

/// Restores a group. Its memory and its time are bounded by the shapes, whatever the payload holds.
pub fn decode(shapes: &[CoefficientShape], payload: &[u8]) -> Result<Vec<Coefficients>, Damaged> {
    Ok(read(shapes, payload, false, false)?.0.pictures)
}

/// A report for each picture, whose heat has the bits of each block of the first component. What the
/// group shares is charged to the first picture.
pub fn analyze(shapes: &[CoefficientShape], payload: &[u8]) -> Result<Vec<Report>, Damaged> {
    let (group, costs) = read(shapes, payload, true, false)?;
    let (mut reports, mut left) = (Vec::new(), payload.len());
    let mut take = |bits: f64| {
        let bytes = ((bits / 8.0) as usize).min(left);
        left -= bytes;
        bytes
    };
    let shared =
        [(CostItem::Model, take(costs.model_bits)), (CostItem::Counts, take(costs.count_bits))];
    for (heat, entry) in costs.heat.into_iter().flat_map(|heat| heat.bits).zip(&group.entries) {
        let bytes = vec![(CostItem::Pixels, take(heat.iter().copied().map(f64::from).sum()))];
        let model = if entry.repeats.is_some() { "repeat" } else { costs.model };
        reports.push(Report { model, trees: Vec::new(), bytes, heat });
    }
    if let Some(first) = reports.first_mut() {
        first.bytes[0].1 += left;
        first.bytes.splice(..0, shared);
        let size = |&leaves: &usize| TreeSize { root_rows: 0, root_columns: 0, leaves };
        first.trees = costs.sent.iter().map(size).collect();
    }
    Ok(reports)
}

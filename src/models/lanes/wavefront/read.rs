//! The decoder's end of the scan.

use super::census::{Census, PRECISION};
use super::model::Model;
use super::rans::{Decoder, Slots};
use super::scan::{End, scan};
use super::step::{Front, Step, Visit};
use super::symbols::{CENSUSES, ESCAPE, code_remainder, code_remainders, is_wide};
use super::tile::{Place, SIDE, Tile};
use super::transfer::{sample_order, store};
use crate::coding::{Coder, Damaged, Flags, Reader};
use crate::models::lanes::canvas::Target;
use crate::models::lanes::costs::Costs;
use crate::models::lanes::sections::split_section;
use crate::vector::{Kernel, Lanes, Words, with_words};

/// All that the scan reads but the symbols.
struct Side<'a, 'b> {
    target: &'a mut Target<'b>,
    reader: Reader<'a>,
    flats: [Flags; 2],
    heat: Option<&'a mut [f32]>,
}

impl Side<'_, '_> {
    /// Reads the remainders one by one, to note what each sample costs.
    #[cold]
    fn charge(&mut self, place: Place, diagonal: usize, lanes: [Lanes; 3]) -> Lanes {
        let [classes, symbols, frequencies] = lanes;
        std::array::from_fn(|lane| {
            let before = self.reader.position();
            let folded = code_remainder(&mut self.reader, classes[lane], symbols[lane], 0);
            let pixel = place.pixel(self.target.shape, diagonal, lane);
            if let (Some(heat), Some(pixel)) = (&mut self.heat, pixel) {
                heat[pixel] += (self.reader.position() - before) as f32 + PRECISION as f32
                    - f32::from(frequencies[lane].max(1)).log2();
            }
            folded
        })
    }
}

struct Restorer<'s, 'a, 'b, V> {
    side: &'s mut Side<'a, 'b>,
    model: &'s Model,
    order: &'s [[(usize, usize); SIDE]],
    slots: &'s [Slots],
    symbols: Decoder<'s, V>,
}

impl<V: Words> End<V> for Restorer<'_, '_, '_, V> {
    const WRITES: bool = false;

    #[inline(always)]
    fn leave(&mut self, place: Place, tiles: &[Tile]) {
        store::<V>(self.side.target, self.model, self.order, place, tiles);
    }

    #[inline(always)]
    fn flat(&mut self, _: bool, was_flat: bool) -> bool {
        self.side.flats[usize::from(was_flat)].code(&mut self.side.reader, false)
    }

    #[inline(always)]
    fn residuals(&mut self, front: Front, visits: &[Visit], steps: &mut [Step<V>]) {
        let (side, slots) = (&mut *self.side, &self.slots[front.plane.min(CENSUSES - 1)]);
        if side.heat.is_some() {
            for (step, visit) in steps.iter_mut().zip(visits) {
                let mut frequencies = [0; SIDE];
                self.symbols
                    .take(slots, std::slice::from_mut(step), |each| frequencies = each.lanes());
                let lanes = [step.class.lanes(), step.folded.lanes(), frequencies];
                step.folded = V::load(&side.charge(visit.place, front.diagonal, lanes));
            }
            return;
        }
        self.symbols.take(slots, steps, |_| {});
        for step in steps {
            let unfinished = is_wide(step.class) | step.folded.equals(V::splat(ESCAPE));
            if unfinished.any() {
                let lanes = [step.class.lanes(), step.folded.lanes(), [0; SIDE]];
                step.folded =
                    V::load(&code_remainders(&mut side.reader, unfinished.bits(), &lanes));
            }
        }
    }
}

struct Restore<'a, 'b> {
    side: Side<'a, 'b>,
    model: &'a Model,
    censuses: &'a [Census],
    stream: &'a [u8],
}

impl Kernel for Restore<'_, '_> {
    /// Whether the stream was sound.
    type Output = bool;

    #[inline(always)]
    fn run<V: Words>(mut self) -> bool {
        let Some(symbols) = Decoder::<V>::new(self.stream) else { return false };
        let (shape, mut slots) = (self.side.target.shape, Vec::new());
        for census in self.censuses {
            slots.push(Slots::new(census));
        }
        let mut restorer = Restorer {
            side: &mut self.side,
            model: self.model,
            order: &sample_order(shape.channels),
            slots: &slots,
            symbols,
        };
        scan(shape, self.model, &mut restorer);
        restorer.symbols.is_spent()
    }
}

pub fn read(payload: &[u8], target: &mut Target, costs: Option<&mut Costs>) -> Result<(), Damaged> {
    let (head, rest) = split_section(payload)?;
    let (side, stream) = split_section(rest)?;
    let (mut head, mut model) = (Reader::new(head), Model::default());
    model.code(&mut head, target.shape)?;
    let model_bits = head.position();
    let mut censuses = vec![Census::EMPTY; target.shape.channels.min(CENSUSES)];
    censuses.iter_mut().for_each(|census| census.code(&mut head));
    let heat = costs.map(|costs| {
        (costs.model_bits, costs.count_bits) = (model_bits, head.position() - model_bits);
        costs.leaves = censuses.iter().map(Census::classes_used).collect();
        &mut costs.heat[..]
    });
    let side = Side { target, reader: Reader::new(side), flats: Default::default(), heat };
    let is_sound = with_words(Restore { side, model: &model, censuses: &censuses, stream });
    is_sound.then_some(()).ok_or(Damaged("the symbols do not match their counts"))
}

//! The decoder of the wavefront model.

use super::histograms::{Histograms, PRECISION};
use super::model::Model;
use super::packet::{Front, Packet, TileVisit};
use super::rans::{Decoder, Slots};
use super::scan::{TileCoder, scan};
use super::symbols::{ESCAPE, HISTOGRAM_SETS, code_remainder, code_remainders, is_wide};
use super::tile::{SIDE, Tile, TilePlace};
use super::transfer::{sample_order, store};
use crate::coding::{Coder, Damaged, Flags, Reader};
use crate::models::lanes::stacked::Target;
use crate::models::lanes::{Costs, split_section};
use crate::vector::{Kernel, Lanes, Words, with_words};

/// The decoder's output, and its side stream of flat flags and raw bits.
struct Side<'a, 'b> {
    target: &'a mut Target<'b>,
    reader: Reader<'a>,
    flats: [Flags; 2],
    heat: Option<&'a mut [f32]>,
}

impl Side<'_, '_> {
    /// For `analyze`: reads the raw bits lane by lane, and notes what each sample costs.
    #[cold]
    fn charge(&mut self, place: TilePlace, diagonal: usize, lanes: [Lanes; 3]) -> Lanes {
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

/// The decoder's side of the scan.
struct Restorer<'s, 'a, 'b, V> {
    side: &'s mut Side<'a, 'b>,
    model: &'s Model,
    order: &'s [[(usize, usize); SIDE]],
    slots: &'s [Slots],
    symbols: Decoder<'s, V>,
}

impl<V: Words> TileCoder<V> for Restorer<'_, '_, '_, V> {
    const WRITES: bool = false;

    #[inline(always)]
    fn leave(&mut self, place: TilePlace, tiles: &[Tile]) {
        store::<V>(self.side.target, self.model, self.order, place, tiles);
    }

    #[inline(always)]
    fn flat(&mut self, _: bool, was_flat: bool) -> bool {
        self.side.flats[usize::from(was_flat)].code(&mut self.side.reader, false)
    }

    #[inline(always)]
    fn residuals(&mut self, front: Front, visits: &[TileVisit], packets: &mut [Packet<V>]) {
        let (side, slots) = (&mut *self.side, &self.slots[front.plane.min(HISTOGRAM_SETS - 1)]);
        if side.heat.is_some() {
            for (packet, visit) in packets.iter_mut().zip(visits) {
                let mut frequencies = [0; SIDE];
                self.symbols
                    .take(slots, std::slice::from_mut(packet), |each| frequencies = each.lanes());
                let lanes = [packet.class.lanes(), packet.folded.lanes(), frequencies];
                packet.folded = V::load(&side.charge(visit.place, front.diagonal, lanes));
            }
            return;
        }
        self.symbols.take(slots, packets, |_| {});
        for packet in packets {
            let unfinished = is_wide(packet.class) | packet.folded.equals(V::splat(ESCAPE));
            if unfinished.any() {
                let lanes = [packet.class.lanes(), packet.folded.lanes(), [0; SIDE]];
                packet.folded =
                    V::load(&code_remainders(&mut side.reader, unfinished.bits(), &lanes));
            }
        }
    }
}

/// The kernel that decodes an image.
struct Restore<'a, 'b> {
    side: Side<'a, 'b>,
    model: &'a Model,
    sets: &'a [Histograms],
    stream: &'a [u8],
}

impl Kernel for Restore<'_, '_> {
    /// Whether the rANS stream ended where it should.
    type Output = bool;

    #[inline(always)]
    fn run<V: Words>(mut self) -> bool {
        let Some(symbols) = Decoder::<V>::new(self.stream) else { return false };
        let (shape, mut slots) = (self.side.target.shape, Vec::new());
        for histograms in self.sets {
            slots.push(Slots::new(histograms));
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
    let mut sets = vec![Histograms::EMPTY; target.shape.channels.min(HISTOGRAM_SETS)];
    sets.iter_mut().for_each(|histograms| histograms.code(&mut head));
    let heat = costs.map(|costs| {
        (costs.model_bits, costs.count_bits) = (model_bits, head.position() - model_bits);
        costs.leaves = sets.iter().map(Histograms::classes_used).collect();
        &mut costs.heat[..]
    });
    let side = Side { target, reader: Reader::new(side), flats: Default::default(), heat };
    let is_sound = with_words(Restore { side, model: &model, sets: &sets, stream });
    is_sound.then_some(()).ok_or(Damaged("the symbols do not match their counts"))
}

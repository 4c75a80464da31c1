//! The one walk through a picture's coefficients, for the encoder, its fitting, and the decoder.
//!
//! Neighbouring components with the same grid form a *layer*, and take turns a packet at a time. A
//! packet goes through its diagonals until the rest is zero. The frequencies of one diagonal do not
//! depend on each other, so they are predicted together, coded together, and then entered together.

use super::luma::{difference_dc, ratios, scale_down};
use super::surroundings::{BLANK, Grid, Row, Surroundings, cell_of};
use super::symbols::{IDLE, bound_scale, class, fold};
use super::taps::{Sources, TAPS, TapSets};
use super::visitor::{Copied, Diagonal, Draws, Place, Question, Visitor};
use super::wavefront::{Packet, Wavefront, lane_mask, load, store};
use super::weights::Weights;
use super::zigzag::{CYCLES, DIAGONALS, STARTS, frequencies_on};
use crate::raster::{Coefficients, Component};
use crate::vector::{Floats, Kernel, LANES, Words, prefetch, with_words};

/// The pictures of a group. An encoder has them all, and a decoder fills them in.
pub enum Pictures<'a> {
    Known(&'a [Coefficients]),
    Restored(&'a mut [Coefficients]),
}

impl Pictures<'_> {
    #[inline(always)]
    pub fn all(&self) -> &[Coefficients] {
        match self {
            Self::Known(all) => all,
            Self::Restored(all) => all,
        }
    }
}

/// One component on its way through the scan.
struct Track {
    sets: TapSets,
    quantisers: [f32; 64],
    inverses: [f32; 64],
    weights: Box<[[f32; TAPS]; 64]>,
    surroundings: Box<Surroundings>,
    /// How many diagonals the last packet had.
    extent: usize,
}

impl Track {
    fn new(own: &Component, component: usize, weights: &Weights) -> Self {
        let quantisers = own.quantisers.map(|quantiser| f32::from(quantiser.max(1)));
        Self {
            sets: weights.sets(component),
            quantisers,
            inverses: quantisers.map(|quantiser| 1.0 / quantiser),
            weights: Box::new(std::array::from_fn(|frequency| weights.at(component, frequency))),
            surroundings: Surroundings::new(Wavefront::new(own.shape()), quantisers[0]),
            extent: 0,
        }
    }

    /// Runs the filters of each frequency on a diagonal, and folds the residuals of `packet`.
    #[inline(always)]
    fn predict<V: Words>(
        &self,
        sources: &Sources,
        diagonal: usize,
        packet: &Packet,
        drawn: V,
        draws: &mut Draws,
    ) {
        let (splat, load) = (V::Floats::splat, V::Floats::load);
        let gain = sources.gain::<V::Floats>(STARTS[diagonal]);
        for (slot, frequency) in (0..8).zip(frequencies_on(diagonal)) {
            let (mean, scale) = sources.filter(frequency, gain, &self.weights[frequency % 64]);
            let inverse = splat(self.inverses[frequency % 64]);
            draws.means[slot].0 = (mean * inverse).max(splat(-32767.0)).min(splat(32767.0)).lanes();
            draws.scales[slot].0 = bound_scale(scale * inverse).lanes();
        }
        // One loop for all would be too long for the processor to overlap its turns.
        for (slot, frequency) in (0..8).zip(frequencies_on(diagonal)) {
            let mean = load(&draws.means[slot].0);
            let centre = V::nearest(mean);
            let (class, is_turned) =
                class::<V>(load(&draws.scales[slot].0), mean - centre.to_floats());
            draws.classes[slot] = drawn.select(class, V::splat(IDLE)).lanes();
            draws.folded[slot] =
                (drawn & fold(V::load(&packet[frequency % 64]) - centre, is_turned)).lanes();
            (draws.centres[slot], draws.is_turned[slot]) = (centre.lanes(), is_turned.lanes());
        }
    }

    /// Enters a coded diagonal in the surroundings, and says whether it is all zero.
    #[inline(always)]
    fn enter<V: Words>(&mut self, diagonal: usize, packet: &Packet, draws: &Draws) -> bool {
        let (splat, load) = (V::Floats::splat, V::Floats::load);
        let (mut any, mut errors, mut nearby) = (V::splat(0), splat(0.0), splat(0.0));
        for (mean, frequency) in draws.means.iter().zip(frequencies_on(diagonal)) {
            let (coefficient, quantiser) =
                (V::load(&packet[frequency % 64]), splat(self.quantisers[frequency % 64]));
            let error = (coefficient.to_floats() - load(&mean.0)) * quantiser;
            self.surroundings.enter(frequency, coefficient.to_floats() * quantiser, error);
            (any, errors) = (any | coefficient, errors + error.abs());
            nearby = nearby + load(&self.surroundings.nearby[cell_of(frequency)].0);
        }
        self.surroundings.end_diagonal(diagonal, errors, nearby);
        !any.any()
    }
}

/// One more than the last diagonal that is not zero, and at least one.
#[inline(always)]
fn extent<V: Words>(packet: &Packet) -> usize {
    let mut last = 63;
    while last > 0 && !V::load(&packet[last]).any() {
        last -= 1;
    }
    CYCLES[last][0] + CYCLES[last][1] + 1
}

/// The order of the fields keeps the vectors of `packet` aligned.
#[repr(C)]
struct Scan<'a, 'b> {
    draws: Draws,
    packet: Packet,
    pictures: &'a mut Pictures<'b>,
    picture: usize,
    guide: Option<&'a Coefficients>,
    visitor: &'a mut dyn Visitor,
}

/// The scan of one layer.
struct Layer<'s, 'a, 'b> {
    scan: &'s mut Scan<'a, 'b>,
    wavefront: Wavefront,
    /// Those by which the first component is scaled down, if it is.
    ratios: Option<[usize; 2]>,
    /// The number of the layer's first component.
    first: usize,
    tracks: Vec<Track>,
}

impl Scan<'_, '_> {
    /// Loads what the caller knows of a packet. Returns the lanes to draw, and the extent of the
    /// blocks that both ends know.
    #[inline(always)]
    fn open<V: Words>(&mut self, place: Place) -> (u32, usize) {
        let mut blocks = Copied::NONE.blocks;
        // The processor's own prefetching does not follow sixteen rows at once.
        let all = self.pictures.all()[place.picture].components[place.component].blocks.as_ptr();
        for block in place.front.blocks {
            let ahead = all.wrapping_add(block + 2);
            prefetch(ahead);
            prefetch(ahead.wrapping_byte_add(64));
        }
        if let Pictures::Known(pictures) = self.pictures {
            let all = &pictures[place.picture].components[place.component].blocks;
            for (lane, block) in blocks.iter_mut().enumerate() {
                if place.front.inside >> lane & 1 != 0 {
                    *block = &all[place.front.blocks[lane]];
                }
            }
            load::<V>(&blocks, DIAGONALS, &mut self.packet);
        }
        let copied = self.visitor.copies(place, &self.packet, self.pictures.all());
        if copied.lanes == 0 {
            return (place.front.inside, 1);
        }
        let mut copies = [[0; LANES]; 64];
        load::<V>(&copied.blocks, DIAGONALS, &mut copies);
        if let Pictures::Restored(_) = self.pictures {
            self.packet = copies;
        }
        (place.front.inside & !copied.lanes, extent::<V>(&copies))
    }

    #[inline(always)]
    fn code_packet<V: Words>(
        &mut self,
        track: &mut Track,
        place: Place,
        luma: &Grid,
        previous: [&Grid; 2],
    ) {
        let ((drawn, least_extent), is_known) =
            (self.open::<V>(place), matches!(self.pictures, Pictures::Known(_)));
        track.surroundings.advance::<V>(track.extent, place.front, track.quantisers[0], track.sets);
        let left_dc = V::nearest(Floats::load(&track.surroundings.dc.0));
        self.packet[0] = (V::load(&self.packet[0]) - left_dc).lanes();
        let known_extent = if is_known { extent::<V>(&self.packet) } else { 0 };

        let (mask, mut number, mut follows_zeros) = (lane_mask::<V>(drawn), 0, false);
        while number < DIAGONALS {
            let question =
                Question { diagonal: number, follows_zeros, is_past_last: number >= track.extent };
            // Asking only where an end is likely costs fewer bits than asking everywhere.
            if number >= least_extent
                && (drawn == 0
                    || (follows_zeros || question.is_past_last)
                        && self.visitor.stops(place, question, number >= known_extent))
            {
                break;
            }
            let sources = Sources {
                sets: track.sets,
                own: &track.surroundings,
                luma,
                previous,
                quantisers: &track.quantisers,
            };
            track.predict(&sources, number, &self.packet, mask, &mut self.draws);
            if drawn != 0 {
                self.visitor.code(&Diagonal { place, number, drawn, sources }, &mut self.draws);
            }
            if !is_known {
                for (slot, vector) in (0..8).zip(&mut self.packet[frequencies_on(number)]) {
                    *vector = mask.select(self.draws.coefficients(slot), V::load(vector)).lanes();
                }
            }
            follows_zeros = track.enter::<V>(number, &self.packet, &self.draws);
            number += 1;
        }

        track.surroundings.clear::<V::Floats>(number..track.extent);
        let dc = V::load(&self.packet[0]) + left_dc;
        (self.packet[0], track.extent) = (dc.lanes(), number);
        // The misses of a base are noise, which a difference would only double.
        track.surroundings.dc.0 =
            if self.guide.is_some() { [0.0; LANES] } else { dc.to_floats().lanes() };
        if let Pictures::Restored(pictures) = self.pictures {
            let blocks = &mut pictures[place.picture].components[place.component].blocks;
            store::<V>(&self.packet, number, place.front, blocks);
            self.packet[..STARTS[number]].fill([0; LANES]);
        }
    }
}

impl Kernel for Layer<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(mut self) {
        static ZEROS: Grid = BLANK;
        let (scan, mut scaled, mut scaled_dc) = (self.scan, BLANK, Row::default());
        for step in scan.visitor.visits(self.wavefront.steps()).into_iter().flatten() {
            let front = &self.wavefront.front(step);
            if let Some(ratios) = self.ratios {
                let first = &scan.pictures.all()[scan.picture].components[0];
                let luma = scan.guide.map_or(first, |guide| &guide.components[self.first]);
                scale_down::<V>(luma, ratios, front, &mut scaled);
                if scan.guide.is_none() {
                    difference_dc(front, &mut scaled_dc, &mut scaled);
                }
            }
            for turn in 0..self.tracks.len() {
                let (before, rest) = self.tracks.split_at_mut(turn);
                let luma = before
                    .first()
                    .filter(|_| self.first == 0)
                    .map_or(&scaled, |first| &first.surroundings.values);
                let previous = before.last().map_or([&ZEROS; 2], |last| {
                    [&last.surroundings.errors, &last.surroundings.values]
                });
                let place =
                    Place { picture: scan.picture, component: self.first + turn, step, front };
                scan.code_packet::<V>(&mut rest[0], place, luma, previous);
            }
        }
    }
}

/// What both ends know of a group before its coefficients.
pub struct Predictors {
    /// For each component.
    pub weights: Vec<Weights>,
    /// For each picture if they are the misses of a base, and otherwise none.
    pub guides: Vec<Coefficients>,
}

impl Predictors {
    pub fn new(components: usize, is_brief: bool, guides: Vec<Coefficients>) -> Self {
        let weights = Weights { is_brief, is_guided: !guides.is_empty(), ..Weights::default() };
        Self { weights: vec![weights; components], guides }
    }
}

/// Goes through one picture.
pub fn scan(
    pictures: &mut Pictures,
    picture: usize,
    predictors: &Predictors,
    visitor: &mut dyn Visitor,
) {
    let shapes = pictures.all()[picture].shape().components;
    let (weights, guide) = (&predictors.weights, predictors.guides.get(picture));
    let mut scan = Scan {
        pictures,
        picture,
        guide,
        visitor,
        draws: Draws::default(),
        packet: [[0; LANES]; 64],
    };
    let mut first = 0;
    for layer in shapes
        .chunk_by(|&one, &other| guide.is_none() && Wavefront::new(one) == Wavefront::new(other))
    {
        let components = &scan.pictures.all()[picture].components;
        let track =
            |component: usize| Track::new(&components[component], component, &weights[component]);
        let tracks = (first..first + layer.len()).map(track).collect();
        let ratios = ratios(shapes[0], layer[0]).filter(|_| first > 0 && !weights[first].is_brief);
        let ratios = guide.map(|_| [1, 1]).or(ratios);
        with_words(Layer {
            scan: &mut scan,
            wavefront: Wavefront::new(layer[0]),
            ratios,
            first,
            tracks,
        });
        first += layer.len();
    }
}

//! The bank of predictions for `--best`: the sent predictor's, and those of least squares refitted
//! at every pixel over three sizes of area. It tracks the local error variance of each.

use super::least_squares::LocalFit;
use crate::coding::math::bound;
use crate::models::grey::context::{
    AROUND, Floats, MAX_TAPS, Packet, PacketContext, Ring, ScanInfo, Taps, Wavefront,
};
use crate::vector::{LANES, lanes};
use crate::version::{Capability, Version};

/// The number of predictions: the sent predictor's, two from each local fit, and last a blend of
/// them all.
pub const MEMBERS: usize = 8;
pub const BLEND: usize = MEMBERS - 1;

/// What differs between the versions of the format.
struct Tuning {
    /// The number of taps of the middle fit.
    middle_taps: usize,
    /// The decay, from one diagonal to the next, of the middle fit and of the widest.
    fades: [f32; 2],
    /// In a local variance, the weights of the newest squared error and of the variance nearby.
    variance_mix: [f32; 2],
    /// How much a pixel's own squared error lessens its weight in the fits.
    caution: f32,
}

impl Tuning {
    fn of(version: Version) -> Self {
        match version.has(Capability::RefinedDensity) {
            false => Self {
                middle_taps: 10,
                fades: [0.94, 0.985],
                variance_mix: [0.25, 0.75],
                caution: 0.0,
            },
            true => Self {
                middle_taps: 14,
                fades: [0.88, 0.97],
                variance_mix: [0.35, 0.65],
                caution: 0.3,
            },
        }
    }
}

/// The predictors of one slice, and their output for the current packet.
pub struct PredictorBank {
    tuning: Tuning,
    front: Wavefront,
    max_value: f32,
    layout: Taps,
    /// The taps in the order of [`Taps::read`].
    read: [Floats; MAX_TAPS],
    /// Indices into `read`, nearest neighbour first, so that a small fit can take a prefix.
    order: Vec<usize>,
    /// The inputs of the local fits: the sent prediction, and then `read` in `order`.
    taps: [Floats; MAX_TAPS],
    /// The mean of W and N, which the fits predict a correction to.
    base: Floats,
    local_fits: Vec<LocalFit>,
    /// For each member, its local error variance at each coded pixel.
    records: Vec<Ring<f32>>,
    pub guesses: [Floats; MEMBERS],
    /// Each member's local error variance at the current packet.
    pub variances: [Floats; MEMBERS],
    /// The errors of the final predictions.
    pub errors: Ring<f32>,
}

impl PredictorBank {
    /// Without `local_fits`, every member is the sent predictor.
    pub fn new(info: ScanInfo, local_fits: bool) -> Self {
        let (front, references) = (info.front, info.reference_count());
        let layout = Taps { near: 29, around: AROUND.len(), references };
        let mut order: Vec<usize> = (0..layout.count()).collect();
        order.sort_by_key(|&tap| match tap.checked_sub(layout.near) {
            None => 2 * tap + 2,
            Some(tap) => 3 * (tap % (layout.around + 1)),
        });
        let tuning = Tuning::of(info.version);
        // For each local fit: its number of taps, its decay and its ridge.
        let sizes = [
            (6 + 3 * references, 0.8, 2.0),
            (tuning.middle_taps + 6 * references, tuning.fades[0], 1.0),
            (22 + 6 * references, tuning.fades[1], 1.0),
        ];
        Self {
            tuning,
            front,
            max_value: info.max_value.into(),
            layout,
            read: [[0.0; LANES]; MAX_TAPS],
            order,
            taps: [[0.0; LANES]; MAX_TAPS],
            base: [0.0; LANES],
            local_fits: sizes
                .into_iter()
                .filter(|_| local_fits)
                .map(|(taps, fade, ridge)| LocalFit::new(front, taps, fade, ridge))
                .collect(),
            records: (0..MEMBERS).map(|_| Ring::new(front)).collect(),
            guesses: Default::default(),
            variances: Default::default(),
            errors: Ring::new(front),
        }
    }

    /// Sets `guesses` and `variances` for a packet.
    #[inline(always)]
    pub fn predict(&mut self, packet: &Packet, context: &PacketContext) {
        let (sent, cells) = (*context.blender.blend(), &context.neighbours.cells);
        self.layout.read(
            context.neighbours,
            std::array::from_mut(&mut self.base),
            self.read.as_chunks_mut().0,
        );
        let base = self.base;
        self.taps[0] = lanes(|lane| sent[lane] - base[lane]);
        for (tap, &index) in self.taps[1..].iter_mut().zip(&self.order) {
            *tap = self.read[index];
        }
        self.guesses = [sent; MEMBERS];
        let from = packet.first - self.front.places(packet.diagonal.saturating_sub(1)).start;
        for (local_fit, guesses) in self.local_fits.iter_mut().zip(self.guesses[1..].chunks_mut(2))
        {
            for (guess, change) in guesses.iter_mut().zip(local_fit.predict(from, &self.taps)) {
                *guess = lanes(|lane| bound(base[lane] + change[lane], 0.0, self.max_value));
            }
        }
        for (variance, record) in self.variances.iter_mut().zip(&self.records) {
            let nearby = cells.nearby(record);
            *variance = lanes(|lane| nearby[lane] + 0.02);
        }
        let (mut sum, mut total) = ([0.0; LANES], [0.0; LANES]);
        for (guess, variance) in self.guesses[..BLEND].iter().zip(&self.variances) {
            let weight = lanes(|lane| {
                let ratio = bound(self.variances[BLEND][lane] / variance[lane], 0.01, 100.0);
                ratio * ratio * ratio
            });
            sum = lanes(|lane| sum[lane] + weight[lane] * guess[lane]);
            total = lanes(|lane| total[lane] + weight[lane]);
        }
        self.guesses[BLEND] = lanes(|lane| sum[lane] / total[lane]);
    }

    /// Updates the variances and the fits. `predictions` are the final ones, from the curves.
    #[inline(always)]
    pub fn learn(
        &mut self,
        packet: &Packet,
        context: &PacketContext,
        values: &[i32; LANES],
        predictions: &Floats,
    ) {
        let Tuning { variance_mix: [newest, older], caution, .. } = self.tuning;
        let (cells, values) = (&context.neighbours.cells, lanes(|lane| values[lane] as f32));
        for ((record, guess), variance) in
            self.records.iter_mut().zip(&self.guesses).zip(&self.variances)
        {
            let squared = |lane: usize| (values[lane] - guess[lane]) * (values[lane] - guess[lane]);
            record.put(cells.own(), lanes(|lane| squared(lane) * newest + variance[lane] * older));
        }
        let errors = lanes(|lane| values[lane] - predictions[lane]);
        self.errors.put(cells.own(), errors);

        let target = lanes(|lane| values[lane] - self.base[lane]);
        let weights = lanes(|lane| {
            1.0 / (self.variances[BLEND][lane] + caution * errors[lane] * errors[lane] + 0.5)
        });
        let places = self.front.places(packet.diagonal);
        for local_fit in &mut self.local_fits {
            local_fit.learn(packet.first - places.start, &self.taps, &target, &weights);
        }

        if packet.first + packet.count == places.end {
            for ring in self.records.iter_mut().chain([&mut self.errors]) {
                ring.seal(self.front.cells(packet.diagonal));
            }
            for local_fit in &mut self.local_fits {
                local_fit.seal(places.len());
            }
        }
    }
}

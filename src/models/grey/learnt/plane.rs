//! Codes a slice run at `--best`: sets up the adaptive models, and runs them on each packet of the
//! scan.

use super::bank::{BLEND, PredictorBank};
use super::bit_model::BitModel;
use super::comb::Comb;
use super::decision::{Pixel, PixelCandidates, find_value};
use super::density::Density;
use super::lookback::Lookback;
use super::subblocks::Neighbourhood;
use crate::models::accounts::BitAccounts;
use crate::models::grey::context::{
    Feature, Floats, Packet, PacketContext, PlaneSlice, ScanInfo, Tiling, Visitor, scan,
};
use crate::models::grey::tree::{Classifier, PlaneHeader};
use crate::models::mixing::AnyCoder;
use crate::vector::{LANES, vectorised};
use crate::version::Capability;

/// Writes or reads the pixels that follow a `header`.
pub fn code_learnt(
    coder: AnyCoder,
    accounts: &mut BitAccounts,
    tiling: Tiling,
    info: ScanInfo,
    header: &PlaneHeader,
    slices: &mut [PlaneSlice],
) {
    let classifier = Classifier::new(&header.tree);
    let mut features = classifier.features();
    features.extend([Feature::NearMisses, Feature::MissRate, Feature::MatchIsNeighbour]);
    let has_matches = header.model.match_orders != 0;
    let recur = has_matches || header.model.predictor.snaps;
    let has_lookback = has_matches && info.version.has(Capability::RepeatModel);
    let has_comb =
        !has_matches && info.version.has(Capability::CombModel) && Comb::suits(info.max_value);
    let mut learner = Learner {
        coder,
        accounts,
        tiling,
        info,
        classifier,
        bank: PredictorBank::new(info, false),
        is_linear: header.model.predictor.is_linear(),
        density: Density::new(info, has_lookback),
        comb: has_comb.then(|| Box::new(Comb::new())),
        lookback: has_lookback.then(|| Lookback::new(info)),
        bit_model: BitModel::new(info, has_matches, recur),
        recur,
    };
    scan(info, &header.model, &features, slices, &mut learner);
}

/// The visitor that codes each pixel and then learns from it.
struct Learner<'a, 'payload> {
    coder: AnyCoder<'a, 'payload>,
    accounts: &'a mut BitAccounts,
    tiling: Tiling,
    info: ScanInfo<'a>,
    classifier: Classifier,
    bank: PredictorBank,
    is_linear: bool,
    density: Density,
    comb: Option<Box<Comb>>,
    lookback: Option<Lookback>,
    bit_model: BitModel,
    /// Whether exact neighbourhoods recur often enough to be counted.
    recur: bool,
}

impl Learner<'_, '_> {
    /// Runs the models that work on a whole packet at once.
    #[inline(always)]
    fn predict_packet(&mut self, packet: &Packet, context: &PacketContext) {
        self.bank.predict(packet, context);
        if let (Some(lookback), Some(matches)) = (&mut self.lookback, context.matches) {
            lookback.find_matches(packet, matches);
        }
        let found = self.lookback.as_ref().map(|lookback| &lookback.found);
        self.density.start_packet(&self.bank, context, found, self.info.max_value);
    }

    /// Codes the pixels one by one, and returns the final prediction of each.
    #[inline(always)]
    fn code_pixels(
        &mut self,
        packet: &Packet,
        context: &PacketContext,
        values: &mut [i32; LANES],
    ) -> Floats {
        let ScanInfo { front, max_value, version, .. } = self.info;
        let found = self.lookback.as_ref().map(|lookback| &lookback.found);
        let (leaves, neighbourhood) =
            (self.classifier.leaves(packet), Neighbourhood::new(context, front, self.recur));
        let mut predictions = self.bank.guesses[BLEND];
        for (lane, value) in values.iter_mut().enumerate().take(packet.count) {
            let mut pixel = Pixel {
                contexts: neighbourhood.contexts(packet, context, lane, leaves[lane]),
                curves: self.density.curves(&self.bank, lane),
                shifts: None,
                centre: self.bank.guesses[BLEND][lane],
                scale: self.density.scale(lane),
                candidates: context.matches.map_or(PixelCandidates::ABSENT, |matches| {
                    PixelCandidates::new(matches, packet, lane)
                }),
            };
            if version.has(Capability::RefinedDensity) {
                predictions[lane] = pixel.curves.mean();
            }
            if let Some(comb) = &mut self.comb {
                let (tile, x, y) = packet.position(front, lane);
                let (near, position) = (&pixel.contexts.near[0], (x, y + tile * front.height));
                pixel.shifts = Some(vectorised(
                    #[inline(always)]
                    || comb.predict(&pixel.curves, (pixel.centre, pixel.scale), near, position),
                ));
            }
            if let (Some((repeats, _)), Some(found)) = (&mut self.bit_model.repeats, found) {
                vectorised(
                    #[inline(always)]
                    || repeats.start_pixel(&pixel, &found[lane]),
                );
            }
            *value = find_value(
                &pixel,
                max_value,
                version,
                #[inline(always)]
                |decision| {
                    self.bit_model.code(
                        &mut self.coder,
                        &pixel,
                        decision,
                        decision.yes.contains(value),
                    )
                },
            );
            if let Some((repeats, _)) = &mut self.bit_model.repeats {
                repeats.finish_pixel(*value);
            }
            if let Some(comb) = &mut self.comb {
                vectorised(
                    #[inline(always)]
                    || comb.learn(*value),
                );
            }
            // The curves matter only where the first match is wrong, so they learn only from those
            // pixels.
            if *value != pixel.candidates.values[0] {
                self.density.learn(&pixel.curves, lane, *value);
            }
            self.accounts
                .charge_pixel(|_| (self.tiling.index(packet, lane), self.coder.position()));
        }
        predictions
    }

    /// Updates the models of [`Self::predict_packet`] with the values that came.
    #[inline(always)]
    fn learn_packet(
        &mut self,
        packet: &Packet,
        context: &PacketContext,
        values: &[i32; LANES],
        predictions: &Floats,
    ) {
        self.bank.learn(packet, context, values, predictions);
        self.density.finish_packet();
        if let (Some(lookback), Some(matches)) = (&mut self.lookback, context.matches) {
            lookback.enter(packet, matches, values);
        }
    }
}

impl Visitor for Learner<'_, '_> {
    fn start_slice(&mut self) {
        self.bank = PredictorBank::new(self.info, self.is_linear);
    }

    /// Each stage is a kernel of its own, since one large kernel takes far longer to compile.
    #[inline(never)]
    fn packet(&mut self, packet: &Packet, context: &PacketContext, values: &mut [i32; LANES]) {
        vectorised(
            #[inline(always)]
            || self.predict_packet(packet, context),
        );
        let predictions = vectorised(
            #[inline(always)]
            || self.code_pixels(packet, context, values),
        );
        vectorised(
            #[inline(always)]
            || self.learn_packet(packet, context, values, &predictions),
        );
    }
}

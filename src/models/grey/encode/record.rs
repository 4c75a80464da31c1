//! Writes a slice run whose counts are sent first. One scan records the leaf and the symbol of
//! every pixel. The tree is then pruned by the true counts, and the record is coded with no second
//! scan.

use super::symbols::{Tokenizer, Tokens};
use crate::census::Census;
use crate::census::encode::{Draw, SplitPenalty};
use crate::coding::math::log2;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::grey::context::{Packet, PacketContext, PlaneSlice, ScanInfo, Visitor, scan};
use crate::models::grey::sent::code_census;
use crate::models::grey::tree::{Classifier, FLAT_LEAF, PlaneHeader};
use crate::vector::{LANES, lanes};

/// The leaf and the symbol of every pixel of a slice run, and their counts, before pruning.
pub struct RecordedDraws {
    pub census: Census,
    draws: Vec<Draw>,
    /// For each draw, which tile of its slice it belongs to. Empty if a slice has only one tile.
    tiles: Vec<u8>,
    /// Where each slice's draws begin.
    starts: Vec<usize>,
}

/// Scans a slice run with the model and the tree of `header`.
pub fn record(info: ScanInfo, header: &PlaneHeader, slices: &mut [PlaneSlice]) -> RecordedDraws {
    let (symbols, classifier) = (header.symbols(info), Classifier::new(&header.tree));
    let mut recorder = Recorder {
        tokenizer: &Tokenizer::new(&symbols, info.max_value),
        classifier: &classifier,
        lockstep: info.front.tiles,
        draws: Vec::with_capacity(info.pixels() * 9 / 8 + LANES),
        tiles: Vec::new(),
        starts: Vec::new(),
    };
    scan(info, &header.model, &classifier.features(), slices, &mut recorder);
    let Recorder { draws, tiles, starts, .. } = recorder;
    RecordedDraws {
        census: Census::of_draws(header.tree.clone(), symbols.count(), &draws),
        draws,
        tiles,
        starts,
    }
}

impl RecordedDraws {
    /// Adds the estimated bits of each tile to its entry in `tile_bits`, if it has one. The plane
    /// has `slices` slices. `frames` uses the result to judge whether stacking the frames paid.
    pub fn add_tile_bits(
        &self,
        info: ScanInfo,
        header: &PlaneHeader,
        slices: usize,
        tile_bits: &mut [f64],
    ) {
        if tile_bits.is_empty() {
            return;
        }
        let raw_bits = header.symbols(info).raw_bits;
        let costs = |leaf| {
            let counts = self.census.counts(leaf);
            let total = counts.iter().sum::<u32>().max(1) as f32;
            let cost = |(&count, raw_bits): (&u32, u8)| {
                log2(total / count.max(1) as f32) + f32::from(raw_bits)
            };
            counts.iter().zip(raw_bits).map(cost).collect()
        };
        let costs: Vec<Vec<f32>> = (0..self.census.tree.nodes().len()).map(costs).collect();
        let ends = self.starts[1..].iter().copied().chain([self.draws.len()]);
        for ((slice, &start), end) in info.slices().zip(&self.starts).zip(ends) {
            for (at, draw) in (start..end).zip(&self.draws[start..end]) {
                let lane = self.tiles.get(at).map_or(0, |&lane| usize::from(lane));
                if let Some(bits) = tile_bits.get_mut(lane * slices + slice) {
                    *bits += f64::from(costs[draw.leaf()][usize::from(draw.symbol())]);
                }
            }
        }
    }
}

/// Prunes the tree of a [recorded](record) slice run, and writes its header, counts and pixels.
pub fn write_sent(
    writer: &mut Writer,
    info: ScanInfo,
    mut header: PlaneHeader,
    RecordedDraws { census, draws, .. }: RecordedDraws,
    counting: Counting,
    penalty: SplitPenalty,
) -> Result<(), Damaged> {
    let mut pruned = census.prune(penalty);
    header.tree = pruned.census.tree.clone();
    header.code(writer, &mut BitAccounts::default(), info, counting)?;
    code_census(writer, &mut BitAccounts::default(), info, &mut pruned.census)?;
    let raw_bits = header.symbols(info).raw_bits;
    match counting {
        Counting::Fixed => pruned.write_fixed(writer, &raw_bits, &draws),
        _ => pruned.write_depleting(writer, &raw_bits, &draws),
    }
    Ok(())
}

/// The visitor that notes a [`Draw`] for each pixel, and one for each flat packet.
struct Recorder<'a> {
    tokenizer: &'a Tokenizer,
    classifier: &'a Classifier,
    lockstep: usize,
    draws: Vec<Draw>,
    tiles: Vec<u8>,
    starts: Vec<usize>,
}

impl Recorder<'_> {
    #[inline(always)]
    fn note_tiles(&mut self, packet: &Packet) {
        if self.lockstep > 1 {
            let tiles =
                (packet.first % self.lockstep..self.lockstep).chain((0..self.lockstep).cycle());
            self.tiles
                .extend(tiles.take(self.draws.len() - self.tiles.len()).map(|tile| tile as u8));
        }
    }
}

impl Visitor for Recorder<'_> {
    fn start_slice(&mut self) {
        self.starts.push(self.draws.len());
    }

    #[inline(always)]
    fn stays_flat(&mut self, packet: &Packet, values: &[i32; LANES]) -> bool {
        let stays = packet.is_as_predicted(values);
        self.draws.push(Draw::new(FLAT_LEAF, u32::from(!stays), 0));
        self.note_tiles(packet);
        stays
    }

    #[inline(always)]
    fn packet(&mut self, packet: &Packet, _: &PacketContext, values: &mut [i32; LANES]) {
        let leaves = self.classifier.leaves(packet);
        let (symbols, raws) = self.tokenizer.symbols_of(&Tokens::new(packet, values));
        let length = self.draws.len() + packet.count;
        self.draws
            .extend_from_slice(&lanes(|lane| Draw::new(leaves[lane], symbols[lane], raws[lane])));
        self.draws.truncate(length);
        self.note_tiles(packet);
    }
}

//! Counts a plane into its tree, and writes it with those counts sent first.

use super::tokens::{Tokenizer, Tokens};
use crate::census::Census;
use crate::census::search::{Draw, SplitPenalty};
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::grey::context::{Context, Packet, Plane, PlaneInfo, Visitor, scan};
use crate::models::grey::sent::code_census;
use crate::models::grey::tree::{Classifier, FLAT_LEAF, PlaneHeader};
use crate::vector::{LANES, lanes};

/// The draws of a plane, at the leaves of a tree that is not yet pruned.
pub fn record(info: PlaneInfo, header: &PlaneHeader, plane: &mut Plane) -> (Census, Vec<Draw>) {
    let (symbols, classifier) = (header.symbols(info), Classifier::new(&header.tree));
    let mut recorder = Recorder {
        tokenizer: &Tokenizer::new(&symbols, info.max_value),
        classifier: &classifier,
        draws: Vec::with_capacity(info.front.pixels() * 9 / 8 + LANES),
    };
    scan(info, &header.model, &classifier.features(), plane, &mut recorder);
    (Census::of_draws(header.tree.clone(), symbols.count(), &recorder.draws), recorder.draws)
}

/// Prunes the tree of what was [recorded](record), and writes the plane.
pub fn write_sent(
    writer: &mut Writer,
    info: PlaneInfo,
    mut header: PlaneHeader,
    (census, draws): (Census, Vec<Draw>),
    counting: Counting,
) -> Result<(), Damaged> {
    let penalty = if counting == Counting::Fixed {
        SplitPenalty::BREAK_EVEN
    } else {
        SplitPenalty::FOR_QUICK_WALKS
    };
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

/// Notes the draws, so that the writer need not scan again.
struct Recorder<'a> {
    tokenizer: &'a Tokenizer,
    classifier: &'a Classifier,
    draws: Vec<Draw>,
}

impl Visitor for Recorder<'_> {
    #[inline(always)]
    fn stays_flat(&mut self, packet: &Packet, values: &[i32; LANES]) -> bool {
        let stays = packet.is_as_predicted(values);
        self.draws.push(Draw::new(FLAT_LEAF, u32::from(!stays), 0));
        stays
    }

    #[inline(always)]
    fn packet(&mut self, packet: &Packet, _: &Context, values: &mut [i32; LANES]) {
        let leaves = self.classifier.leaves(packet);
        let (symbols, raws) = self.tokenizer.symbols_of(&Tokens::new(packet, values));
        let length = self.draws.len() + packet.count;
        self.draws
            .extend_from_slice(&lanes(|lane| Draw::new(leaves[lane], symbols[lane], raws[lane])));
        self.draws.truncate(length);
    }
}

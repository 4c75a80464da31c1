//! Codes the matcher's parameters. A known writer takes about a byte.

use super::odds::Odds;
use crate::coding::Coder;
use crate::packing::deflate::matcher::{Parameters, Preset, Strategy};
use crate::packing::deflate::syntax::{SHORTEST_MATCH, WINDOW};

/// Every value of a field is safe to match with.
pub fn code_parameters(coder: &mut impl Coder, given: Parameters) -> Parameters {
    let is_kin =
        |it: &Preset| (it.family, it.strategy) == (given.preset.family, given.preset.strategy);
    let index = (Preset::ALL.iter().position(|&it| it == given.preset))
        .or_else(|| Preset::ALL.iter().position(is_kin));
    let index = index.unwrap_or(0);
    let kin = if coder.flag(index < Preset::ZLIB) {
        0..Preset::ZLIB
    } else {
        Preset::ZLIB..Preset::ALL.len()
    };
    let index = kin.start
        + coder.uniform(index.saturating_sub(kin.start) as u32, kin.len() as u32) as usize;
    let mut coded = Parameters::new(Preset::ALL[index]);
    let mut usual = Odds::USUAL;
    coded.window_bits = 9 + usual.code_or(coder, given.window_bits as usize - 9, 6, 7) as u32;
    coded.memory_level = 1 + usual.code_or(coder, given.memory_level as usize - 1, 7, 9) as u32;
    if coder.flag(given.shortest == coded.filtered().shortest) {
        coded = coded.filtered();
    }
    if coded.preset.strategy == Strategy::Medium {
        coded.portion = coder.uniform(given.portion as u32, Parameters::PORTIONS as u32) as usize;
    }
    if usual.code(coder, coded == given) {
        return coded;
    }
    let mut tuned = Odds::EVEN;
    let mut field = |value: usize, usual: usize, count| tuned.code_or(coder, value, usual, count);
    let (preset, wanted) = (&mut coded.preset, given.preset);
    preset.good = field(wanted.good.into(), preset.good.into(), 260) as u16;
    preset.lazy = field(wanted.lazy.into(), preset.lazy.into(), 260) as u16;
    preset.nice = field(wanted.nice.into(), preset.nice.into(), 260) as u16;
    preset.chain = field(wanted.chain.into(), preset.chain.into(), WINDOW + 1) as u16;
    coded.shortest =
        SHORTEST_MATCH + field(given.shortest - SHORTEST_MATCH, coded.shortest - SHORTEST_MATCH, 6);
    coded.too_far = field(given.too_far, coded.too_far, WINDOW + 1);
    coded
}

//! Compresses the sections of a block with LZMA2, unless a quick estimate says that they are
//! incompressible.

use crate::container::Section;
use crate::models::Effort;
use lzma_rust2::{Lzma2Options, Lzma2Writer, MfType};
use std::io::Write;

/// Anything shorter gains too little to be worth setting up a compressor.
const SHORTEST: usize = 40;
/// A shorter section is compressed without an estimate.
const SHORTEST_JUDGED: usize = 1 << 12;
/// A section that is estimated to shrink below this is mostly long matches, as the headers of a
/// DICOM series are.
const REPETITIVE_PER_MILLE: u64 = 100;

pub fn squeeze(bytes: Vec<u8>, effort: Effort) -> Section {
    // Compressed data such as JPEG still shrinks by a percent or two. Only `--fast` forgoes that.
    let most_per_mille = if effort == Effort::Fast { 950 } else { 997 };
    let per_mille =
        (bytes.len() >= SHORTEST_JUDGED).then(|| estimate(&bytes) * 1000 / bytes.len() as u64);
    if per_mille.is_some_and(|it| it >= most_per_mille) {
        return Section { stored: bytes, unpacked_length: None };
    }
    let is_repetitive = per_mille.is_some_and(|it| it < REPETITIVE_PER_MILLE);
    squeeze_with(bytes, effort, is_repetitive)
}

pub fn squeeze_anyway(bytes: Vec<u8>, effort: Effort) -> Section {
    squeeze_with(bytes, effort, false)
}

fn squeeze_with(bytes: Vec<u8>, effort: Effort, is_repetitive: bool) -> Section {
    match (bytes.len() >= SHORTEST).then(|| lzma(&bytes, effort, is_repetitive)) {
        Some(Ok(stored)) if stored.len() + 4 < bytes.len() => {
            Section { stored, unpacked_length: Some(bytes.len()) }
        }
        _ => Section { stored: bytes, unpacked_length: None },
    }
}

fn lzma(bytes: &[u8], effort: Effort, is_repetitive: bool) -> std::io::Result<Vec<u8>> {
    let mut options = Lzma2Options::with_preset(if effort == Effort::Fast { 1 } else { 6 });
    let settings = &mut options.lzma_options;
    settings.dict_size = settings.dict_size.min(Section::dictionary_size(bytes.len()));
    // A binary tree takes long to pass over long matches. Hash chains are three times as quick
    // there, and lose about a percent of the little that is left.
    if is_repetitive && effort == Effort::Default {
        settings.mf = MfType::Hc4;
    }
    // Headers and text have no alignment to learn, and a short section has little to learn from.
    if bytes.len() < 1 << 16 {
        (settings.lc, settings.pb) = (if bytes.len() < SHORTEST_JUDGED { 0 } else { 2 }, 0);
    }
    let mut writer = Lzma2Writer::new(Vec::new(), options);
    writer.write_all(bytes)?;
    writer.finish()
}

/// Estimates the size in bytes that LZMA would reach, some fifty times as fast. It is the cost of a
/// greedy LZ77 parse with order-0 literals.
pub fn estimate(bytes: &[u8]) -> u64 {
    const MATCH_BITS: u64 = 20;
    const SHORTEST_MATCH: usize = 6;
    let bits = bytes.len().max(256).ilog2().min(20);
    let (mut latest, mut counts) = (vec![0u32; 1 << bits], [0u64; 256]);
    let (mut at, mut matches) = (0, 0);
    while let Some(&word) = bytes[at..].first_chunk::<8>() {
        let key = u64::from_le_bytes(word) << (64 - 8 * SHORTEST_MATCH);
        let slot = &mut latest[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize];
        let earlier = std::mem::replace(slot, at as u32) as usize;
        if earlier < at && bytes[earlier..][..SHORTEST_MATCH] == word[..SHORTEST_MATCH] {
            at += bytes[earlier..]
                .iter()
                .zip(&bytes[at..])
                .take_while(|(old, new)| old == new)
                .count();
            matches += 1;
        } else {
            counts[usize::from(word[0])] += 1;
            at += 1;
        }
    }
    let weighted =
        |count: u64| count as f64 * f64::from(crate::coding::math::log2(count.max(1) as f32));
    let literal_bits = weighted(counts.iter().sum()) - counts.map(weighted).iter().sum::<f64>();
    (literal_bits as u64 + matches * MATCH_BITS) / 8
}

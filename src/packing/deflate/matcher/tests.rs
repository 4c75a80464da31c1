//! The quick search against the obvious one, and the bound on both.

use super::chains::LONGEST_GRAM;
use super::parameters::{Parameters, Preset, Strategy, WriterFamily};
use super::sparse::SparseChains;
use super::text::{Buffer, Text};
use super::{Budget, Matcher};
use crate::packing::deflate::syntax::{LONGEST_MATCH, Token};
use crate::random::Random;
use crate::version::Version;

const VERSIONS: [Version; 2] = [Version::Two, Version::Three];

/// Noise of so many `values`, between flat stretches with periods of 1 to 4.
fn bytes(seed: u64, length: usize, values: usize) -> Vec<u8> {
    let (mut random, mut bytes) = (Random(seed), Vec::new());
    while bytes.len() < length {
        bytes.extend((0..4 + random.below(900)).map(|_| random.below(values) as u8));
        let period = 1 + random.below(4);
        (0..random.below(400)).for_each(|_| bytes.push(bytes[bytes.len() - period]));
    }
    bytes
}

/// Tries every earlier position with the writer's hash, the nearest first.
fn walk_the_chain(parameters: Parameters, text: Text, hashes: &[usize], at: usize) -> Token {
    let (preset, mut best) = (parameters.preset, Token::LITERAL);
    let chain = (1..=at.min(parameters.reach())).filter(|it| hashes[at - it] == hashes[at]);
    for (depth, distance) in chain.take(preset.chain.into()).enumerate() {
        let same = |&it: &usize| text.bytes[at + it] == text.bytes[at + it - distance];
        let length = (0..text.max_length(at)).take_while(same).count();
        let is_at_the_edge =
            parameters.is_zlib_fork() && distance == parameters.reach() && depth > 0;
        if length >= parameters.shortest && length > best.length() && !is_at_the_edge {
            best = Token::new(length, distance);
        }
        if best.length() >= preset.nice.into() {
            break;
        }
    }
    let is_too_far = best.length() == parameters.shortest && best.distance() > parameters.too_far;
    if is_too_far { Token::LITERAL } else { best }
}

#[test]
fn the_search_finds_what_a_walk_down_the_writers_chain_finds() {
    let lazy =
        Preset::ALL.into_iter().filter(|it| it.strategy == Strategy::Lazy && it.chain <= 256);
    for ((seed, preset), version) in (0..).zip(lazy).flat_map(|case| VERSIONS.map(|it| (case, it)))
    {
        let mut parameters = Parameters::new(Preset { lazy: 0, ..preset });
        if preset.family == WriterFamily::Zlib && seed % 2 == 1 {
            parameters = parameters.filtered();
        }
        let buffer = Buffer::new(&[], &bytes(seed, 100_000, [2, 5, 20][seed as usize % 3]));
        let (text, mut matcher, mut random) =
            (buffer.text(), Matcher::new(parameters, version), Random(seed));
        let hashes: Vec<_> = (0..text.end).map(|at| parameters.hash().of(text.word(at))).collect();
        let mut at = 0;
        while at < text.end {
            let token = matcher.predict(text, at).token;
            if random.chance(if text.starts_run(at) { 0.3 } else { 0.01 }) {
                assert_eq!(
                    token,
                    walk_the_chain(parameters, text, &hashes, at),
                    "{preset:?} at {at}"
                );
            }
            matcher.advance(text, at, token, true);
            at += token.length();
        }
    }
}

#[test]
fn a_search_with_every_rung_finds_the_same() {
    // Rare marks on a flat ground make long chains even of long strings.
    let mut random = Random(3);
    let plain: Vec<u8> = (0..400_000).map(|_| random.chance(0.1).into()).collect();
    let (buffer, parameters) =
        (Buffer::new(&[], &plain), Parameters::new(Preset { lazy: 0, ..Preset::ALL[9] }));
    let (text, mut matcher, mut at) = (buffer.text(), Matcher::new(parameters, Version::Three), 0);
    let hashes: Vec<_> = (0..text.end).map(|at| parameters.hash().of(text.word(at))).collect();
    while at < text.end {
        let token = matcher.predict(text, at).token;
        if random.chance(0.01) {
            assert_eq!(token, walk_the_chain(parameters, text, &hashes, at), "at {at}");
        }
        matcher.advance(text, at, token, true);
        at += token.length();
    }
    assert_eq!(matcher.chains.unwrap().rungs.last().unwrap().gram, LONGEST_GRAM);
}

#[test]
fn copied_links_and_flat_stretches_give_the_writers_chain() {
    let parameters = Parameters::new(Preset::ALL[3]);
    let (buffer, mut random) = (Buffer::new(&[], &bytes(7, 100_000, 3)), Random(7));
    let (text, mut chains, mut end) = (buffer.text(), SparseChains::new(&parameters, true), 1);
    let hashes: Vec<_> = (0..text.end).map(|at| parameters.hash().of(text.word(at))).collect();
    while end < text.end {
        chains.link_until(text, end);
        let (at, mut chain) = (end - 1, chains.chain(end - 1));
        for distance in
            (1..=at.min(parameters.reach())).filter(|it| hashes[at - it] == hashes[at]).take(300)
        {
            assert_eq!(chain.distance, distance, "at {at}");
            chains.step(at, &mut chain);
        }
        end += 1 + (random.below(258) >> random.below(6));
    }
}

#[test]
fn no_bytes_and_no_parameters_take_more_steps_than_the_bytes_earn() {
    // Long runs with rare breaks put every position on one chain, and make every compare long.
    let mut random = Random(1);
    let plain: Vec<u8> = (0..12_000).map(|_| random.chance(0.04).into()).collect();
    let buffer = Buffer::new(&[], &plain);
    let earned = Budget::STEPS_PER_BYTE * (plain.len() + LONGEST_MATCH) as u64;
    let mut kinds = Preset::ALL.to_vec();
    kinds.dedup_by_key(|it| (it.family, it.strategy));
    let mut most = 0;
    for (kind, version) in kinds.into_iter().flat_map(|kind| VERSIONS.map(|it| (kind, it))) {
        let preset = Preset { good: 259, lazy: 259, nice: 259, chain: 1 << 15, ..kind };
        let (mut matcher, mut frontier) =
            (Matcher::new(Parameters::new(preset), version), Vec::new());
        // Corrections that refuse every match make the matcher search at every byte.
        for at in 0..plain.len() {
            matcher.predict(buffer.text(), at);
            matcher.list_frontier(buffer.text(), at, &mut frontier);
            matcher.advance(buffer.text(), at, Token::LITERAL, false);
        }
        assert!(matcher.steps() <= earned + LONGEST_MATCH as u64, "{kind:?}");
        most = most.max(matcher.steps());
    }
    assert!(most > earned * 9 / 10, "the bytes never met the bound");
}

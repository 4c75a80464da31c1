//! Seeded mutation fuzzing of every parser and decoder.
//!
//! The test suite runs a fixed number of cases of each target. For a longer run:
//!
//! ```sh
//! FUZZ_TARGET=netpbm FUZZ_SECONDS=600 FUZZ_SEED=7 cargo test --test fuzz -- --nocapture
//! ```
//!
//! `FUZZ_TARGET` picks the targets whose names start with it. A panic, a wrong round trip, a hang
//! or runaway allocation fails the run, and leaves the input in `target/tmp`.

#[path = "../common/mod.rs"]
mod common;
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod guard;
mod mutate;
mod seeds;
mod targets;

use common::images::Random;
use guard::Guard;
use std::time::{Duration, Instant};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect(name))
}

/// One test runs all targets in turn, so that the memory in use is one case's alone.
#[test]
fn no_mutation_causes_a_panic_a_hang_or_runaway_allocation() {
    let prefix = std::env::var("FUZZ_TARGET").unwrap_or_default();
    let duration = setting("FUZZ_SECONDS").map(Duration::from_secs);
    let seed = setting("FUZZ_SEED").unwrap_or(1);
    let chosen: Vec<_> =
        targets::ALL.iter().filter(|target| target.name.starts_with(&prefix)).collect();
    assert!(!chosen.is_empty(), "no target starts with {prefix}");
    // With one thread in the pool, the work stays on the thread that the guard runs.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();

    for target in chosen {
        let (seeds, mut random) = ((target.seeds)(), Random(seed));
        let mut guard = Guard::new(&format!("{}-{seed}", target.name));
        assert!(seeds.iter().all(|file| guard.run(file, target.check)), "a seed is refused");
        let (start, mut cases, mut taken) = (Instant::now(), 0, 0);
        while duration.map_or(cases < target.quick_cases, |duration| start.elapsed() < duration) {
            let input = (target.mutate)(&seeds[random.below(seeds.len())], &mut random);
            taken += usize::from(guard.run(&input, target.check));
            cases += 1;
        }
        let peak = guard.finish() >> 20;
        println!("{}: {cases} cases, {taken} taken, at most {peak} MiB", target.name);
    }
}

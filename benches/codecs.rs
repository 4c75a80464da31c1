//! Criterion benchmarks of each effort and method, on generated images, through the library, on one thread.
//!
//!     cargo bench --bench codecs [-- FILTER]

#[path = "../tests/common/images.rs"]
mod images;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use cse2d::{Effort, Method, Options};

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();

    let efforts = [("fast", Effort::Fast), ("default", Effort::Default), ("best", Effort::Best)];
    let efforts = efforts.map(|(name, effort)| (name, options(Method::Census, effort)));
    compare(&mut criterion, "page", images::page, 1536, &efforts);
    compare(&mut criterion, "halftone", images::halftone, 1024, &efforts);
    compare(&mut criterion, "grey", images::picture, 512, &efforts);
    compare(&mut criterion, "deep", images::deep_picture, 384, &efforts);
    compare(&mut criterion, "colour", images::colour_picture, 384, &efforts);

    let methods = [("census", Method::Census), ("full", Method::Full), ("lines", Method::Lines)];
    let methods = methods.map(|(name, method)| (name, options(method, Effort::Default)));
    compare(&mut criterion, "methods", images::page, 128, &methods);
    criterion.final_summary();
}

fn options(method: Method, effort: Effort) -> Options {
    let mut options = Options::default();
    (options.method, options.effort) = (method, effort);
    options
}

/// Times both directions of each choice on one square image. Throughput counts pixels.
fn compare(
    criterion: &mut Criterion,
    name: &str,
    generate: images::Generator,
    side: usize,
    choices: &[(&str, Options)],
) {
    let image = generate(side, side);
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements((side * side) as u64));
    for (choice, options) in choices {
        group.bench_function(format!("{choice}/compress"), |bencher| {
            bencher.iter(|| compress(&image, options))
        });
        group.bench_function(format!("{choice}/decompress"), |bencher| {
            let packed = compress(&image, options);
            assert!(decompress(&packed) == image, "{name} did not come back from {choice}");
            bencher.iter(|| decompress(&packed));
        });
    }
    group.finish();
}

fn compress(image: &[u8], options: &Options) -> Vec<u8> {
    let mut packed = Vec::new();
    cse2d::compress(image, &mut packed, options).unwrap();
    packed
}

fn decompress(packed: &[u8]) -> Vec<u8> {
    let mut image = Vec::new();
    cse2d::decompress(packed, &mut image, &Options::default()).unwrap();
    image
}

//! The speed of each effort and method, on generated images, through the library, on one thread.
//!
//!     cargo bench --bench codecs [-- FILTER]

#[path = "../tests/common/images.rs"]
mod images;

use std::time::{Duration, Instant};

use cse2d::{Effort, Method, Options};

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    println!("{:20}{:>10}   megapixels a second: compress, decompress", "", "bytes");

    let efforts = [("fast", Effort::Fast), ("default", Effort::Default), ("best", Effort::Best)];
    let efforts = efforts.map(|(name, effort)| (name, options(Method::Census, effort)));
    compare(&filter, "page", images::page, 1536, &efforts);
    compare(&filter, "halftone", images::halftone, 1024, &efforts);
    compare(&filter, "grey", images::picture, 512, &efforts);
    compare(&filter, "deep", images::deep_picture, 384, &efforts);
    compare(&filter, "colour", images::colour_picture, 384, &efforts);

    let methods = [("census", Method::Census), ("full", Method::Full), ("lines", Method::Lines)];
    let methods = methods.map(|(name, method)| (name, options(method, Effort::Default)));
    compare(&filter, "methods", images::page, 128, &methods);
}

fn options(method: Method, effort: Effort) -> Options {
    let mut options = Options::default();
    (options.method, options.effort) = (method, effort);
    options
}

/// Times both directions of each choice whose name has `filter` in it, on one square image.
fn compare(
    filter: &str,
    name: &str,
    generate: images::Generator,
    side: usize,
    choices: &[(&str, Options)],
) {
    let image = generate(side, side);
    for (choice, options) in choices {
        let label = format!("{name}/{choice}");
        if label.contains(filter) {
            let packed = compress(&image, options);
            assert!(decompress(&packed) == image, "{name} did not come back from {choice}");
            let times = [
                shortest_time(|| compress(&image, options)),
                shortest_time(|| decompress(&packed)),
            ];
            let [there, back] = times.map(|time| (side * side) as f64 / 1e6 / time.as_secs_f64());
            println!("{label:20}{:10}{there:10.3}{back:10.3}", packed.len());
        }
    }
}

/// The best of a second's runs, and of at least three. Other work on the machine only ever adds time.
fn shortest_time(run: impl Fn() -> Vec<u8>) -> Duration {
    let (first, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || first.elapsed().as_secs() < 1 {
        let start = Instant::now();
        std::hint::black_box(run());
        times.push(start.elapsed());
    }
    times.into_iter().min().unwrap_or_default()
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

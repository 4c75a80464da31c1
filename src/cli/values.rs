//! Reads the values of options.

use std::ops::RangeInclusive;

use crate::pipeline::{Crop, Target, Window};

/// Reads a positive count such as `5000000` or `5M`.
pub fn parse_count(text: &str) -> Result<u64, &'static str> {
    let scales = [(['k', 'K'], 1_000), (['m', 'M'], 1_000_000), (['g', 'G'], 1_000_000_000)];
    let scaled =
        scales.into_iter().find_map(|(suffix, scale)| Some((text.strip_suffix(suffix)?, scale)));
    let (digits, scale) = scaled.unwrap_or((text, 1));
    let count = digits.parse::<u64>().ok().and_then(|count| count.checked_mul(scale));
    count
        .filter(|&count| count > 0)
        .ok_or("expected a positive whole number, such as 5000000 or 5M")
}

/// The value of `--to`.
#[derive(Clone)]
pub struct Extension {
    /// In small letters, without a dot.
    pub extension: String,
    pub target: Target,
}

pub fn parse_extension(text: &str) -> Result<Extension, &'static str> {
    let extension = text.trim_start_matches('.').to_lowercase();
    let target = Target::from_extension(&extension).ok().flatten();
    target
        .map(|target| Extension { extension, target })
        .ok_or("expected pbm, pgm, ppm, pam, pnm, png, tif, bmp or npy")
}

/// Reads `3` or `3-7`, which count from 1. The range that it returns counts from 0.
pub fn parse_pages(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let pages = index(first).zip(index(last)).map(|(first, last)| first..=last);
    pages
        .filter(|pages| !pages.is_empty())
        .ok_or("expected a page such as 3, or a range such as 3-7; the first is 1")
}

pub fn parse_crop(text: &str) -> Result<Crop, &'static str> {
    let parse = || {
        let (size, corner) = text.split_once('+').unwrap_or((text, "0+0"));
        let pair = |text: &str, mark: &[char]| {
            text.split_once(mark).and_then(|(one, other)| one.parse().ok().zip(other.parse().ok()))
        };
        let ((width, height), (left, top)) = (pair(size, &['x', 'X'])?, pair(corner, &['+'])?);
        (width > 0 && height > 0).then_some(Crop { width, height, left, top })
    };
    parse().ok_or("expected a size and a corner, such as 640x480+100+50")
}

pub fn parse_window(text: &str) -> Result<Window, &'static str> {
    if text == "auto" {
        return Ok(Window::Auto);
    }
    let bound = |text: &str| text.parse::<f64>().ok().filter(|bound| bound.is_finite());
    let bounds = text.split_once(':').and_then(|(low, high)| Some([bound(low)?, bound(high)?]));
    bounds
        .filter(|[low, high]| low < high)
        .map(Window::Between)
        .ok_or("expected auto, or two numbers with the lower first, such as -160:240")
}

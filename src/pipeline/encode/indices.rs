//! Chooses the order in which the indices into a palette are coded.
//!
//! A quantised picture is smoother in order of brightness. A measurement under a false-colour map
//! is smoother as it is.

use crate::models::median_guess;
use crate::picture::{Image, Order, Pixels};
use crate::raster::{Raster, Samples};

/// About how many pixels are looked at.
const SAMPLE_PIXELS: usize = 1 << 15;

/// Whether a canvas of palette indices is better predicted as it is than with the palette sorted by
/// brightness.
pub fn prefers_own_order(canvas: &Pixels, image: &Image) -> bool {
    let Pixels::Narrow(Raster::Samples(samples)) = canvas else { return false };
    let ranks = Order::to_file(&image.appearance.colours, image.shape.maxval as u16).inverse();
    !ranks.is_identity() && cost(samples, |index| index) < cost(samples, |index| ranks.of(index))
}

/// Estimates the bits in the residuals of the median predictor of JPEG-LS, on a sample of rows
/// whose indices are mapped by `coded`.
fn cost(Samples { shape, values }: &Samples, coded: impl Fn(u16) -> u16) -> u64 {
    let rows = values.chunks_exact(shape.width);
    let pairs = rows.clone().zip(rows.skip(1)).step_by(values.len().div_ceil(SAMPLE_PIXELS));
    let bits = |(above, own): (&[u16], &[u16])| {
        let [corner, north, west, here] =
            [above[0], above[1], own[0], own[1]].map(|index| i32::from(coded(index)));
        let guess = median_guess(west, north, corner);
        u64::from((2 * here.abs_diff(guess) + 1).ilog2())
    };
    pairs.flat_map(|(above, own)| above.windows(2).zip(own.windows(2))).map(bits).sum()
}

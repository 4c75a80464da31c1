//! Chooses the model for an image from a few thousand of its pixels.

use super::{Source, spread};
use crate::coding::math::bit_length;
use crate::models::lanes::runs::RowMethod;
use crate::models::lanes::runs::rows::PixelPacking;
use crate::models::mixing::hash;
use crate::raster::Samples;

/// For a smaller image, the tables and the rANS states cost more than they save.
const LEAST_PIXELS: usize = 1 << 13;
/// The pixels in each probed stretch of a row.
const STRETCH: usize = 8;
/// `GLANCE` stretches are read to recognise an obvious photograph, and `LOOK` for anything else.
const GLANCE: usize = 48;
const LOOK: usize = 768;

/// The model that was chosen for an image.
pub enum Plan {
    Wavefront,
    Runs { packing: PixelPacking, method: RowMethod },
}

/// Counts of probed pixels, by how they compare with their neighbours W, N and NE.
#[derive(Default)]
struct Texture {
    all: usize,
    /// Those that differ from a neighbour.
    busy: usize,
    /// Those that differ from all of them.
    novel: usize,
    /// Busy pixels that are within 2 of all of them.
    gentle: usize,
}

impl Texture {
    fn of(source: &Source, stretches: usize) -> Self {
        let (shape, mut texture) = (source.shape, Self::default());
        let channels = shape.channels;
        for (x, y) in
            spread(stretches, shape.width.saturating_sub(STRETCH + 1).max(1), shape.height)
        {
            let span = x * channels..(x + STRETCH + 2).min(shape.width) * channels;
            let (row, above) =
                (&source.rows[y][span.clone()], &source.rows[y.saturating_sub(1)][span]);
            let count = (row.len() / channels).saturating_sub(2);
            texture.all += count;
            if row == above && row[channels..] == row[..row.len() - channels] {
                continue;
            }
            for at in (1..=count).map(|x| x * channels) {
                let distance = |other: &[u16]| {
                    let pairs = row[at..at + channels].iter().zip(other);
                    pairs.fold(0, |most, (own, other)| own.abs_diff(*other).max(most))
                };
                let distances =
                    [&row[at - channels..], &above[at..], &above[at + channels..]].map(distance);
                texture.busy += usize::from(distances != [0; 3]);
                texture.novel += usize::from(!distances.contains(&0));
                texture.gentle +=
                    usize::from(distances != [0; 3] && distances.iter().all(|&each| each <= 2));
            }
        }
        texture
    }

    fn is_plainly_measured(&self) -> bool {
        2 * self.novel > self.all
    }

    /// Whether the image suits the run model. Novel pixels and gentle slopes favour linear
    /// prediction, as does a high share of busy pixels, for which runs are slow.
    fn is_drawn(&self) -> bool {
        let share = |part: usize, whole: usize| part as f32 / whole.max(1) as f32;
        share(self.novel + self.gentle, self.busy) + share(self.busy, self.all) / 2.0 < 0.92
    }
}

/// Whether the image has at most two colours, which the bilevel model codes best.
fn has_two_colours(source: &Source) -> bool {
    let (channels, first, mut second) = (source.shape.channels, source.pixel(0, 0), None);
    let mut last: &[u16] = &[];
    for &row in &source.rows {
        if std::mem::replace(&mut last, row) == row {
            continue;
        }
        let is = |pixel: &[u16], colour: &[u16]| pixel.iter().zip(colour).all(|(a, b)| a == b);
        let mut others = row.chunks_exact(channels).filter(|pixel| !is(pixel, first));
        if !others.all(|pixel| is(pixel, second.get_or_insert(pixel))) {
            return false;
        }
    }
    true
}

/// Chooses the model. `None` if the general models, at their fastest settings, suit the image
/// better.
pub fn plan(source: &Source, segments: usize) -> Option<Plan> {
    let shape = source.shape;
    if segments == 1 && shape.pixels() < LEAST_PIXELS {
        return None;
    }
    if has_two_colours(source) {
        return None;
    }
    if Texture::of(source, GLANCE).is_plainly_measured() {
        return Some(Plan::Wavefront);
    }
    let texture = Texture::of(source, LOOK);
    // Samples of more than 8 bits are taken for measurements, unless most of them are flat.
    if !texture.is_drawn() || shape.maxval > 255 && 2 * texture.busy > texture.all {
        return Some(Plan::Wavefront);
    }
    let Some(packing) = PixelPacking::of(shape) else {
        // The pixels are too wide for the run model. A single deep colour image goes to the general
        // models, which have palettes and matches.
        return (segments > 1 || shape.channels > 4).then_some(Plan::Wavefront);
    };
    // The pattern memory pays for text and dithering, which volumes and deep images seldom have.
    let is_plain = segments > 1 || shape.maxval > 255 || 20 * texture.busy < texture.all;
    let has_labels = is_plain && 6 * texture.novel <= texture.busy;
    Some(Plan::Runs {
        packing,
        method: if has_labels { RowMethod::Edges } else { RowMethod::Patterns },
    })
}

/// The plans to try beside the wavefront, if some of what that would spend lies in patterns that recur
/// exactly. Text and ordered dither suit the pattern memory, however noisy they look.
pub fn rivals_of_wavefront(source: &Source) -> Vec<Plan> {
    const LENGTH: usize = 96;
    const STRETCHES: usize = 32;
    /// A pattern is six pixels of two rows, a byte each.
    const PATTERN: u64 = (1 << 48) - 1;
    let (shape, mut seen) = (source.shape, [0; 2048]);
    let packing = PixelPacking::of(shape).filter(|_| shape.maxval <= 255 && shape.width >= LENGTH);
    let Some(packing) = packing else { return Vec::new() };
    let (mut all_bits, mut recurring_bits, mut dithered) = (0, 0, 0);
    for (left, y) in spread(STRETCHES, shape.width - LENGTH + 1, shape.height) {
        let stretch =
            |y: usize| source.rows[y][left * shape.channels..].iter().step_by(shape.channels);
        let [mut upper, mut lower] = [0u64; 2];
        for (&north, &value) in stretch(y.saturating_sub(1)).zip(stretch(y)).take(LENGTH) {
            let delta = value.abs_diff(lower as u16 & 0xff);
            let bits = bit_length(value.abs_diff(north) + delta);
            (upper, lower) = (upper << 8 | u64::from(north), lower << 8 | u64::from(value));
            let key = hash(hash(0, upper & PATTERN), lower & PATTERN);
            let recurs =
                std::mem::replace(&mut seen[(key >> 53) as usize], key as u16) == key as u16;
            all_bits += bits;
            recurring_bits += bits * u32::from(recurs);
            dithered += usize::from(delta == 1);
        }
    }
    let methods: &[_] = match (32 * recurring_bits > all_bits, 4 * dithered > STRETCHES * LENGTH) {
        (false, _) => &[],
        (true, false) => &[RowMethod::Patterns],
        (true, true) => &[RowMethod::Patterns, RowMethod::PatternsOfDeltas],
    };
    methods.iter().map(|&method| Plan::Runs { packing, method }).collect()
}

/// Estimates the bits per sample, given the sample to the left.
pub fn roughness(Samples { shape, values }: &Samples) -> f32 {
    const PLACES: usize = 128;
    let bits = |(x, y): (usize, usize)| {
        let at = (y * shape.width + x) * shape.channels;
        let next = values.get(at + shape.channels).copied().unwrap_or(0);
        bit_length(values[at].abs_diff(next))
    };
    spread(PLACES, shape.width, shape.height).map(bits).sum::<u32>() as f32 / PLACES as f32
}

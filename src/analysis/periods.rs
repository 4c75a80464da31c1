//! Tests whether an image is *primitive* in the paper's sense: every cyclic shift changes it.

use crate::raster::Samples;

/// The shifts that leave an image unchanged form a group, so if there is any, there is one of prime
/// order. Only those are tried, and only one from each cyclic subgroup.
pub fn is_primitive(image: &Samples) -> bool {
    let (height, width) = (image.shape.height, image.shape.width);
    let rows: Vec<&[u16]> = image.values.chunks_exact(width * image.shape.channels).collect();
    // On a nearly blank image most rows match any shift, so the test starts at one that is not blank.
    let start =
        rows.iter().position(|row| row.iter().any(|&value| value != rows[0][0])).unwrap_or(0);
    let is_period = |(down, across): (usize, usize)| {
        (start..start + height).all(|y| {
            let (wrapped, rest) = rows[(y + down) % height].split_at(across * image.shape.channels);
            rows[y % height].split_at(rest.len()) == (rest, wrapped)
        })
    };
    let level = prime_factors(width).map(|prime| (0, width / prime));
    let falling = prime_factors(height).flat_map(|prime| {
        let slopes = if width.is_multiple_of(prime) { prime } else { 1 };
        (0..slopes).map(move |slope| (height / prime, slope * (width / prime)))
    });
    !level.chain(falling).any(is_period)
}

fn prime_factors(mut number: usize) -> impl Iterator<Item = usize> {
    (2..=number).filter(move |&factor| {
        let divides = number.is_multiple_of(factor);
        while number.is_multiple_of(factor) {
            number /= factor;
        }
        divides
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::Shape;

    #[test]
    fn an_image_is_primitive_just_when_every_shift_changes_it() {
        for (width, height, channels) in [(1, 1, 1), (6, 2, 1), (3, 3, 1), (3, 4, 1), (2, 3, 2)] {
            let shape = Shape { width, height, channels, maxval: 1 };
            for number in 0..1 << shape.samples() {
                let values: Vec<u16> = (0..shape.samples()).map(|at| number >> at & 1).collect();
                let pixel = |y: usize, x: usize| {
                    &values[(y % height * width + x % width) * channels..][..channels]
                };
                let places = || (0..shape.pixels()).map(|at| (at / width, at % width));
                let changes = |(down, across)| {
                    places().any(|(y, x)| pixel(y, x) != pixel(y + down, x + across))
                };
                let expected = places().skip(1).all(changes);
                assert_eq!(is_primitive(&Samples { shape, values }), expected);
            }
        }
    }
}

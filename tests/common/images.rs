//! Generated images for the tests, the benchmarks and `samples/`.
//!
//! They use seeded integers only, so the same call gives the same bytes everywhere.
#![allow(dead_code, reason = "each program uses a part")]

#[path = "../../src/random.rs"]
mod random;

pub use random::Random;

/// Makes a Netpbm file of a given width and height.
pub type Generator = fn(usize, usize) -> Vec<u8>;

/// A raw PBM file. `is_black(x, y)` is called in reading order.
pub fn pbm(width: usize, height: usize, mut is_black: impl FnMut(usize, usize) -> bool) -> Vec<u8> {
    let mut file = format!("P4\n{width} {height}\n").into_bytes();
    for y in 0..height {
        for left in (0..width).step_by(8) {
            file.push(
                (left..left + 8)
                    .fold(0, |byte, x| byte << 1 | u8::from(x < width && is_black(x, y))),
            );
        }
    }
    file
}

/// A raw PGM file. `sample(x, y)` is called in reading order.
pub fn pgm(
    width: usize,
    height: usize,
    maxval: u16,
    mut sample: impl FnMut(usize, usize) -> u16,
) -> Vec<u8> {
    let mut file = format!("P5\n{width} {height}\n{maxval}\n").into_bytes();
    let unused_bytes = usize::from(maxval < 256);
    for (x, y) in positions(width, height) {
        file.extend(&sample(x, y).to_be_bytes()[unused_bytes..]);
    }
    file
}

/// A raw 8-bit PPM file. `pixel(x, y)` is called in reading order.
pub fn ppm(width: usize, height: usize, mut pixel: impl FnMut(usize, usize) -> [u8; 3]) -> Vec<u8> {
    let mut file = format!("P6\n{width} {height}\n255\n").into_bytes();
    file.extend(positions(width, height).flat_map(|(x, y)| pixel(x, y)));
    file
}

fn positions(width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
}

/// A PBM of words in a made-up alphabet, with a few pixels of each letter's edge lost as in a scan.
pub fn page(width: usize, height: usize) -> Vec<u8> {
    const MARGIN: usize = 16;
    const LINE: usize = 22;
    const LETTER: usize = 11;
    let mut random = Random(1);
    let alphabet: Vec<_> = (0..26).map(|_| glyph(&mut random)).collect();
    let mut ink = vec![false; width * height];
    for top in (MARGIN..height.saturating_sub(MARGIN + LINE)).step_by(LINE) {
        let ends_paragraph = random.below(7) == 0;
        let right =
            (if ends_paragraph { width / 2 } else { width }).saturating_sub(MARGIN + LETTER);
        for left in (MARGIN..right).step_by(LETTER) {
            if random.below(6) == 0 {
                continue;
            }
            // The smaller of two draws makes some letters common and others rare.
            for &(x, y) in &alphabet[random.below(26).min(random.below(26))] {
                ink[(top + y) * width + left + x] |= random.below(400) > 0;
            }
        }
    }
    pbm(width, height, |x, y| ink[y * width + x])
}

/// The pixels of a letter: a few joined strokes of a 2×2 pen, within 8×17.
fn glyph(random: &mut Random) -> Vec<(usize, usize)> {
    const ROWS: [usize; 8] = [0, 4, 4, 8, 8, 12, 12, 15];
    let corners: Vec<_> = (0..5).map(|_| (3 * random.below(3), ROWS[random.below(8)])).collect();
    let mut pixels = Vec::new();
    for stroke in corners.windows(2) {
        for step in 0..=16 {
            let between = |from: usize, to: usize| (from * (16 - step) + to * step + 8) / 16;
            let (x, y) = (between(stroke[0].0, stroke[1].0), between(stroke[0].1, stroke[1].1));
            pixels.extend([(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)]);
        }
    }
    pixels.sort_unstable();
    pixels.dedup();
    pixels
}

/// Smooth hills in `0..256`, about `spacing` pixels apart.
fn hills(x: usize, y: usize, spacing: usize) -> usize {
    let height = |column: usize, row: usize| {
        Random((spacing as u64) << 48 | (row as u64) << 24 | column as u64).below(256)
    };
    let (column, row, across, down) = (x / spacing, y / spacing, x % spacing, y % spacing);
    let along = |row| height(column, row) * (spacing - across) + height(column + 1, row) * across;
    (along(row) * (spacing - down) + along(row + 1) * down) / (spacing * spacing)
}

/// The brightness of a scene of clouds above textured land, in `0..250`.
fn scene(x: usize, y: usize) -> usize {
    let clouds = (4 * hills(x, y, 64) + 2 * hills(x, y, 23) + hills(x, y, 9)) / 7;
    let is_land = y % 256 > 80 + (3 * hills(x, 0, 48) + hills(x, 0, 11)) / 10;
    if is_land { (2 * clouds + hills(x, y, 3)) / 6 } else { 120 + clouds / 2 }
}

/// An 8-bit PGM like a photograph: smooth areas, texture, an edge and a little noise.
pub fn picture(width: usize, height: usize) -> Vec<u8> {
    let mut random = Random(2);
    pgm(width, height, 255, |x, y| (scene(x, y) + random.below(3)) as u16)
}

/// The scene of [`picture`] as a 12-bit PGM.
pub fn deep_picture(width: usize, height: usize) -> Vec<u8> {
    let mut random = Random(3);
    pgm(width, height, 4095, |x, y| (16 * scene(x, y) + random.below(24)) as u16)
}

/// The scene of [`picture`] as a tinted PPM.
pub fn colour_picture(width: usize, height: usize) -> Vec<u8> {
    let mut random = Random(4);
    ppm(width, height, |x, y| {
        let light = scene(x, y);
        [97, 131, 173]
            .map(|spacing| ((3 * light + hills(x, y, spacing)) / 4 + random.below(3)) as u8)
    })
}

/// The scene of [`picture`] as a PBM, by error diffusion: dense, with little that repeats.
pub fn halftone(width: usize, height: usize) -> Vec<u8> {
    let mut errors = vec![0; width + 1];
    pbm(width, height, |x, y| {
        let wanted = scene(x, y) as i32 + (errors[x] + errors[x + 1]) / 2;
        let is_black = wanted < 128;
        errors[x + 1] = if is_black { wanted } else { wanted - 255 };
        is_black
    })
}

/// A PBM of independent fair pixels.
pub fn bilevel_noise(width: usize, height: usize) -> Vec<u8> {
    let mut random = Random(5);
    pbm(width, height, |_, _| random.below(2) == 0)
}

/// An 8-bit PGM of independent uniform samples.
pub fn grey_noise(width: usize, height: usize) -> Vec<u8> {
    let mut random = Random(6);
    pgm(width, height, 255, |_, _| random.below(256) as u16)
}

/// A PBM with one speck of random shape, up to 4×4, in every cell of 8×8 pixels.
pub fn specks(width: usize, height: usize) -> Vec<u8> {
    pbm(width, height, |x, y| {
        let mut cell = Random((y / 8 * width + x / 8) as u64);
        let (across, down) =
            ((x % 8).wrapping_sub(cell.below(4)), (y % 8).wrapping_sub(cell.below(4)));
        // Rows of any length that start in one column are always connected.
        down < 4 && across <= (cell.below(256) >> (2 * down)) % 4
    })
}

/// A PBM of a maze whose walls are all one connected component.
pub fn maze(width: usize, height: usize) -> Vec<u8> {
    pbm(width, height, |x, y| {
        let runs_up = x < 4 || (y >= 4 && Random((y / 4 * width + x / 4) as u64).below(2) == 0);
        if runs_up { x % 4 == 3 } else { y % 4 == 3 }
    })
}

//! Turns packed rows into the filtered, and perhaps interlaced, lines that PNG deflates.

use crate::formats::pages::stride;
use crate::formats::samples;
use crate::raster::Shape;
use std::io::{self, Write};

/// The first column and row of each Adam7 pass, and its steps across and down.
const PASSES: [[usize; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];

pub fn write_rows(
    rows: &[u8],
    shape: Shape,
    interlaced: bool,
    is_smooth: bool,
    output: &mut impl Write,
) -> io::Result<()> {
    let pixel_bytes = stride(Shape { width: 1, ..shape });
    let passes = if interlaced { &PASSES[..] } else { &[[0, 0, 1, 1]] };
    for &[left, top, across, down] in passes.iter().filter(|pass| pass[0] < shape.width) {
        let mut above = Vec::new();
        for row in rows.chunks_exact(stride(shape)).skip(top).step_by(down) {
            // A blank pixel in front gives the first real one a left neighbour.
            let mut line = vec![0; pixel_bytes];
            pick_pixels(row, shape, left, across, &mut line);
            above.resize(line.len(), 0);
            if is_smooth {
                output.write_all(&best_filtered(&line, &above, pixel_bytes))?;
            } else {
                output.write_all(&line[pixel_bytes - 1..])?;
            }
            above = line;
        }
    }
    Ok(())
}

/// Appends every `step`th pixel of a row, from `left` on.
fn pick_pixels(row: &[u8], shape: Shape, left: usize, step: usize, line: &mut Vec<u8>) {
    if step == 1 {
        return line.extend_from_slice(row);
    }
    let (depth, mut values) = (samples::depth(shape.maxval), Vec::new());
    samples::unpack_into(row, depth, &mut values);
    let pixels = values.chunks(shape.channels).take(shape.width).skip(left).step_by(step);
    samples::pack_into(&pixels.flatten().copied().collect::<Vec<_>>(), depth, line);
}

/// The filter's number and the line under it, for the filter that leaves the least.
fn best_filtered(line: &[u8], above: &[u8], pixel_bytes: usize) -> Vec<u8> {
    let lines = (line, above, pixel_bytes);
    let candidates = [
        filtered(1, lines, |left, _, _| left),
        filtered(2, lines, |_, up, _| up),
        filtered(3, lines, |left, up, _| left.midpoint(up)),
        filtered(4, lines, paeth),
    ];
    let cost = |line: &Vec<u8>| -> u64 {
        line.iter().map(|&byte| u64::from(byte.cast_signed().unsigned_abs())).sum()
    };
    candidates.into_iter().min_by_key(cost).unwrap_or_default()
}

fn filtered(
    number: u8,
    (line, above, pixel_bytes): (&[u8], &[u8], usize),
    predict: impl Fn(u8, u8, u8) -> u8,
) -> Vec<u8> {
    let here = line[pixel_bytes..].iter().zip(line);
    let there = above[pixel_bytes..].iter().zip(above);
    let residuals = here
        .zip(there)
        .map(|((byte, &left), (&up, &corner))| byte.wrapping_sub(predict(left, up, corner)));
    std::iter::once(number).chain(residuals).collect()
}

fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let plane = i16::from(left) + i16::from(up) - i16::from(corner);
    let distance = |byte: u8| plane.abs_diff(byte.into());
    let nearer = |best, other| if distance(other) < distance(best) { other } else { best };
    nearer(nearer(left, up), corner)
}

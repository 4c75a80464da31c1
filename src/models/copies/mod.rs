//! Rectangles that repeat an earlier part of their segment, like the intra block copies of video
//! codecs. They catch the avatars, thumbnails and tiled textures of screenshots, which a model of
//! near neighbours would code afresh each time.
//!
//! A copy need not be exact. As with a GIF's transparent colour, a pixel that equals its source is
//! replaced by the copy's *key* colour, and any other stays. A pixel that had the key colour takes
//! its source's in exchange, so nothing is lost. The segments are then coded as a group of another
//! kind, in which the copies are nearly flat.

#[cfg(not(cse2d_decode_only))]
pub mod encode;

use crate::coding::{Coder, Damaged, Numbers, Reader};
use crate::raster::{Raster, Shape};
use std::ops::Range;

/// A segment has at most one copy for so many pixels. With the limit on their area, that bounds a
/// reader's memory and time.
const PIXELS_PER_COPY: usize = 64;
const MOST_CHANNELS: usize = 4;

#[derive(Clone, Default)]
struct BlockCopy {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
    /// How many pixels before each pixel its source comes, counted row by row.
    distance: usize,
    key: [u16; MOST_CHANNELS],
}

impl BlockCopy {
    /// Exchanges the key colour with the colour of its source, in each pixel of `samples`.
    fn exchange(&self, samples: &mut [u16], sources: &[u16], channels: usize) {
        match channels {
            1 => self.exchange_pixels::<1>(samples, sources),
            2 => self.exchange_pixels::<2>(samples, sources),
            3 => self.exchange_pixels::<3>(samples, sources),
            _ => self.exchange_pixels::<4>(samples, sources),
        }
    }

    fn exchange_pixels<const N: usize>(&self, samples: &mut [u16], sources: &[u16]) {
        let key: [u16; N] = std::array::from_fn(|channel| self.key[channel]);
        for (pixel, &source) in samples.as_chunks_mut::<N>().0.iter_mut().zip(sources.as_chunks().0)
        {
            *pixel = if *pixel == key {
                source
            } else if *pixel == source {
                key
            } else {
                *pixel
            };
        }
    }

    /// The indices of the copy's samples in row `y`.
    fn row(&self, shape: Shape, y: usize) -> Range<usize> {
        let first = y * shape.width + self.left;
        first * shape.channels..(first + self.width) * shape.channels
    }
}

/// The copies of each segment of a group, from the top down.
pub struct Copies(Vec<Vec<BlockCopy>>);

impl Copies {
    pub fn read(shapes: &[Shape], code: &[u8]) -> Result<Self, Damaged> {
        let mut copies = Self(vec![Vec::new(); shapes.len()]);
        copies.code(&mut Reader::new(code), shapes).map(|()| copies)
    }

    fn code(&mut self, coder: &mut impl Coder, shapes: &[Shape]) -> Result<(), Damaged> {
        let mut fields = <[Numbers; 7]>::default();
        for (copies, shape) in self.0.iter_mut().zip(shapes) {
            let mut code = |field: usize, value: usize, most: usize| {
                fields[field].code(coder, value as u32, most as u32) as usize
            };
            let (mut last, mut area) = (BlockCopy::default(), 0);
            for index in 0..code(0, copies.len(), shape.pixels() / PIXELS_PER_COPY) {
                copies.resize(copies.len().max(index + 1), BlockCopy::default());
                let BlockCopy { left, top, width, height, distance, key } = &mut copies[index];
                *top =
                    last.top + code(1, top.saturating_sub(last.top), shape.height - 1 - last.top);
                *left = code(2, *left, shape.width - 1);
                *height = 1 + code(3, height.saturating_sub(1), shape.height - 1 - *top);
                *width = 1 + code(4, width.saturating_sub(1), shape.width - 1 - *left);
                *distance = code(5, *distance, *top * shape.width + *left);
                for (sample, before) in key.iter_mut().zip(last.key).take(shape.channels) {
                    let levels = usize::from(shape.maxval) + 1;
                    let rise = (levels + usize::from(*sample) - usize::from(before)) % levels;
                    *sample = ((usize::from(before) + code(6, rise, levels - 1)) % levels) as u16;
                }
                area += *width * *height;
                if *distance == 0
                    || shape.is_bilevel()
                    || shape.channels > MOST_CHANNELS
                    || area > shape.pixels()
                {
                    return Err(Damaged("a copy does not suit its image"));
                }
                last = copies[index].clone();
            }
        }
        Ok(())
    }

    /// Undoes the copies of each segment, row by row and from the left, so that each source is
    /// restored before it is read.
    pub fn restore(&self, segments: &mut [Raster]) {
        for (segment, copies) in segments.iter_mut().zip(&self.0) {
            let Raster::Samples(samples) = segment else { continue };
            let (shape, channels) = (samples.shape, samples.shape.channels);
            let (mut coming, mut open) = (copies.iter().peekable(), Vec::<&BlockCopy>::new());
            for y in 0..shape.height {
                open.retain(|copy| y < copy.top + copy.height);
                open.extend(std::iter::from_fn(|| coming.next_if(|copy| copy.top == y)));
                open.sort_by_key(|copy| copy.left);
                for copy in &open {
                    // A source may lie within the copy, so the row goes in pieces that have none.
                    let (row, distance) = (copy.row(shape, y), copy.distance * channels);
                    for start in row.clone().step_by(distance) {
                        let end = row.end.min(start + distance);
                        let (before, piece) = samples.values[..end].split_at_mut(start);
                        copy.exchange(piece, &before[start - distance..], channels);
                    }
                }
            }
        }
    }
}

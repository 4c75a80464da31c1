//! Bilevel pixels, 64 to a word. Pixel `x` of a row is bit `x % 64` of word `x / 64`, and the
//! bits past the right edge are always zero.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bitmap {
    width: usize,
    height: usize,
    words: Vec<u64>,
}

impl Bitmap {
    pub fn blank(width: usize, height: usize) -> Self {
        Self { width, height, words: vec![0; width.div_ceil(64) * height] }
    }

    pub fn from_fn(
        width: usize,
        height: usize,
        mut pixel: impl FnMut(usize, usize) -> bool,
    ) -> Self {
        let mut bitmap = Self::blank(width, height);
        for y in 0..height {
            for (word, left) in bitmap.row_mut(y).iter_mut().zip((0..).step_by(64)) {
                for x in left..width.min(left + 64) {
                    *word |= u64::from(pixel(x, y)) << (x - left);
                }
            }
        }
        bitmap
    }

    /// Reads rows of whole bytes, leftmost pixel in the top bit, as PBM, PNG and TIFF store them.
    /// Padding bits are dropped.
    pub fn from_packed(width: usize, height: usize, bytes: &[u8]) -> Self {
        let mut bitmap = Self::blank(width, height);
        for (y, packed) in bytes.chunks_exact(width.div_ceil(8)).take(height).enumerate() {
            let (whole, rest) = packed.as_chunks::<8>();
            let mut last = [0; 8];
            last[..rest.len()].copy_from_slice(rest);
            for (word, chunk) in bitmap.row_mut(y).iter_mut().zip(whole.iter().chain([&last])) {
                *word = u64::from_be_bytes(*chunk).reverse_bits();
            }
        }
        bitmap.clear_padding();
        bitmap
    }

    /// The inverse of [`Bitmap::from_packed`], with padding bits of zero.
    pub fn to_packed(&self) -> Vec<u8> {
        let stride = self.width.div_ceil(8);
        let mut bytes = Vec::with_capacity(stride * self.height + 8);
        for y in 0..self.height {
            for word in self.row(y) {
                bytes.extend_from_slice(&word.reverse_bits().to_be_bytes());
            }
            bytes.truncate(stride * (y + 1));
        }
        bytes
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[u64] {
        let stride = self.width.div_ceil(64);
        &self.words[y * stride..][..stride]
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [u64] {
        let stride = self.width.div_ceil(64);
        &mut self.words[y * stride..][..stride]
    }

    #[inline]
    pub fn get(&self, x: usize, y: usize) -> bool {
        self.row(y)[x / 64] >> (x % 64) & 1 != 0
    }

    /// All pixels, row by row.
    pub fn pixels(&self) -> impl Iterator<Item = bool> {
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| self.get(x, y)))
    }

    /// A copy of some rows.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        let stride = self.width.div_ceil(64);
        Self {
            width: self.width,
            height: rows.len(),
            words: self.words[rows.start * stride..rows.end * stride].to_vec(),
        }
    }

    pub fn invert(&mut self) {
        self.words.iter_mut().for_each(|word| *word = !*word);
        self.clear_padding();
    }

    fn clear_padding(&mut self) {
        let mask = u64::MAX >> (self.width.wrapping_neg() % 64);
        for y in 0..self.height {
            if let Some(last) = self.row_mut(y).last_mut() {
                *last &= mask;
            }
        }
    }
}

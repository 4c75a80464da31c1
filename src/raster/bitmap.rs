//! Bilevel pixels, 64 to a word. Pixel `x` of a row is bit `x % 64` of word `x / 64`, and the
//! bits past the right edge are always zero.

use std::ops::Range;

/// A bilevel image. A set pixel is also called ink.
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

    /// Sets a row from whole bytes, leftmost pixel in the top bit, as PBM, PNG and TIFF store it.
    /// Padding bits are dropped.
    pub fn set_packed_row(&mut self, y: usize, packed: &[u8]) {
        let ((whole, rest), mask) = (packed.as_chunks::<8>(), self.last_word_mask());
        let mut last = [0; 8];
        last[..rest.len()].copy_from_slice(rest);
        let row = self.row_mut(y);
        for (word, chunk) in row.iter_mut().zip(whole.iter().chain([&last])) {
            *word = u64::from_be_bytes(*chunk).reverse_bits();
        }
        row[row.len() - 1] &= mask;
    }

    /// The inverse of [`Bitmap::set_packed_row`], with padding bits of zero.
    pub fn put_packed_row(&self, y: usize, bytes: &mut Vec<u8>) {
        let end = bytes.len() + self.width.div_ceil(8);
        bytes.extend(self.row(y).iter().flat_map(|word| word.reverse_bits().to_be_bytes()));
        bytes.truncate(end);
    }

    /// All rows, as [`Bitmap::put_packed_row`] gives them.
    pub fn to_packed(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.width.div_ceil(8) * self.height + 8);
        (0..self.height).for_each(|y| self.put_packed_row(y, &mut bytes));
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

    /// ORs `ink` into a pixel: a pixel that is already set stays set.
    #[inline]
    pub fn set(&mut self, x: usize, y: usize, ink: bool) {
        self.row_mut(y)[x / 64] |= u64::from(ink) << (x % 64);
    }

    /// The eight pixels from `x`, the first in bit 0.
    #[inline(always)]
    pub fn get_byte(&self, x: usize, y: usize) -> u8 {
        let row = self.row(y);
        let pair =
            u128::from(row.get(x / 64 + 1).copied().unwrap_or(0)) << 64 | u128::from(row[x / 64]);
        (pair >> (x % 64)) as u8
    }

    /// ORs `ink` into the eight pixels from `x`. It must have no bit past the right edge.
    #[inline(always)]
    pub fn set_byte(&mut self, x: usize, y: usize, ink: u8) {
        let (row, pair) = (self.row_mut(y), u128::from(ink) << (x % 64));
        row[x / 64] |= pair as u64;
        if let Some(next) = row.get_mut(x / 64 + 1) {
            *next |= (pair >> 64) as u64;
        }
    }

    /// Spreads eight pixels over the lowest bits of eight bytes.
    #[inline(always)]
    pub fn spread(pixels: u8) -> u64 {
        let apart = u64::from_le_bytes([pixels; 8]) & 0x8040_2010_0804_0201;
        (apart + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101
    }

    /// All rows, one after another.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The first of the `columns` of row `y` whose pixel equals `value`.
    #[inline]
    pub fn find(&self, y: usize, columns: Range<usize>, value: bool) -> Option<usize> {
        let (row, flip) = (self.row(y), if value { 0 } else { u64::MAX });
        let mut x = columns.start;
        while x < columns.end {
            let rest = (row[x / 64] ^ flip) >> (x % 64);
            if rest != 0 {
                return Some(x + rest.trailing_zeros() as usize).filter(|&x| x < columns.end);
            }
            x = (x | 63) + 1;
        }
        None
    }

    /// The runs of set pixels in row `y`.
    pub fn runs(&self, y: usize) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = self.find(y, end..self.width, true)?;
            end = self.find(y, start..self.width, false).unwrap_or(self.width);
            Some(start..end)
        })
    }

    /// How many words have any pixel set, which is a quick measure of how much there is to code.
    pub fn inked_words(&self) -> usize {
        self.words.iter().filter(|&&word| word != 0).count()
    }

    pub fn count_ones(&self) -> usize {
        self.words.iter().filter(|&&word| word != 0).map(|word| word.count_ones() as usize).sum()
    }

    /// A copy with rows and columns exchanged.
    pub fn transposed(&self) -> Self {
        let stride = self.width.div_ceil(64);
        Self::from_fn(self.height, self.width, |y, x| {
            self.words[y * stride + x / 64] >> (x % 64) & 1 != 0
        })
    }

    /// Lays `patch` over this bitmap at (`left`, `top`), clipped to it. `join` merges a word of the
    /// bitmap with the patch's bits over it, and must leave a pixel unchanged where the patch is 0.
    pub fn combine(&mut self, patch: &Self, left: i32, top: i32, join: impl Fn(u64, u64) -> u64) {
        let (first, shift, last_mask) =
            (left.div_euclid(64), left.rem_euclid(64), self.last_word_mask());
        for (source, y) in (0..patch.height).zip(top..self.height as i32).filter(|&(_, y)| y >= 0) {
            let row = self.row_mut(y as usize);
            for (index, &word) in (first..).zip(patch.row(source)) {
                let shifted = u128::from(word) << shift;
                for (index, half) in [(index, shifted as u64), (index + 1, (shifted >> 64) as u64)]
                {
                    if let Some(target) = row.get_mut(index as usize) {
                        *target = join(*target, half);
                    }
                }
            }
            if let Some(last) = row.last_mut() {
                *last &= last_mask;
            }
        }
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

    fn last_word_mask(&self) -> u64 {
        u64::MAX >> (self.width.wrapping_neg() % 64)
    }

    fn clear_padding(&mut self) {
        let mask = self.last_word_mask();
        for y in 0..self.height {
            if let Some(last) = self.row_mut(y).last_mut() {
                *last &= mask;
            }
        }
    }
}

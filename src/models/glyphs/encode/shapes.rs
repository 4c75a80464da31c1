//! A map from bitmaps, to find those that are equal.

use crate::raster::Bitmap;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher, RandomState};

pub type ShapeMap<'a, T> = HashMap<&'a Bitmap, T, WordHasher>;

/// Takes a word with one multiplication, which is several times as quick as the standard hash. It
/// starts from a random state, so no image can be made to collide.
#[derive(Clone)]
pub struct WordHasher(u64);

impl Default for WordHasher {
    fn default() -> Self {
        Self(RandomState::new().hash_one(0))
    }
}

impl BuildHasher for WordHasher {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        self.clone()
    }
}

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        let rest = rest.iter().map(|&byte| byte.into());
        for word in words.iter().copied().map(u64::from_le_bytes).chain(rest) {
            let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

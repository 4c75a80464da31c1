//! What a tree may test about a decision: 160 features of one bit each.

use crate::census::FeatureSpace;

pub const BYTES: usize = 20;
pub const BITS: usize = 8 * BYTES;

/// Feature `f` is bit `f % 8` of byte `f / 8`.
#[derive(Clone, Copy, Default)]
pub struct Window(pub [u8; BYTES]);

pub fn feature_space() -> FeatureSpace {
    FeatureSpace { alphabet: 2, max_nodes: i16::MAX as usize, levels: vec![2; BITS] }
}

impl Window {
    #[inline(always)]
    pub fn feature(&self, feature: u8) -> u8 {
        self.0[usize::from(feature / 8)] >> (feature % 8) & 1
    }
}

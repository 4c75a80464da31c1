//! A renaming of the residuals, for images whose steps come in a few sizes far apart.

use crate::vector::{Words, lanes};

pub const MOST_SPIKES: usize = 254;

/// A permutation of all folded residuals, or its inverse.
pub struct Renaming(Box<[u16; 1 << 16]>);

impl Renaming {
    /// Returns the residual of each name, and the name of each residual. In turn each spike takes
    /// the next name from 1, and gives its own to the residual that had it.
    pub fn both_ways(spikes: &[u16]) -> Option<[Self; 2]> {
        if spikes.is_empty() {
            return None;
        }
        let identity = || Self(Vec::from_iter(0..=u16::MAX).try_into().expect("every number"));
        let (mut residuals, mut names) = (identity(), identity());
        for (name, &spike) in (1..).zip(spikes) {
            let ousted = residuals.0[name];
            residuals.0.swap(name, names.0[usize::from(spike)].into());
            names.0.swap(ousted.into(), spike.into());
        }
        Some([residuals, names])
    }

    #[inline(always)]
    pub fn apply<V: Words>(&self, values: V) -> V {
        let values = values.lanes();
        V::load(&lanes(|lane| self.0[usize::from(values[lane])]))
    }
}

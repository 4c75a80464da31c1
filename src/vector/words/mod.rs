//! Explicit vectors of sixteen words or floats, for kernels that gather, shuffle and transpose.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shuffles;
#[cfg(test)]
mod tests;
mod vector;

pub use vector::{FloatLanes, Floats, Kernel, Lanes, Words};

use super::dispatch::{InstructionSet, chosen, portably};

/// Runs `kernel` on the best vectors that this processor has.
#[allow(unsafe_code)]
pub fn with_words<K: Kernel>(kernel: K) -> K::Output {
    if chosen() >= InstructionSet::Avx2 {
        // SAFETY: `chosen` found every feature that the function is compiled with.
        #[cfg(target_arch = "x86_64")]
        return unsafe {
            super::dispatch::with_avx2(
                #[inline(always)]
                || kernel.run::<avx2::Avx2>(),
            )
        };
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        return kernel.run::<neon::Neon>();
    }
    portably(|| kernel.run::<portable::Portable>())
}

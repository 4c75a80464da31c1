//! Runs a kernel with the widest vector instructions that this processor has.
//!
//! The environment variable `CSE2D_SIMD` caps the choice: `portable`, or `avx2` to leave AVX-512
//! unused. It changes the speed, never the bytes.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    Portable,
    /// On 64-bit ARM this stands for NEON.
    Avx2,
    Avx512,
}

static ALLOWED: LazyLock<InstructionSet> =
    LazyLock::new(|| supported().min(cap(&std::env::var("CSE2D_SIMD").unwrap_or_default())));

fn cap(name: &str) -> InstructionSet {
    match name {
        "portable" => InstructionSet::Portable,
        "avx2" => InstructionSet::Avx2,
        _ => InstructionSet::Avx512,
    }
}

fn supported() -> InstructionSet {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::is_x86_feature_detected as has;
        if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
            let wide = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
            return if wide { InstructionSet::Avx512 } else { InstructionSet::Avx2 };
        }
    }
    if cfg!(target_arch = "aarch64") { InstructionSet::Avx2 } else { InstructionSet::Portable }
}

#[cfg(test)]
thread_local! {
    /// Lets a test hold its own thread to an older instruction set.
    pub static CEILING: std::cell::Cell<InstructionSet> = const { std::cell::Cell::new(InstructionSet::Avx512) };
}

/// The instruction set to use. The processor has it.
#[inline(always)]
pub fn chosen() -> InstructionSet {
    #[cfg(test)]
    return CEILING.get().min(*ALLOWED);
    #[cfg(not(test))]
    *ALLOWED
}

/// Runs `kernel`, which with all that it calls must be `#[inline(always)]` to gain anything.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    match chosen() {
        // SAFETY: `supported` found every feature that the function is compiled with.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => unsafe { with_avx512(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => unsafe { with_avx2(kernel) },
        _ => portably(kernel),
    }
}

#[inline(never)]
pub fn portably<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

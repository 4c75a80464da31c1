//! Runs a kernel with the widest vector instructions that this processor has.
//!
//! The environment variable `CSE2D_SIMD` caps the choice: `portable`, or `avx2` to leave AVX-512
//! unused. It changes the speed, never the bytes.

use std::sync::LazyLock;

/// The instruction sets that kernels are compiled for, from the narrowest vectors to the widest.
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

/// The instruction sets for a test to compare, by setting [`CEILING`] to each. If there is only one,
/// this says on standard error that the comparison is skipped.
#[cfg(test)]
pub fn instruction_sets() -> Vec<InstructionSet> {
    use InstructionSet::*;
    use std::io::Write;
    let sets = Vec::from_iter([Portable, Avx2, Avx512].into_iter().filter(|set| *set <= *ALLOWED));
    if sets.len() == 1 {
        let test = std::thread::current();
        let test = test.name().unwrap_or("a test");
        // Unlike `eprintln!`, this is not hidden when the test passes.
        _ = writeln!(std::io::stderr(), "SKIPPED: {test} has no second instruction set to compare");
    }
    sets
}

/// The instruction set to use. The processor has it.
#[inline(always)]
pub fn chosen() -> InstructionSet {
    #[cfg(test)]
    return CEILING.get().min(*ALLOWED);
    #[cfg(not(test))]
    *ALLOWED
}

/// Runs `kernel` with the [`chosen`] instruction set. The closure, and all that it calls, must be
/// `#[inline(always)]`: only inlined code is compiled for the wider vectors.
///
/// Each closure type is compiled once for each instruction set, in a time that grows faster than its
/// size. So a large kernel should run its stages as kernels of their own, which costs a call each.
/// A stage in a function that is not generic is then shared by all the instances of its caller.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    match chosen() {
        // SAFETY: `supported` found every feature that the function is compiled with.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => unsafe { kernel.call_avx512() },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => unsafe { kernel.call_avx2() },
        _ => kernel.call_portable(),
    }
}

/// Runs `kernel` with only the instructions that every processor of the target has.
#[inline(always)]
pub fn portably<R>(kernel: impl FnOnce() -> R) -> R {
    kernel.call_portable()
}

/// Runs `kernel` with AVX2.
///
/// # Safety
///
/// [`chosen`] must be at least [`InstructionSet::Avx2`].
#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
pub unsafe fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    // SAFETY: the caller has checked the processor.
    unsafe { kernel.call_avx2() }
}

/// The copies of a closure, one for each instruction set. The `unsafe` ones need their set.
///
/// They are methods because rustc puts a method in the codegen unit of its receiver's module. As
/// free functions, all the kernels of the crate would share one unit, and so one core of a build.
#[allow(unsafe_code)]
trait Multiversioned<R>: FnOnce() -> R {
    fn call_portable(self) -> R;
    #[cfg(target_arch = "x86_64")]
    unsafe fn call_avx2(self) -> R;
    #[cfg(target_arch = "x86_64")]
    unsafe fn call_avx512(self) -> R;
}

#[allow(unsafe_code)]
impl<R, F: FnOnce() -> R> Multiversioned<R> for F {
    #[inline(never)]
    fn call_portable(self) -> R {
        self()
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(never)]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    unsafe fn call_avx2(self) -> R {
        self()
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(never)]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    unsafe fn call_avx512(self) -> R {
        self()
    }
}

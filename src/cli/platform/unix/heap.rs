//! Asks the allocator and the kernel to back the heap with huge pages.
//!
//! A short run touches each of its pages once, and at `--fast` the faults for 4 kB pages take about
//! a fifth of the time. Nothing depends on this: where it does not apply, it does nothing.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn prefer_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    /// The most that glibc will serve from the heap rather than from a mapping of its own.
    const BLOCK: usize = 32 << 20;
    // SAFETY: `mallopt` and `sysconf` take any values. The advice covers only memory that `malloc` has just
    // handed out, and changes none of its contents; no block is read, or freed twice.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, BLOCK as i32);
        // Only the first arena gets the advice, so a few threads had better share it.
        libc::mallopt(
            libc::M_ARENA_MAX,
            (libc::sysconf(libc::_SC_NPROCESSORS_ONLN) / 4).max(1) as i32,
        );
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * BLOCK as i32);
        let block = std::hint::black_box(libc::malloc(BLOCK - HUGE_PAGE));
        if !block.is_null() {
            let skipped = block.addr().wrapping_neg() % 4096;
            libc::madvise(block.byte_add(skipped), BLOCK - HUGE_PAGE - 4096, libc::MADV_HUGEPAGE);
            libc::free(block);
            // Give up the small pages before the first huge one. They are never touched.
            std::hint::black_box(libc::malloc(block.addr().wrapping_neg() % HUGE_PAGE));
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prefer_huge_pages() {}

//! Asks the allocator and the kernel to back the heap with huge pages.
//!
//! A short run touches each of its pages once, and at `--fast` the faults for 4 kB pages take about
//! a fifth of the time. Nothing depends on this: where it does not apply, it does nothing.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn prefer_huge_pages() {
    const PAGE: usize = 4096;
    const HUGE_PAGE: usize = 2 << 20;
    /// The most that glibc will serve from the heap rather than from a mapping of its own.
    const BLOCK: usize = 32 << 20;
    /// Enough for the bands that two threads have in flight.
    const BLOCKS: usize = 2;
    // SAFETY: `mallopt` and `sysconf` take any values. The advice covers only the pages of blocks
    // that `malloc` has just handed out, and changes no contents; no block is read, or freed twice.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, BLOCK as i32);
        // Only glibc's main arena gets huge pages, so up to four cores share each arena.
        libc::mallopt(
            libc::M_ARENA_MAX,
            (libc::sysconf(libc::_SC_NPROCESSORS_ONLN) / 4).max(1) as i32,
        );
        libc::mallopt(libc::M_TRIM_THRESHOLD, (BLOCKS * BLOCK) as i32);
        let blocks = [(); BLOCKS].map(|()| std::hint::black_box(libc::malloc(BLOCK - HUGE_PAGE)));
        for block in blocks.into_iter().filter(|block| !block.is_null()) {
            // Advise from the start of the block's first page, so that the advised ranges touch.
            let before = block.addr() % PAGE;
            let page = block.wrapping_byte_sub(before);
            libc::madvise(page, before + BLOCK - HUGE_PAGE, libc::MADV_HUGEPAGE);
        }
        blocks.into_iter().for_each(|block| libc::free(block));
        // Leak the heap up to the next huge-page boundary, so that later blocks start on one.
        std::hint::black_box(libc::malloc(blocks[0].addr().wrapping_neg() % HUGE_PAGE));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prefer_huge_pages() {}

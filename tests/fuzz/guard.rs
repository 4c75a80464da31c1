//! Watches one case at a time for a hang or runaway allocation.
//!
//! The input goes to a file before it is run, so it is there however the process ends.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// What a thread may use at the best effort, and some for the file.
const MOST_MEMORY: usize = 320 << 20;
/// A case takes milliseconds. This is long enough for a very busy machine.
const HANG: Duration = Duration::from_secs(60);

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static CASES: AtomicUsize = AtomicUsize::new(0);

/// Counts what is asked for, whether or not it is ever touched or even granted.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(length: usize) {
    PEAK.fetch_max(IN_USE.fetch_add(length, Relaxed).saturating_add(length), Relaxed);
}

// SAFETY: every call goes unchanged to the system's allocator.
#[allow(unsafe_code, reason = "an allocator has no safe interface")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub struct Guard {
    path: PathBuf,
    file: File,
    /// Dropping it ends the watch for a hang.
    _watch: mpsc::Sender<()>,
}

impl Guard {
    pub fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fuzz-{name}"));
        println!("{name}: an input that fails stays in {}", path.display());
        let (watch, ended) = mpsc::channel();
        let saved = path.clone();
        std::thread::spawn(move || {
            let mut seen = CASES.load(Relaxed);
            while ended.recv_timeout(HANG) == Err(RecvTimeoutError::Timeout) {
                if std::mem::replace(&mut seen, CASES.load(Relaxed)) == seen {
                    // Not `eprintln`, whose text the test harness would hold back and lose.
                    _ = writeln!(std::io::stderr(), "{} hangs", saved.display());
                    std::process::exit(1);
                }
            }
        });
        PEAK.store(0, Relaxed);
        Self { file: File::create(&path).unwrap(), path, _watch: watch }
    }

    pub fn run(&mut self, input: &[u8], check: fn(&[u8]) -> bool) -> bool {
        self.file.rewind().unwrap();
        self.file.write_all(input).unwrap();
        self.file.set_len(input.len() as u64).unwrap();
        let is_taken = check(input);
        let peak = PEAK.load(Relaxed);
        assert!(peak <= MOST_MEMORY, "{} asks for {peak} bytes", self.path.display());
        CASES.fetch_add(1, Relaxed);
        is_taken
    }

    /// Ends a run in which nothing failed. Returns the most bytes that were ever in use.
    pub fn finish(self) -> usize {
        fs::remove_file(self.path).unwrap();
        PEAK.load(Relaxed)
    }
}

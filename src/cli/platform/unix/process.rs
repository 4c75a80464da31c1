//! The start of the program, its standard streams, and the names that it is given.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;

use rustix::event::{PollFd, PollFlags, poll};

use crate::cli::platform::blocking::{Readiness, Wait};

/// Prepares the process, and runs `program` on its arguments.
pub fn run_program<T: Send>(program: impl FnOnce(Vec<OsString>) -> T + Send) -> T {
    super::heap::prefer_huge_pages();
    // A write past `ulimit -f` then fails as on a full disk. Otherwise SIGXFSZ would end the whole
    // batch, with no word of which file was at fault. Any handler will do, so nothing reads the flag.
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    program(std::env::args_os().collect())
}

/// A standard stream as a file, which has no line buffer.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// How many files the process may have open, if there is a limit.
pub fn most_open_files() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Nofile).current
}

/// Enlarges a pipe's buffer, so that a short run can end without waiting for its reader. A failure
/// only costs time.
pub fn widen_pipe(_stream: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_stream, 1 << 20);
}

impl<S: AsFd> Wait for S {
    fn wait_until(&self, readiness: Readiness) -> io::Result<()> {
        let flags = match readiness {
            Readiness::Readable => PollFlags::IN,
            Readiness::Writable => PollFlags::OUT,
        };
        rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(self, flags)], None))?;
        Ok(())
    }
}

/// A list of paths with LF or NUL between them. Here every other byte can be part of a name.
pub fn list_text(bytes: Vec<u8>) -> Vec<u8> {
    bytes
}

pub fn path_from_bytes(name: &[u8]) -> PathBuf {
    OsStr::from_bytes(name).into()
}

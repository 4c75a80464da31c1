//! The start of the program, its standard streams, and the names that it is given.

use std::ffi::OsString;
use std::fs::File;
use std::os::windows::io::AsHandle;
use std::path::PathBuf;
use std::{io, panic, thread};

use crate::cli::platform::blocking::{Readiness, Wait};
use crate::cli::platform::wildcards;

/// Runs `program` on the arguments of the process, with as much stack as it has on Unix.
pub fn run_program<T: Send>(program: impl FnOnce(Vec<OsString>) -> T + Send) -> T {
    let run = || program(wildcards::expand(std::env::args_os()));
    thread::scope(|scope| {
        let running = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, run);
        running
            .expect("a first thread can start")
            .join()
            .unwrap_or_else(|p| panic::resume_unwind(p))
    })
}

/// A standard stream as a file, which has no line buffer and passes bytes as they are.
pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Windows allows millions.
pub fn most_open_files() -> Option<u64> {
    None
}

/// Does nothing: on Windows, the size of a pipe is fixed when it is made.
pub fn widen_pipe(_stream: &File) {}

/// The standard library already waits on every kind of handle.
impl<S: AsHandle> Wait for S {
    fn wait_until(&self, _: Readiness) -> io::Result<()> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}

/// A list of paths with LF or NUL between them. It may come with CR LF, with a byte order mark, or
/// in UTF-16 as Windows PowerShell writes it.
pub fn list_text(bytes: Vec<u8>) -> Vec<u8> {
    let text = match bytes.strip_prefix(b"\xff\xfe") {
        Some(wide) => {
            let units = wide.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            String::from_utf16_lossy(&Vec::from_iter(units))
        }
        None => String::from_utf8_lossy(&bytes).into_owned(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").into_bytes()
}

pub fn path_from_bytes(name: &[u8]) -> PathBuf {
    String::from_utf8_lossy(name).into_owned().into()
}

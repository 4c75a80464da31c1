//! Named temporary files, for where a file cannot be written without a name.
//!
//! Every such name is listed for as long as it exists, so that a signal can remove it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use tempfile::TempPath;

use crate::cli::platform::names::temporary_names;

static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A name that is removed when dropped, or on SIGINT, SIGTERM or SIGHUP.
pub struct TemporaryName {
    path: TempPath,
    _listed: Listed,
}

struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        live().retain(|path| *path != self.0);
    }
}

impl TemporaryName {
    pub fn create(folder: &Path, mode: u32) -> io::Result<(File, Self)> {
        static WATCH: Once = Once::new();
        // Without the watcher the output is still whole or absent; only this name may stay behind.
        WATCH.call_once(|| _ = watch_signals());
        let mut live = live();
        let open = |path: &Path| {
            File::options().read(true).write(true).create_new(true).mode(mode).open(path)
        };
        let (file, path) = temporary_names().make_in(folder, open)?.into_parts();
        live.push(path.to_path_buf());
        Ok((file, Self { _listed: Listed(path.to_path_buf()), path }))
    }

    /// Moves the file to `target` in one step. Fails if `target` exists, unless it may be replaced.
    pub fn rename(self, target: &Path, replace: bool) -> io::Result<()> {
        if replace {
            return Ok(self.path.persist(target)?);
        }
        match self.path.persist_noclobber(target) {
            // Some file systems have neither hard links nor a rename that refuses to overwrite, and
            // each reports that with another error.
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
                claim_and_rename(failure.path, target)
            }
            renamed => Ok(renamed?),
        }
    }
}

/// Takes `target` by making an empty file there, which fails if it exists, and then replaces that.
fn claim_and_rename(path: TempPath, target: &Path) -> io::Result<()> {
    // A signal waits for this lock, so it cannot leave the empty file behind.
    let _live = live();
    File::create_new(target)?;
    Ok(path.persist(target).inspect_err(|_| _ = fs::remove_file(target))?)
}

fn watch_signals() -> io::Result<()> {
    let ignored = ignored_signals();
    let mut signals = Signals::new(
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| ignored & bit(signal) == 0),
    )?;
    std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            // The lock is held until the process ends, so that no worker makes another name.
            let live = live();
            live.iter().for_each(|path| _ = fs::remove_file(path));
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// The signals that the caller, such as `nohup`, told us to ignore. Only Linux lists them; elsewhere
/// SIGHUP is left as it is.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(bit(SIGHUP))
}

fn bit(signal: i32) -> u64 {
    1 << (signal - 1)
}

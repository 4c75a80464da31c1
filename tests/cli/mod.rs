//! The command line, through the real binary.

#[cfg(target_os = "linux")]
mod archive_removal;
mod archiving;
mod batches;
mod commands;
mod extracting;
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
mod file_systems;
mod interruptions;
#[cfg(target_os = "linux")]
mod non_blocking;
mod outputs;
mod page_files;
#[cfg(target_os = "linux")]
mod permissions;
mod removal;
mod reports;
#[cfg(unix)]
mod terminal;
#[cfg(windows)]
mod windows;

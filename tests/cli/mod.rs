//! The command line, through the real binary.

mod batches;
mod commands;
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
mod file_systems;
mod interruptions;
#[cfg(target_os = "linux")]
mod non_blocking;
mod outputs;
#[cfg(target_os = "linux")]
mod permissions;
mod removal;
mod reports;
#[cfg(unix)]
mod terminal;
#[cfg(windows)]
mod windows;

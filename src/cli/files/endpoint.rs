//! Where bytes come from or go to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::escape;
use crate::cli::platform::{self, Blocking, FileInfo, FileKind};

/// An open endpoint, to be read or written in order.
pub type BlockingFile<'a> = Blocking<&'a File>;

/// An input or output as the user names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Endpoint {
    Stdin,
    Stdout,
    Path(PathBuf),
}

/// Whether a path on the command line stands for a standard stream.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Endpoint {
    /// An input as typed on the command line.
    pub fn input(path: &Path) -> Self {
        if is_dash(path) { Self::Stdin } else { Self::Path(path.into()) }
    }

    /// An output as typed on the command line.
    pub fn output(path: &Path) -> Self {
        if is_dash(path) { Self::Stdout } else { Self::Path(path.into()) }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Stdin | Self::Stdout => None,
        }
    }

    /// Opens a path with `options`. A standard stream becomes a file too, which has no line buffer.
    pub(super) fn open(&self, options: &fs::OpenOptions) -> io::Result<File> {
        match self {
            Self::Stdin => platform::duplicate(io::stdin()),
            Self::Stdout => platform::duplicate(io::stdout()),
            Self::Path(path) => options.open(path),
        }
    }

    /// Whether what is written here would mix with standard output, as through `/dev/stdout`.
    /// Nothing mixes in `/dev/null`.
    pub fn is_stdout(&self) -> bool {
        let id = |endpoint: &Self| {
            endpoint.metadata().ok().filter(|info| info.kind != FileKind::Device)?.id
        };
        *self == Self::Stdout || id(self).is_some_and(|own| id(&Self::Stdout) == Some(own))
    }

    /// Of what the endpoint leads to, through any links.
    pub fn metadata(&self) -> io::Result<FileInfo> {
        self.path().map_or_else(|| FileInfo::of(&self.open(&File::options())?), FileInfo::at)
    }
}

/// Safe to print, whatever the name holds.
impl std::fmt::Display for Endpoint {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Stdin => out.pad("standard input"),
            Self::Stdout => out.pad("standard output"),
            Self::Path(path) => out.pad(&escape::path(path)),
        }
    }
}

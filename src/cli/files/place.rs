//! Where bytes come from or go to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::escape;
use crate::cli::platform::{self, Blocking, FileInfo, Kind};

/// An open place, to be read or written in order.
pub type Stream<'a> = Blocking<&'a File>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Stdin,
    Stdout,
    Path(PathBuf),
}

/// Whether a path on the command line stands for a standard stream.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Place {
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
        let id = |place: &Self| place.metadata().ok().filter(|info| info.kind != Kind::Device)?.id;
        *self == Self::Stdout || id(self).is_some_and(|own| id(&Self::Stdout) == Some(own))
    }

    /// Of what the place leads to, through any links.
    pub fn metadata(&self) -> io::Result<FileInfo> {
        self.path().map_or_else(|| FileInfo::of(&self.open(&File::options())?), FileInfo::at)
    }
}

/// Safe to print, whatever the name holds.
impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Stdin => out.pad("standard input"),
            Self::Stdout => out.pad("standard output"),
            Self::Path(path) => out.pad(&escape::path(path)),
        }
    }
}

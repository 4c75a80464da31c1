//! Everything that can go wrong with one file. A message gives the cause; the caller adds the name.

use crate::coding::Damaged;
use std::io;

/// Why a file could not be compressed or restored.
///
/// Match on the variant. A message is for people, and its wording may change.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading the input failed.
    #[error("cannot read: {0}")]
    Read(io::Error),
    /// Writing the output failed.
    #[error("cannot write: {0}")]
    Write(io::Error),
    /// The input is not in any image format that is recognised.
    #[error("{0}")]
    NotAnImage(String),
    /// The image is truncated or breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// The image is of a kind that is not taken, or not by the chosen method.
    #[error("{0}")]
    Unsupported(String),
    /// The input is past a limit on size or side data, or does not fit in memory.
    #[error("{0}")]
    TooLarge(String),
    /// The input is not a `.cse` file.
    #[error("not a .cse file")]
    NotCompressed,
    /// The `.cse` file has this format version, which a later release introduced.
    #[error("has format version {0}, which is newer than this cse2d reads; upgrade cse2d")]
    NewerVersion(u8),
    /// The `.cse` file is truncated or altered.
    #[error("damaged .cse file: {0}")]
    Damaged(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn malformed(cause: impl ToString) -> Self {
        Self::Malformed(cause.to_string())
    }

    pub(crate) fn unsupported(cause: impl ToString) -> Self {
        Self::Unsupported(cause.to_string())
    }

    /// The format asked for cannot hold the images.
    pub(crate) fn cannot_convert(cause: impl std::fmt::Display) -> Self {
        Self::Unsupported(format!("cannot convert: {cause}"))
    }

    pub(crate) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}

impl From<Damaged> for Error {
    fn from(cause: Damaged) -> Self {
        Self::damaged(cause)
    }
}

//! Everything that can go wrong with one file. A message gives the cause; the caller adds the name.

use crate::coding::Damaged;
use std::io;

/// Why a file could not be compressed or restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading the input failed.
    #[error("cannot read: {0}")]
    Read(io::Error),
    /// Writing the output failed.
    #[error("cannot write: {0}")]
    Write(io::Error),
    /// The input is not an image at all.
    #[error("{0}")]
    NotAnImage(String),
    /// The image is truncated or breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// The image is of a kind that is not taken, or not by the chosen method.
    #[error("{0}")]
    Unsupported(String),
    /// The input is past a limit on side length, pixels or side data.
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
    /// The format asked for cannot hold the images.
    #[error("cannot convert: {0}")]
    Conversion(String),
    /// A `.cse` file is sound, but does not hold the image that it was compared with.
    #[error("the compressed file does not restore the original")]
    Mismatch,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn malformed(cause: impl ToString) -> Self {
        Self::Malformed(cause.to_string())
    }

    pub(crate) fn unsupported(cause: impl ToString) -> Self {
        Self::Unsupported(cause.to_string())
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

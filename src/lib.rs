//! Lossless image compression by two-dimensional subblock enumeration.
//!
//! [`compress`] turns a Netpbm, PNG, TIFF or BMP file into a `.cse` file, and [`decompress`] turns
//! it back. Both work on the current [rayon](https://docs.rs/rayon) thread pool, and the bytes that
//! they write never depend on its size.
//!
//! ```
//! let original = b"P5\n2 2\n255\n\x00\x40\x80\xff";
//! let options = cse2d::Options::default();
//!
//! let mut compressed = Vec::new();
//! cse2d::compress(&original[..], &mut compressed, &options)?;
//!
//! let mut restored = Vec::new();
//! cse2d::decompress(&compressed[..], &mut restored, &options)?;
//! assert_eq!(restored, original);
//! # Ok::<(), cse2d::Error>(())
//! ```

mod analysis;
mod census;
mod cli;
mod coding;
mod container;
mod convert;
mod cse;
mod error;
mod locate;
mod models;
mod packing;
mod payload;
mod picture;
mod pipeline;
#[cfg(test)]
mod random;
mod raster;
mod stream;
mod vector;

// Only `main.rs` may call this. It is no part of the interface.
#[doc(hidden)]
pub use cli::run_command_line;
pub use container::Method;
pub use error::Error;
pub use models::Effort;
pub use pipeline::{Options, Summary};

use pipeline::Job;
use std::io::{Read, Write};
use stream::Input;

/// Compresses an image file, whose format is recognised by its content.
///
/// Neither stream needs a buffer. After an error, `output` may hold the start of a file.
pub fn compress(
    mut input: impl Read,
    mut output: impl Write,
    options: &Options,
) -> Result<Summary, Error> {
    pipeline::compress(Input::Stream(&mut input), &mut output, Job::new(options))
}

/// Restores a `.cse` file to its original format. Of the options, only the pixel limit applies.
///
/// The input must end where the `.cse` file does. Neither stream needs a buffer. The last check comes
/// after the last write, so after an error, discard whatever `output` has got.
pub fn decompress(
    mut input: impl Read,
    mut output: impl Write,
    options: &Options,
) -> Result<Summary, Error> {
    pipeline::restore(Input::Stream(&mut input), &mut output, Job::new(options))
}

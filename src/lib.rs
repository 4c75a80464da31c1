//! Lossless image compression by two-dimensional subblock enumeration.
//!
//! [`compress`] turns a Netpbm, JPEG, PNG, GIF, TIFF, BMP, DICOM, FITS, NIfTI, MRC, `.npy`, PDF, ZIP or
//! tar file into a `.cse` file, and [`decompress`] gives every byte back. [`encode_image`] and
//! [`decode_image`] do the same for the pixels of the [`image`] crate, and [`encode_array`] and
//! [`decode_array`] for arrays of any sample type, with pages and crops. An [`Archive`] is an open file
//! that gives its members and pages in any order. All work on the current
//! [rayon](https://docs.rs/rayon) thread pool, and the bytes that they write never depend on its size.
//!
//! The default feature `cli` is the `cse2d` program. A library user can turn it off.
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

// Much of the pipeline serves only the program, and the format's code serves the encoder too.
#![cfg_attr(any(not(feature = "cli"), cse2d_decode_only), allow(dead_code, unused_imports))]

// The x87 unit keeps more bits of a float than IEEE arithmetic does, so the models would decode wrongly.
#[cfg(all(target_arch = "x86", not(target_feature = "sse2")))]
compile_error!("on 32-bit x86, cse2d needs SSE2");

#[cfg(all(feature = "cli", not(cse2d_decode_only)))]
mod analysis;
mod census;
#[cfg(all(feature = "cli", not(cse2d_decode_only)))]
mod cli;
mod coding;
mod container;
#[cfg(not(cse2d_decode_only))]
mod convert;
mod cse;
mod error;
mod format1;
#[cfg(not(cse2d_decode_only))]
mod library;
#[cfg(not(cse2d_decode_only))]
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
mod version;

// Only `main.rs` may call this. It is no part of the interface.
#[cfg(all(feature = "cli", not(cse2d_decode_only)))]
#[doc(hidden)]
pub use cli::run_command_line;
pub use container::Method;
pub use error::Error;
#[cfg(not(cse2d_decode_only))]
pub use library::{
    Archive, Array, Colours, Member, MemberKind, Page, SampleType, Shape, decode_array,
    decode_image, encode_array, encode_image, read_shapes, register_image_hooks,
};
#[cfg(not(cse2d_decode_only))]
pub use locate::{Calibration, Rescale};
pub use models::Effort;
#[cfg(not(cse2d_decode_only))]
pub use pipeline::{Crop, Selection};
pub use pipeline::{Options, Summary};

use pipeline::Job;
use std::io::{Read, Write};
use stream::Input;

/// Compresses a file, whose format is recognised by its content.
///
/// Neither stream needs a buffer. A format that cannot be read from front to back, such as TIFF, waits
/// in a temporary file once it passes 64 MiB. After an error, `output` may hold the start of a file.
#[cfg(not(cse2d_decode_only))]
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

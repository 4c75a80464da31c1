//! Finds the pixels in a file, with one *locator* for each file type.
//!
//! A locator is a parser that decodes nothing. It takes a view of a file's bytes and reports each
//! image as a [`Located`]: its shape, its colours, and the [`Part`]s (strips, tiles or frames) that hold
//! it, each with its byte range and the steps that pack it. Start at `dispatch.rs`, then read `bmp.rs`,
//! the simplest. The nearest known technique is the stream detection of precomp and paq8px.
//!
//! Only an encoder runs a locator, so none of this is the format. A locator may even be wrong: bytes
//! are coded as pixels only where packing them again gives the same bytes, and all else stays
//! literal. Its time and memory must be linear in the file.

mod bmp;
mod calibration;
mod dicom;
mod dispatch;
mod find;
mod fits;
mod gif;
pub mod jpeg;
mod locator;
mod lossless_jpeg;
mod mrc;
mod netpbm;
mod nifti;
mod npy;
mod pdf;
mod png;
mod slices;
mod sniff;
mod tar;
mod tiff;
mod zip;

pub use calibration::{Calibration, Rescale};
pub use dicom::{SlicePosition, slice_position};
pub use dispatch::locate;
pub use find::{Find, FindSink, JpegStream, Located, Outcome, Part, Unpacked};
pub use locator::Locator;
pub use npy::StoredArray;
pub use sniff::{FileKind, sniff};
pub use tar::{CopyRole, TarEvent, TarMember};

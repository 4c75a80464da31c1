//! Where the pixels of a file lie. Only an encoder runs a locator, so none of this is the format,
//! except the few parsers and palettes that `convert` imports to restore files of format 1.
//!
//! A locator may be wrong: a span is coded only as far as its packing gives its bytes again, and all
//! else stays literal. Its time and memory are linear in the file.

pub mod bmp;
mod dicom;
mod dispatch;
mod find;
mod fits;
mod locator;
pub mod netpbm;
mod nifti;
mod pdf;
pub mod png;
mod slices;
mod sniff;
mod tar;
pub mod tiff;

pub use dispatch::locate;
pub use find::{Find, Finder, Located, Outcome, Part, Unpacked};
pub use locator::Locator;
pub use sniff::{Content, sniff};

//! The locator of DICOM, after parts 5 and 10 of the standard.
//!
//! A file is a tree of tagged [`Element`](element::Element)s, and its frames come out as pages. Start at
//! `file.rs`, which reads the meta group, and go on to `data_set.rs`, which walks the tree. It gathers the
//! [`Attributes`](attributes::Attributes) that describe the pixels, from which `frames.rs` works out their
//! shape and colours. `uncompressed.rs` then finds the frames of native pixel data, and `fragments.rs`
//! those of encapsulated data. A conversion should give what pydicom gives, with its palette applied.

mod attributes;
mod calibration;
mod data_set;
mod dry_run;
mod element;
mod file;
mod fragments;
mod frames;
mod palette;
mod recognise;
mod slice;
mod uncompressed;

pub use file::locate;
pub use recognise::is_dicom;
pub use slice::{SlicePosition, slice_position};

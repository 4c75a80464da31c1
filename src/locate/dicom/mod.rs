//! DICOM (parts 5 and 10 of the standard): a tree of elements, some of which hold frames.

mod attributes;
mod data_set;
mod element;
mod file;
mod fragments;
mod frames;
mod palette;
mod recognise;
mod rehearsal;

pub use file::locate;
pub use recognise::is_dicom;

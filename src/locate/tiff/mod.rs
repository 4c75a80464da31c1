//! TIFF and BigTIFF: the chain of pages, the images below them, and the planes of stacks that
//! have only one directory.

mod directories;
pub mod meaning;
mod page;
mod pages;
mod stacks;
pub mod tags;

pub use pages::locate;

//! TIFF and BigTIFF: the chain of pages, the images below them, and the planes of stacks that
//! have only one directory.

mod directories;
mod page;
mod pages;
mod stacks;

pub use pages::locate;

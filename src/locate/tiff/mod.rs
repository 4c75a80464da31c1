//! The locator of TIFF and BigTIFF.
//!
//! A TIFF file is a chain of *image file directories* (IFDs), each of which describes one image by tags
//! and lists the strips or tiles that hold it. Start at `pages.rs`, which follows the chain and the
//! SubIFDs. `directories.rs` reads one [`Ifd`](directories::Ifd), `page.rs` turns it into images and
//! their parts, and `stacks.rs` finds the planes that have no IFD of their own. `axes.rs` says what
//! array the pages make up. Where the standard leaves room, the model is what libtiff and tifffile accept.

mod axes;
mod directories;
mod jpeg;
mod page;
mod pages;
mod stacks;

pub use pages::locate;

//! Codes a plane of three or more levels: a grey image, or one channel of a colour image.
//!
//! Each pixel is predicted by a blend of linear predictors whose coefficients are sent, as in TMW
//! and MRP, and by hashed exact matches. A decision tree, grown for the image and sent, tests
//! features of the pixel's neighbourhood to pick a context, like the MA trees of JPEG XL. By
//! default the histogram of every leaf is sent too, and the residuals are coded with rANS. `--best`
//! sends no histograms, and mixes adaptive models as paq does.
//!
//! A plane is cut into tiles by a [`Tiling`]. The tiles that are scanned together are a *slice*,
//! and consecutive slices that share a header are a *slice run*. Most images are one tile, and so
//! one slice.
//!
//! A decoder starts at [`Planes::read`], and an encoder at `encode/write.rs`. Both then run
//! `context/scan.rs`. Each module imports only from those after it: `encode`, `planes`, `sent` and
//! `learnt`, `tree`, `context`.

mod context;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod learnt;
mod planes;
mod sent;
#[cfg(test)]
mod tests;
mod tree;

pub use context::Tiling;
pub use planes::{NextPlane, Planes};

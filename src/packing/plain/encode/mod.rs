//! Reads a plain raster, and finds the rules of its layout.

mod fit;
mod scanner;
mod tokens;

pub use scanner::Scanner;
pub use tokens::{NotASample, Tokens};

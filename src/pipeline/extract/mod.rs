//! The pages of a `.cse` file as images, for conversions and for a look at a part. Only the groups
//! that hold the wanted samples are read, checked and decoded.

mod assembler;
mod index;
mod pages;
mod selection;
mod version1;
mod visits;

pub use pages::{convert, extract, extract_located};
pub use selection::{Crop, Selection};

//! Files of every method, effort, packing, model and group, which every later release must open.
//!
//! A file here is never replaced. Each folder has a `checksums.txt`, with a line for each file.

mod cases;
mod folder;
mod kept;
mod version1;
mod version2;

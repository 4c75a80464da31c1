//! Files of every method, effort, packing, model and group, which every later release must open.
//!
//! A file here is never replaced. Each folder has a `checksums.txt`, with a line for each file.

#[path = "../common/mod.rs"]
mod common;
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod cases;
mod folder;
mod kept;
mod version1;
mod version2;

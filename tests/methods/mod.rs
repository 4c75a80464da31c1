//! What the three methods promise, and what `analyze` says of them.

mod analyze;
mod census;
mod paper_methods;

//! The scan of a volume of labels, and what it knows of a pixel.

pub mod decision;
pub mod neighbours;
pub mod scan;
pub mod slices;
pub mod window;

//! Reads JPEG streams: their marker segments, and their scans into coefficients.

pub mod bits;
mod departures;
mod headers;
pub mod lookup;
pub mod markers;
mod procedures;
mod progress;
mod read;

pub use headers::{Effect, Frame, Headers, Tables};
pub use progress::Progress;
pub use read::{ScanReader, Stretch};

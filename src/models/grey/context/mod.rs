//! Scans a plane, and works out all that is known about each pixel before it is coded.
//!
//! [`scan`] goes along diagonals (`wavefront.rs`) in [`Packet`]s of up to 16 pixels, which do not
//! depend on each other and so fill the lanes of a vector. For each packet it reads the neighbours,
//! blends the predictors (`blend.rs`), looks up exact matches (`matches.rs`) and measures the
//! features that the tree tests (`measure.rs`). A [`Visitor`] then fits, counts, writes or reads
//! the pixels. Start at `scan.rs`. The blend is a close relative of JPEG XL's weighted predictor.
//!
//! W, N, NW and NE are the neighbours to the west, north and so on. Every operation here is part of
//! the format, down to the order of floating-point sums.

mod blend;
mod features;
mod matches;
mod measure;
mod neighbours;
mod packet;
mod plane;
mod predictor;
mod reference;
mod ring;
mod scan;
mod tiling;
mod wavefront;

pub use features::{FEATURES, Feature, Scales, features_of};
pub use matches::{ALL_ORDERS, Matches, NONE};
pub use measure::PacketContext;
pub use neighbours::{AROUND, Floats, NEAR, NORTH, NORTH_EAST, NORTH_WEST, WEST};
pub use packet::{CANDIDATES, Packet};
pub use plane::{PlaneModel, ScanInfo};
pub use predictor::{COEFFICIENT_SCALE, MAX_COEFFICIENT, MAX_TAPS, Predictor, Taps};
pub use reference::{MAX_REFERENCES, PlaneSlice};
pub use ring::Ring;
pub use scan::{Visitor, scan};
pub use tiling::{MAX_LOCKSTEP, Tiling};
#[cfg(test)]
pub use wavefront::Offset;
pub use wavefront::{SKEW, Wavefront};

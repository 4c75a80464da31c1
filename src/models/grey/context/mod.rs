//! The scan of a plane, and what it knows of a pixel: neighbours, predictors, matches, features.
//!
//! Every operation here is part of the format, down to the order of floating-point sums.

mod blend;
mod candidate;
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

pub use candidate::NONE;
pub use features::{FEATURES, Feature, Scales, features_of};
pub use matches::{ALL_ORDERS, Matches};
pub use measure::Context;
pub use neighbours::{AROUND, Floats, NEAR, NORTH, NORTH_EAST, NORTH_WEST, WEST};
pub use packet::{CANDIDATES, Packet};
pub use plane::{PlaneInfo, PlaneModel};
pub use predictor::{COEFFICIENT_SCALE, MAX_COEFFICIENT, MAX_TAPS, Predictor, Taps};
pub use reference::{MAX_REFERENCES, Plane};
pub use ring::Ring;
pub use scan::{Visitor, scan};
pub use tiling::{MAX_LOCKSTEP, Tiling};
#[cfg(test)]
pub use wavefront::Offset;
pub use wavefront::{SKEW, Wavefront};

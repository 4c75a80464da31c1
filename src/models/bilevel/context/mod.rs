//! The scan of a page, and what it knows of a pixel: its window, its twin and its score.
//!
//! Every operation here is part of the format.

mod chunk;
mod plain;
mod region;
mod scan;
mod score;
mod template;
mod twinned;
mod window;

pub use chunk::{CELLS, Chunk, Context};
pub use region::{Region, RegionKind};
pub use scan::{Role, Visitor};
pub use score::{CHUNK, MAX_BIAS, MAX_WEIGHT, Scorer, UNITS_PER_BIT, Weights};
pub use template::Template;
pub use window::{
    BITS, BYTES, CORNER, LEFT, PIXEL, PLACE, ROW, SCORE, SCORE_LEVELS, WEIGHT, Window,
    feature_space, locate,
};

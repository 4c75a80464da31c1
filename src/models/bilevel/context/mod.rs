//! The scan of a page, and what it knows of a pixel: its window, its twin and its score.
//!
//! Every operation here is part of the format.

mod plain;
mod region;
mod scan;
mod score;
mod template;
mod twinned;
mod window;

pub use region::Region;
pub use scan::{CHUNK, Chunk, Context, Visitor};
pub use score::{MAX_BIAS, MAX_WEIGHT, Scorer, UNITS_PER_BIT, Weights};
pub use template::Template;
pub use window::{
    BITS, BYTES, CORNER, LEFT, PIXEL, PLACE, ROW, SCORE, SCORE_LEVELS, Window, feature_space,
    locate,
};

//! The traversal of the pixels, and the context of each.
//!
//! A pixel's [`Window`] holds 160 one-bit features, and its *score* is a weighted sum of them. A
//! [`Template`] says what the features are for each kind of patch. Start with `patch_set.rs`, then
//! `scan.rs`.

mod chunk;
mod patch_set;
mod scan;
mod score;
mod template;
mod twinned;
mod window;

pub use chunk::{CELLS, Chunk, Context};
pub use patch_set::{PatchKind, PatchSet};
pub use scan::{Role, Visitor};
pub use score::{CHUNK, MAX_BIAS, MAX_WEIGHT, Scorer, UNITS_PER_BIT, Weights};
pub use template::Template;
pub use window::{
    BITS, BYTES, CORNER, LEFT, PIXEL, PLACE, ROW, SCORE, SCORE_LEVELS, WEIGHT, Window,
    feature_space, locate,
};

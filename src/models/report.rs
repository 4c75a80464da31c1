//! Where the bits of a segment go, for `analyze`.

/// A kind of thing that a segment's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// The choice of model, palettes, value maps and predictors.
    Model,
    /// Where the glyphs are, and which earlier ones they resemble.
    Twins,
    /// The enumerated counts of the K×L blocks.
    Root,
    /// The tests of the tree.
    Tree,
    /// The counts below the root.
    Counts,
    /// The draws.
    Pixels,
}

/// The size of one census. A segment has one for each run of a plane, or region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TreeSize {
    /// The paper's K.
    pub root_rows: usize,
    /// The paper's L.
    pub root_columns: usize,
    pub leaves: usize,
}

/// The analysis of one segment.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// A word for the model that the encoder chose.
    pub model: &'static str,
    pub trees: Vec<TreeSize>,
    /// These add up to the length of the payload.
    pub bytes: Vec<(Part, usize)>,
    /// The bits spent at each pixel, row by row.
    pub heat: Vec<f32>,
}

impl Report {
    /// That of a segment which repeats this one.
    pub(super) fn of_repeat(&self) -> Self {
        Self { model: "repeat", heat: vec![0.0; self.heat.len()], ..Self::default() }
    }
}

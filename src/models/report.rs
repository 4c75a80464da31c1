//! Where the bits of a segment go, for `analyze`.

/// The parts of a segment's payload that `analyze` tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CostItem {
    /// The choice of model, palettes, value maps and predictors.
    Model,
    /// Where the glyphs are, and which earlier ones they resemble.
    Twins,
    /// The counts of the K×L blocks, sent by the paper's enumeration.
    Root,
    /// The tests of the tree.
    Tree,
    /// The counts below the root.
    Counts,
    /// The pixels themselves, given all the above.
    Pixels,
}

/// The size of one census. A segment has one for each slice run of a grey plane, or each set of
/// bilevel patches.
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
    /// The name of the model that the encoder chose.
    pub model: &'static str,
    pub trees: Vec<TreeSize>,
    /// The bytes of each part. They add up to the length of the payload.
    pub bytes: Vec<(CostItem, usize)>,
    /// The bits spent at each pixel, row by row.
    pub heat: Vec<f32>,
}

impl Report {
    /// Adds `bytes` to a part.
    pub(super) fn charge(&mut self, part: CostItem, bytes: usize) {
        match self.bytes.iter_mut().find(|(each, _)| *each == part) {
            Some((_, sum)) => *sum += bytes,
            None => self.bytes.insert(0, (part, bytes)),
        }
    }

    /// The report of a segment that is an exact repeat of this one, and so costs nothing.
    pub(super) fn of_repeat(&self) -> Self {
        Self { model: "repeat", heat: vec![0.0; self.heat.len()], ..Self::default() }
    }
}

//! The encoder's levels of effort. A decoder is not told the effort: each payload says how it is
//! coded.

/// How much time the census method spends for a smaller file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// For speed: models that are made for vectors, and small trees with fixed frequencies.
    Fast,
    /// Sends the counts of a tree grown for each segment.
    #[default]
    Default,
    /// Learns the counts as it goes and mixes them. Never larger than the default.
    Best,
}

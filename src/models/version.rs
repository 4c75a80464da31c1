//! The versions of the format, as far as the models differ between them.

/// Format 1 is the plain case of format 2: one tile, no differences, and fewer contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
}

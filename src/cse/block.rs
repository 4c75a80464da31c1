//! Blocks. A block is identified by the four blocks that are one row or one column smaller, its
//! *parts*. Its pixels are never stored.

/// The height and width of a block: the paper's |b|r and |b|c.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockShape {
    pub rows: usize,
    pub columns: usize,
}

impl BlockShape {
    pub const PIXEL: Self = Self { rows: 1, columns: 1 };

    pub fn area(self) -> usize {
        self.rows * self.columns
    }
}

/// A block's index among the blocks of its shape that occur, in the paper's order: lexicographic,
/// column by column.
pub type Name = u32;

/// The part of a block without its last column: the paper's πc, or a:w.
pub const LEFT: usize = 0;
/// Without its first column: σc, or w:c.
pub const RIGHT: usize = 1;
/// Without its last row: πr, or e/v.
pub const TOP: usize = 2;
/// Without its first row: σr, or v/g.
pub const BOTTOM: usize = 3;
pub const SIDES: [usize; 4] = [LEFT, RIGHT, TOP, BOTTOM];

/// A block and its count. The left part, the top part and the corner together cover it, and sorting
/// by them gives the paper's order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subblock {
    /// The names of its four parts, indexed by [`LEFT`], [`RIGHT`], [`TOP`] and [`BOTTOM`].
    pub parts: [Name; 4],
    /// The paper's N(b): at how many positions it occurs.
    pub count: u32,
    /// The bottom right pixel.
    pub corner: u16,
    /// For each side: whether the part has the same count as this block, and so is never extended
    /// in another way.
    pub sole: [bool; 4],
}

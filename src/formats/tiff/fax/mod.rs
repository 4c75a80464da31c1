//! The fax codings of ITU-T T.4 and T.6, over the code tables of the `fax` crate. Its own decoder
//! lacks two-dimensional group 3, and its encoder overflows on lines past 32,767 pixels.
//!
//! A line is the places where its colour changes, in rising order, starting from white.

mod decode;
mod encode;

pub use decode::decode;
pub use encode::encode;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// Runs alone, with each line in whole bytes.
    Huffman,
    Group3,
    Group3TwoDimensional,
    Group4,
}

/// The standard's b1 and b2: the first change above that lies past `reached` and goes the way of
/// this line's next, which follows `changes` others, and the change after that.
fn changes_above(
    above: &[usize],
    reached: Option<usize>,
    changes: usize,
    width: usize,
) -> [usize; 2] {
    let passed = above.partition_point(|&x| Some(x) <= reached);
    two_changes(above, passed + (passed + changes) % 2, width)
}

fn two_changes(line: &[usize], first: usize, width: usize) -> [usize; 2] {
    [first, first + 1].map(|index| *line.get(index).unwrap_or(&width))
}

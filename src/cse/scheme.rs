//! The paper's two methods, and the tiles that each can code in bounded time and memory.

use std::fmt;

use crate::raster::Shape;

const DEFAULT_FULL_TILE: usize = 16;
/// The limit on the *opening counts* of `lines`: those of single symbols, with which a tile starts.
const MOST_OPENING_COUNTS: u32 = 65_535;

/// One of the paper's methods, which enumerate blocks up to the whole tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// The paper's section IV: blocks of every shape.
    Full,
    /// The conventional CSE of its section III: a column is one symbol.
    Lines,
}

impl Scheme {
    /// The longest side of a tile. A shape of a tile of N pixels has at most min(J²N, N²)
    /// candidates, and these limits keep that to 2²⁰.
    fn longest_side(self, alphabet: u32) -> usize {
        match self {
            Self::Full if alphabet <= 16 => 64,
            Self::Full => 32,
            Self::Lines => 1024,
        }
    }
}

/// The number of opening counts of conventional CSE, Jᵐ − 1, which may fit no integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpeningCounts {
    pub alphabet: u32,
    pub rows: usize,
}

impl OpeningCounts {
    /// The number, if it is below 2¹²⁸.
    pub fn exact(self) -> Option<u128> {
        let top_digit = u128::from(self.alphabet - 1);
        (0..self.rows).try_fold(0u128, |number, _| {
            number.checked_mul(self.alphabet.into())?.checked_add(top_digit)
        })
    }

    fn fit(self) -> bool {
        self.exact().is_some_and(|number| number <= MOST_OPENING_COUNTS.into())
    }
}

impl fmt::Display for OpeningCounts {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}^{} - 1", self.alphabet, self.rows)?;
        self.exact().map_or(Ok(()), |number| write!(formatter, " = {number}"))
    }
}

/// A tile size that a method cannot use on an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TileRefused {
    #[error("a tile must be at least 1 pixel a side")]
    Empty,
    #[error(
        "a tile of {tile} would run away with time or memory; the limit for this method with \
         {alphabet} levels is --tile {limit}"
    )]
    TooLarge { tile: usize, alphabet: u32, limit: usize },
    #[error(
        "conventional CSE would open each tile with {counts} counts, and the limit is \
         {MOST_OPENING_COUNTS}; --tile {fitting} would work"
    )]
    TooManyCounts { counts: OpeningCounts, fitting: usize },
}

/// The number of pixel values: the paper's J.
pub fn alphabet(shape: Shape) -> u32 {
    u32::from(shape.maxval) + 1
}

/// The side of the tiles for an image: the default, or the one requested if it is within the
/// limits. They apply to the tiles as cut, so a small image takes any request.
pub fn tile_side(
    scheme: Scheme,
    shape: Shape,
    requested: Option<usize>,
) -> Result<usize, TileRefused> {
    let alphabet = alphabet(shape);
    let opening = |rows| OpeningCounts { alphabet, rows };
    let fitting = (1..=16).take_while(|&rows| opening(rows).fit()).count();
    let tile = requested.unwrap_or(match scheme {
        Scheme::Full => DEFAULT_FULL_TILE,
        Scheme::Lines => fitting,
    });
    let counts = opening(tile.min(shape.height));
    let limit = scheme.longest_side(alphabet);
    if tile == 0 {
        Err(TileRefused::Empty)
    } else if scheme == Scheme::Lines && !counts.fit() {
        Err(TileRefused::TooManyCounts { counts, fitting })
    } else if tile.min(shape.width.max(shape.height)) > limit {
        Err(TileRefused::TooLarge { tile, alphabet, limit })
    } else {
        Ok(tile.min(limit))
    }
}

/// How many rows to put in a segment, in whole tiles. Segments are small, since tiles are slow to
/// code, and smaller still if their opening counts alone would take many megabytes.
pub fn segment_rows(scheme: Scheme, image: Shape, tile: usize) -> usize {
    const SAMPLES: usize = 1 << 15;
    const OPENING_COUNTS: usize = 1 << 24;
    let symbol_rows = if scheme == Scheme::Lines { tile.min(image.height) } else { 1 };
    let symbols = (alphabet(image) as usize).pow(symbol_rows as u32);
    let by_counts = OPENING_COUNTS / symbols / (image.width.div_ceil(tile) * image.channels);
    let by_samples = (SAMPLES / image.channels / image.width).div_ceil(tile);
    by_samples.min(by_counts).max(1) * tile
}

//! The paper's definitions, read naively: blocks are lists of pixels, and sets are listed in full.

use std::collections::{BTreeMap, BTreeSet};

use super::{all_images, shapes_up_to};
use crate::cse::BlockShape;
use crate::cse::torus::Torus;

/// A block. Its derived order is the paper's: height, width, then pixels column by column.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    pub shape: BlockShape,
    by_column: Vec<u16>,
}

/// The two ways to take a block apart: as a:w:c, and as e/v/g.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Columns,
    Rows,
}

pub const AXES: [Axis; 2] = [Axis::Columns, Axis::Rows];

impl Pattern {
    pub fn from_fn(shape: BlockShape, pixel: impl Fn(usize, usize) -> u16) -> Self {
        let by_column = (0..shape.area()).map(|at| pixel(at % shape.rows, at / shape.rows));
        Self { shape, by_column: by_column.collect() }
    }

    /// The block of a torus with its top left at a position.
    pub fn at(torus: &Torus, position: usize, shape: BlockShape) -> Self {
        let BlockShape { rows, columns } = torus.shape;
        Self::from_fn(shape, |y, x| {
            torus.pixels[(position / columns + y) % rows * columns + (position + x) % columns]
        })
    }

    /// X^[k,l], in order.
    pub fn all(shape: BlockShape, alphabet: u32) -> impl Iterator<Item = Self> {
        all_images(shape, alphabet).map(move |image| Self { shape, by_column: image.pixels })
    }

    pub fn pixel(&self, y: usize, x: usize) -> u16 {
        self.by_column[x * self.shape.rows + y]
    }

    pub fn length(&self, axis: Axis) -> usize {
        if axis == Axis::Columns { self.shape.columns } else { self.shape.rows }
    }

    /// Without some of its first and last columns, or rows.
    pub fn trim(&self, axis: Axis, first: usize, last: usize) -> Self {
        let kept = self.length(axis).saturating_sub(first + last);
        match axis {
            Axis::Columns => Self::from_fn(BlockShape { columns: kept, ..self.shape }, |y, x| {
                self.pixel(y, x + first)
            }),
            Axis::Rows => Self::from_fn(BlockShape { rows: kept, ..self.shape }, |y, x| {
                self.pixel(y + first, x)
            }),
        }
    }

    /// The axes along which it has two ends and a middle.
    pub fn axes(&self) -> impl Iterator<Item = Axis> {
        AXES.into_iter().filter(|&axis| self.length(axis) >= 2)
    }
}

/// An image, and the count of every block that occurs in it.
pub struct Paper {
    pub image: Torus,
    pub occurring: BTreeMap<Pattern, u32>,
}

impl Paper {
    pub fn new(image: Torus) -> Self {
        let mut occurring = BTreeMap::new();
        for shape in shapes_up_to(image.shape.rows, image.shape.columns) {
            for position in 0..image.shape.area() {
                *occurring.entry(Pattern::at(&image, position, shape)).or_default() += 1;
            }
        }
        Self { image, occurring }
    }

    /// N(u), by positions.
    pub fn count(&self, block: &Pattern) -> u32 {
        if block.shape.area() == 0 {
            return self.image.shape.area() as u32;
        }
        self.occurring.get(block).copied().unwrap_or(0)
    }

    pub fn of_shape(&self, shape: BlockShape) -> impl Iterator<Item = (&Pattern, u32)> {
        let from = self.occurring.range(Pattern { shape, by_column: Vec::new() }..);
        from.take_while(move |(block, _)| block.shape == shape)
            .map(|(block, &count)| (block, count))
    }

    /// \[p\], in order.
    pub fn shifts(&self) -> BTreeSet<&Pattern> {
        self.of_shape(self.image.shape).map(|(block, _)| block).collect()
    }

    pub fn is_primitive(&self) -> bool {
        self.shifts().len() == self.image.shape.area()
    }

    /// B(p) without λ, in order: every block whose two middles occur.
    pub fn members(&self) -> Vec<Pattern> {
        let shapes = shapes_up_to(self.image.shape.rows, self.image.shape.columns);
        let blocks = shapes.flat_map(|shape| Pattern::all(shape, self.image.alphabet));
        let middles_occur =
            |block: &Pattern| AXES.iter().all(|&axis| self.count(&block.trim(axis, 1, 1)) > 0);
        blocks.filter(middles_occur).collect()
    }

    /// Whether a block is a c-core (along columns) or an r-core (along rows).
    pub fn is_core(&self, block: &Pattern, axis: Axis) -> bool {
        let BlockShape { rows, columns } = block.shape;
        let longer = match axis {
            Axis::Columns => BlockShape { rows, columns: columns + 1 },
            Axis::Rows => BlockShape { rows: rows + 1, columns },
        };
        let positions = 0..self.image.shape.area();
        let found: BTreeSet<_> = positions.map(|at| Pattern::at(&self.image, at, longer)).collect();
        [(1, 0), (0, 1)].into_iter().all(|(first, last)| {
            found.iter().filter(|longer| longer.trim(axis, first, last) == *block).count() >= 2
        })
    }

    /// N(a:w), N(w:c) and N(w), or their like for rows.
    fn part_counts(&self, block: &Pattern, axis: Axis) -> [u32; 3] {
        [(0, 1), (1, 0), (1, 1)].map(|(first, last)| self.count(&block.trim(axis, first, last)))
    }

    /// Whether eq:CIA and eq:CIA2 hold, as far as they apply.
    pub fn passes_core_tests(&self, block: &Pattern) -> bool {
        block.axes().all(|axis| {
            let [head, tail, middle] = self.part_counts(block, axis);
            head.min(tail).min(middle - head).min(middle - tail) >= 1
        })
    }

    /// iq:Cii or iq:Cii2. By eq:CD2 and eq:CD3, the sum over d ≠ c of N(w:d) is N(w) − N(w:c).
    pub fn bounds(&self, block: &Pattern, axis: Axis) -> (u32, u32) {
        let [head, tail, middle] = self.part_counts(block, axis);
        ((head + tail).saturating_sub(middle), head.min(tail))
    }

    /// The members of B(p) whose counts (P-i) and (P-ii) encode.
    pub fn encoded(&self, members: &[Pattern]) -> BTreeSet<Pattern> {
        // The paper's x(k, 1) and x(1, l): later members replace earlier ones.
        let last: BTreeMap<_, _> = members.iter().map(|block| (block.shape, block)).collect();
        let is_last = |line: Pattern| *last[&line.shape] == line;
        let is_omitted = |block: &Pattern| {
            block.shape == BlockShape::PIXEL && is_last(block.clone())
                || block.axes().any(|axis| {
                    let rest = block.length(axis) - 1;
                    is_last(block.trim(axis, 0, rest)) || is_last(block.trim(axis, rest, 0))
                })
        };
        let encoded = members.iter().filter(|&b| self.passes_core_tests(b) && !is_omitted(b));
        encoded.cloned().collect()
    }
}

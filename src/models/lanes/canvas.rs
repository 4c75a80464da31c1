//! The canvas: a group's segments, one below the other, as one image.
//!
//! A canvas that is very narrow or very low would leave most lanes idle, so it is *folded*: cut
//! into strips that are laid side by side, or one below the other.

use crate::raster::Shape;

/// A canvas is folded if it is narrower or lower than these.
const LEAST_WIDTH: usize = 24;
const LEAST_HEIGHT: usize = 12;
/// How many strips a fold makes.
const STRIPS: usize = 32;
/// A side is cut only if it is at least this long.
const LEAST_CUT: usize = 1024;

/// The rows of an image, with the channels of a pixel side by side.
pub struct Canvas<Row> {
    pub shape: Shape,
    pub rows: Vec<Row>,
}

pub type Target<'a> = Canvas<&'a mut [u16]>;

impl<'a> Target<'a> {
    pub fn new(shape: Shape, parts: &'a mut [Vec<u16>]) -> Self {
        let mut rows = Vec::with_capacity(shape.height);
        rows.extend(
            parts.iter_mut().flat_map(|part| part.chunks_mut(shape.width * shape.channels)),
        );
        Self { shape, rows }
    }
}

/// The shape of the canvas, if the segments differ only in height.
pub fn stacked(shapes: &[Shape]) -> Option<Shape> {
    let first = *shapes.first()?;
    let fits = |shape: &Shape| Shape { height: first.height, ..*shape } == first;
    let height = shapes.iter().map(|shape| shape.height).sum();
    (!first.is_bilevel() && shapes.iter().all(fits)).then_some(Shape { height, ..first })
}

/// Where the pixels of a canvas go when it is folded.
#[derive(Clone, Copy)]
pub struct Fold {
    pub plain: Shape,
    pub folded: Shape,
}

impl Fold {
    pub fn of(plain: Shape) -> Option<Self> {
        let (width, height) = match (plain.width, plain.height) {
            (width @ ..LEAST_WIDTH, height @ LEAST_CUT..) => {
                (width * STRIPS, height.div_ceil(STRIPS))
            }
            (width @ LEAST_CUT.., height @ ..LEAST_HEIGHT) => {
                (width.div_ceil(STRIPS), height * STRIPS)
            }
            _ => return None,
        };
        Some(Self { plain, folded: Shape { width, height, ..plain } })
    }

    /// Calls `visit(plain, folded, length)` with the starts of each stretch of pixels that stays
    /// together, in the order of the plain canvas.
    pub fn stretches(self, mut visit: impl FnMut(usize, usize, usize)) {
        let Self { plain, folded } = self;
        if plain.width < folded.width {
            for (strip, top) in (0..plain.height).step_by(folded.height).enumerate() {
                for y in 0..folded.height.min(plain.height - top) {
                    let start = y * folded.width + strip * plain.width;
                    visit((top + y) * plain.width, start, plain.width);
                }
            }
        } else {
            for y in 0..plain.height {
                for (strip, left) in (0..plain.width).step_by(folded.width).enumerate() {
                    let start = (strip * plain.height + y) * folded.width;
                    visit(y * plain.width + left, start, folded.width.min(plain.width - left));
                }
            }
        }
    }

    /// Undoes the fold, for `each` values to a pixel.
    pub fn unfold<T: Copy>(self, folded: &[T], each: usize) -> Vec<T> {
        let mut plain = Vec::with_capacity(self.plain.pixels() * each);
        self.stretches(|_, from, length| {
            plain.extend_from_slice(&folded[from * each..][..length * each]);
        });
        plain
    }
}

//! A group's segments, stacked vertically into one image.
//!
//! A very narrow or very short image would leave most vector lanes idle, so it is *reshaped*: cut
//! into strips that are laid side by side, or one below the other.

use crate::raster::Shape;

/// An image is reshaped if it is narrower than `LEAST_WIDTH` or shorter than `LEAST_HEIGHT`.
const LEAST_WIDTH: usize = 24;
const LEAST_HEIGHT: usize = 12;
/// The number of strips that it is cut into.
const STRIPS: usize = 32;
/// A side is cut only if it is at least this long.
const LEAST_CUT: usize = 1024;

/// The rows of a group's segments in order, with interleaved channels.
pub struct StackedImage<Row> {
    pub shape: Shape,
    pub rows: Vec<Row>,
}

/// The image as the decoder fills it in.
pub type Target<'a> = StackedImage<&'a mut [u16]>;

impl<'a> Target<'a> {
    pub fn new(shape: Shape, parts: &'a mut [Vec<u16>]) -> Self {
        let mut rows = Vec::with_capacity(shape.height);
        rows.extend(
            parts.iter_mut().flat_map(|part| part.chunks_mut(shape.width * shape.channels)),
        );
        Self { shape, rows }
    }
}

/// The shape of the stacked image, if the segments differ only in height.
pub fn stacked(shapes: &[Shape]) -> Option<Shape> {
    let first = *shapes.first()?;
    let fits = |shape: &Shape| Shape { height: first.height, ..*shape } == first;
    let height = shapes.iter().map(|shape| shape.height).sum();
    (!first.is_bilevel() && shapes.iter().all(fits)).then_some(Shape { height, ..first })
}

/// The shapes of an image before and after it is reshaped.
#[derive(Clone, Copy)]
pub struct Reshape {
    pub plain: Shape,
    pub reshaped: Shape,
}

impl Reshape {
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
        Some(Self { plain, reshaped: Shape { width, height, ..plain } })
    }

    /// Calls `visit(plain, reshaped, length)` for each stretch of pixels that stays contiguous,
    /// with its start in both images, in the order of the plain image.
    pub fn stretches(self, mut visit: impl FnMut(usize, usize, usize)) {
        let Self { plain, reshaped } = self;
        if plain.width < reshaped.width {
            for (strip, top) in (0..plain.height).step_by(reshaped.height).enumerate() {
                for y in 0..reshaped.height.min(plain.height - top) {
                    let start = y * reshaped.width + strip * plain.width;
                    visit((top + y) * plain.width, start, plain.width);
                }
            }
        } else {
            for y in 0..plain.height {
                for (strip, left) in (0..plain.width).step_by(reshaped.width).enumerate() {
                    let start = (strip * plain.height + y) * reshaped.width;
                    visit(y * plain.width + left, start, reshaped.width.min(plain.width - left));
                }
            }
        }
    }

    /// Restores the plain order of an array that has `each` values per pixel.
    pub fn undo<T: Copy>(self, reshaped: &[T], each: usize) -> Vec<T> {
        let mut plain = Vec::with_capacity(self.plain.pixels() * each);
        self.stretches(|_, from, length| {
            plain.extend_from_slice(&reshaped[from * each..][..length * each]);
        });
        plain
    }
}

//! The axes of the array that a file's pages make up, as the usual reader of its type gives them.

use super::shape::ImageShape;

/// How the samples of an array follow from those of its pages, which come page by page and row by
/// row, with the channels of a pixel side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SampleOrder {
    /// They come in the same order.
    #[default]
    AsPages,
    /// Each channel of a page comes whole before the next.
    Planar,
    /// The pages are those of the array's transpose, so its first axis varies fastest in them.
    Transposed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axes {
    /// The length of each axis, the slowest first.
    pub lengths: Vec<u64>,
    pub order: SampleOrder,
}

impl Axes {
    pub fn new(lengths: impl IntoIterator<Item = u64>) -> Self {
        Self { lengths: lengths.into_iter().collect(), order: SampleOrder::AsPages }
    }

    /// The axes of an array that has pages of one shape along `leading` axes. A page has rows and
    /// columns, and channels if there are several.
    pub fn of_pages(leading: &[u64], page: ImageShape, order: SampleOrder) -> Self {
        let mut lengths = [leading, &[page.height as u64, page.width as u64]].concat();
        if page.channels > 1 {
            let place = if order == SampleOrder::Planar { leading.len() } else { lengths.len() };
            lengths.insert(place, page.channels as u64);
        }
        Self { lengths, order }
    }

    /// The axes of `count` pages of which nothing more is known. One page gets no axis of pages.
    pub fn of_stack(count: u64, page: ImageShape, order: SampleOrder) -> Self {
        Self::of_pages((count > 1).then_some(count).as_slice(), page, order)
    }
}

/// The product of some lengths, or `u64::MAX` if that is less.
pub fn product(lengths: &[u64]) -> u64 {
    lengths.iter().fold(1, |product, &length| length.saturating_mul(product))
}

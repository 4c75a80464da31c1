//! What a `.cse` file's images are like.

use crate::error::Error;
use crate::picture::ImageShape;
use crate::pipeline;
use crate::stream::Input;
use std::io::Read;

/// The size of an image, as its file stores it. A palette image has one channel, of indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The samples of a pixel.
    pub channels: u32,
    /// The bits of a sample.
    pub depth: u32,
}

impl Shape {
    pub(super) fn of(page: ImageShape) -> Self {
        let [width, height, channels, depth] =
            [page.width, page.height, page.channels, page.depth()].map(|size| size as u32);
        Self { width, height, channels, depth }
    }
}

/// The shape of each page, frame or slice of a `.cse` file. No pixel is decoded.
///
/// ```
/// let mut compressed = Vec::new();
/// cse2d::compress(&b"P1 3 2 101 010"[..], &mut compressed, &cse2d::Options::default())?;
///
/// let shapes = cse2d::read_shapes(&compressed[..])?;
/// assert_eq!((shapes.len(), shapes[0].width, shapes[0].height, shapes[0].depth), (1, 3, 2, 1));
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn read_shapes(mut input: impl Read) -> Result<Vec<Shape>, Error> {
    Ok(pipeline::inspect(Input::Stream(&mut input))?.pages.into_iter().map(Shape::of).collect())
}

//! The types that describe an image as its file holds it, whatever the file type.
//!
//! An [`Image`] is a header in neutral terms, much like the tags of a TIFF directory: an
//! [`ImageShape`] (size, depth and number type) and an [`Appearance`] (colour model, palette and
//! resolution). Locators produce one, directories store it, and conversions read it. A [`Region`]
//! addresses some of an image's samples, such as a strip, a tile or an interlace pass. [`Pixels`]
//! holds samples of up to 64 bits, where `raster` stops at 16. [`Axes`] say what array a file's
//! images make up together. Start at `shape.rs`.

mod appearance;
mod axes;
mod extra;
mod order;
mod pixels;
mod region;
mod shape;

pub use appearance::{Appearance, Colour, ColourModel, Palette, Refinement};
pub use axes::{Axes, SampleOrder, product};
pub use extra::Extra;
pub use order::Order;
pub use pixels::{Pixels, Wide};
pub use region::Region;
pub use shape::{ImageShape, Number};

/// All that is known of an image but its samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub shape: ImageShape,
    pub appearance: Appearance,
}

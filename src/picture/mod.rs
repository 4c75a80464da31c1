//! Images as files hold them: of any depth and kind of number, with a meaning, and in parts.

mod appearance;
mod extra;
mod order;
mod pixels;
mod region;
mod shape;

pub use appearance::{Appearance, Colour, ColourModel, Palette};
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

//! The pixel interface of the library, in the terms of the `image` crate.

mod decode;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod hooks;
mod shapes;

pub use decode::decode_image;
#[cfg(not(cse2d_decode_only))]
pub use encode::encode_image;
pub use hooks::register_image_hooks;
pub use shapes::{Shape, read_shapes};

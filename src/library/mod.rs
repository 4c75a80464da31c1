//! The library's interface for pixels in memory: typed arrays, and the images of the `image` crate.
//!
//! There is one way in and one way out. `encode` shows the pipeline the caller's samples as a file
//! whose pixels are already located. `array` and `decode` are sinks for the pages that
//! `pipeline::extract` decodes, and `archive` is an open file that gives members and pages in any order.
//! `lib.rs` has the interface for whole files.

mod archive;
mod array;
mod calibrations;
mod decode;
mod encode;
mod hooks;
mod page;
mod shapes;

pub use archive::{Archive, Member, MemberKind};
pub use array::{Array, SampleType, decode_array};
pub use decode::decode_image;
pub use encode::{encode_array, encode_image};
pub use hooks::register_image_hooks;
pub use page::{Colours, Page};
pub use shapes::{Shape, read_shapes};

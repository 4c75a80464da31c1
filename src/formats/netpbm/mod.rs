//! Netpbm, P1 to P7, streamed in both directions. Every byte that is read comes back.

mod header;
mod plain;
mod raw;
mod reader;
mod spelling;
mod writer;

pub use header::is_netpbm;
pub use reader::Reader;
pub use writer::Writer;

use super::Target;
use super::look::{Colours, Look};
use crate::container::Image;
use crate::error::Result;
use crate::raster::Shape;
use header::Encoding;
use spelling::{restore_header, spell_header, usual_tuple_type};

pub fn look(image: &Image) -> Result<Look> {
    let (text, header) = restore_header(image)?;
    let is_pbm = matches!(header.encoding, Encoding::PlainBits | Encoding::RawBits);
    let is_picture = [&b"BLACKANDWHITE"[..], b"GRAYSCALE", b"RGB"]
        .iter()
        .any(|name| header.tuple_type.starts_with(name));
    let colours = match image.shape.channels {
        _ if is_pbm => Colours::InvertedGrey,
        1 => Colours::Direct,
        2..=4 if is_picture || header.tuple_type.is_empty() => Colours::Direct,
        _ => Colours::Other,
    };
    let metadata = text.contains(&b'#').then(|| "comments".into()).into_iter().collect();
    Ok(Look { colours, resolution: None, metadata })
}

/// The header of a raw image of the kind asked for, which can hold the shape.
pub fn new_header(shape: Shape, target: Target, colours: &Colours) -> Vec<u8> {
    let tuple_type = usual_tuple_type(shape.channels).filter(|_| *colours != Colours::Other);
    let kind = match (target, shape.channels) {
        (Target::Pam, _) => 7,
        (Target::Pbm | Target::Pnm, _) if shape.is_bilevel() => 4,
        (_, 1) => 5,
        (_, 3) if tuple_type.is_some() => 6,
        _ => 7,
    };
    spell_header(kind, shape, tuple_type)
}

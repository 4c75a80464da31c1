//! Deflate streams (raw, zlib or gzip) ↔ their plain bytes and corrections.
//!
//! The technique is that of preflate and reflate. A `matcher` imitates the compressor that wrote
//! the stream (zlib, libdeflate, miniz and others) and predicts each token, and `corrections`
//! records where the stream differs. A stream from a known compressor needs only a few bytes of
//! them.
//!
//! `syntax` has the types of a parsed stream, and `emit` turns them into bits. Start at
//! [`DeflatePacker`]. `docs/format/deflate.md` is the specification.

mod corrections;
mod emit;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod huffman;
mod matcher;
mod syntax;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::DeflateUnpacker;
pub use syntax::Wrapper;

use super::piece::{LARGEST_PIECE, Packer};
use crate::coding::{Damaged, Reader};
use crate::version::Version;
use corrections::{ParsedPiece, StreamModel};
use emit::Emitter;
use matcher::Buffer;
use syntax::StreamElement;

const TOO_LARGE: Damaged = Damaged("a piece of a deflate stream is too large");

/// Rebuilds a deflate stream from its plain bytes and corrections.
pub struct DeflatePacker {
    model: StreamModel,
    emitter: Emitter,
}

impl DeflatePacker {
    pub fn new(wrapper: Wrapper, version: Version) -> Self {
        Self { model: StreamModel::new(wrapper, version), emitter: Emitter::new() }
    }
}

impl Packer for DeflatePacker {
    fn pack(
        &mut self,
        plain: &[u8],
        corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        if plain.len() > LARGEST_PIECE {
            return Err(TOO_LARGE);
        }
        let start = packed.len();
        let emit = |part: &StreamElement, plain: &[u8]| {
            self.emitter.emit(part, plain, packed);
            if packed.len() - start > LARGEST_PIECE { Err(TOO_LARGE) } else { Ok(()) }
        };
        let buffer = Buffer::new(self.model.window(), plain);
        let result =
            self.model.code(&mut Reader::new(corrections), &buffer, &ParsedPiece::UNKNOWN, emit);
        result.inspect_err(|_| packed.truncate(start))
    }
}

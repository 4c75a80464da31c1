//! The format's end of the step: plain bytes and corrections in, deflate out.

use super::corrections::{Script, Walk};
use super::emit::Emitter;
use super::syntax::Part;
use super::wrapper::Wrapper;
use crate::coding::{Damaged, Reader};
use crate::packing::piece::{LARGEST_PIECE, Packer};

const TOO_LARGE: Damaged = Damaged("a piece of a deflate stream is too large");

/// Writes a deflate stream again.
pub struct DeflatePacker {
    walk: Walk,
    emitter: Emitter,
}

impl DeflatePacker {
    pub fn new(wrapper: Wrapper) -> Self {
        Self { walk: Walk::new(wrapper), emitter: Emitter::new() }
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
        let emit = |part: &Part, plain: &[u8]| {
            self.emitter.emit(part, plain, packed);
            if packed.len() - start > LARGEST_PIECE { Err(TOO_LARGE) } else { Ok(()) }
        };
        let result = self.walk.code(&mut Reader::new(corrections), plain, &Script::UNKNOWN, emit);
        result.inspect_err(|_| packed.truncate(start))
    }
}

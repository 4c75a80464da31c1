//! The encoder's end of the step: deflate in, plain bytes and corrections out.

use super::guess::{Evidence, boundaries};
use super::inflate::{Inflated, Inflater};
use crate::coding::Writer;
use crate::packing::deflate::corrections::{Script, Walk};
use crate::packing::deflate::matcher::{Buffer, Parameters};
use crate::packing::deflate::wrapper::Wrapper;
use crate::packing::{LARGEST_PIECE, LOOKAHEAD, Piece, Unfit, Unpacker};

/// Takes a deflate stream apart.
pub struct DeflateUnpacker {
    wrapper: Wrapper,
    inflater: Inflater,
    walk: Walk,
    /// Those of the last piece, even of another stream.
    parameters: Option<Parameters>,
}

impl DeflateUnpacker {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            inflater: Inflater::new(wrapper),
            walk: Walk::new(wrapper),
            parameters: None,
        }
    }
}

impl Unpacker for DeflateUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        const UNUSUAL: Unfit = Unfit::Unusual("a deflate stream needs too many corrections");
        let seen = &packed[..packed.len().min(LOOKAHEAD)];
        let Inflated { parts, plain, packed_length, is_last } =
            self.inflater.next_piece(seen, is_all && seen.len() == packed.len())?;
        let boundaries = boundaries(&parts);
        let buffer = Buffer::new(self.walk.window(), &plain);
        let parameters = Evidence::new(&buffer, &parts, &boundaries).guess(self.parameters);
        self.parameters = Some(parameters);
        let script = Script { parameters: self.parameters, parts: &parts, boundaries: &boundaries };
        let mut writer = Writer::default();
        self.walk.code(&mut writer, &plain, &script, |_, _| Ok(())).map_err(|_| UNUSUAL)?;
        let corrections = writer.finish();
        if corrections.len() > LARGEST_PIECE {
            return Err(UNUSUAL);
        }
        Ok(Piece { plain, corrections, packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self { parameters: self.parameters, ..Self::new(self.wrapper) };
    }
}

//! Reads a stream into its parts and plain bytes, a bounded piece at a time.

use super::blocks::{BitReader, Decoders, read_trees};
use crate::packing::deflate::matcher::Buffer;
use crate::packing::deflate::syntax::{
    BlockHeader, DeflateBlock, LONGEST_HEADER, MOST_PARTS, Phase, Stored, StreamElement, Trailer,
    Trees, WINDOW, Wrapper,
};
use crate::packing::piece::{USUAL_PIECE, Unfit};

/// A piece ends between blocks where it can, since trees are predicted from whole blocks. Only at
/// this many plain bytes is a block cut.
const CUT_PIECE: usize = 2 * USUAL_PIECE;
/// A piece ends early if fewer packed bytes than this are visible, so that its last block is whole.
const ROOM_FOR_A_BLOCK: usize = 1 << 18;

/// One piece of a stream, parsed and decompressed.
pub struct Inflated {
    pub parts: Vec<StreamElement>,
    pub buffer: Buffer,
    pub packed_length: usize,
    pub is_last: bool,
}

/// A streaming inflater that keeps every choice of the compressor.
pub struct Inflater {
    wrapper: Wrapper,
    phase: Phase,
    is_over: bool,
    /// How many bits of the next byte the earlier pieces took.
    bits_taken: usize,
    decoders: Decoders,
    /// The window, then the piece's plain bytes.
    text: Vec<u8>,
    /// Where the current gzip member starts in `text`. No match may reach further back.
    floor: usize,
}

impl Inflater {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            phase: Phase::Header,
            is_over: false,
            bits_taken: 0,
            decoders: Decoders::default(),
            text: Vec::new(),
            floor: 0,
        }
    }

    /// Reads the next piece. An error in the stream only ends the piece, so that the good data
    /// before it is kept. The next call meets the error at once, and returns it.
    pub fn next_piece(&mut self, packed: &[u8], is_all: bool) -> Result<Inflated, Unfit> {
        let mut bits = BitReader { bytes: packed, at: self.bits_taken };
        let (start, mut parts, mut fault) = (self.text.len(), Vec::new(), Unfit::Truncated);
        while !self.is_over && parts.len() < MOST_PARTS {
            let is_short = !is_all && packed.len() < bits.at / 8 + ROOM_FOR_A_BLOCK;
            let is_full = self.text.len() - start >= USUAL_PIECE;
            if self.phase != Phase::Trailer && (is_full || is_short && bits.at > 4 * packed.len()) {
                break;
            }
            let before = bits;
            match self.read_part(&mut bits, start + CUT_PIECE, is_all) {
                Ok(part) => {
                    self.phase = part.next_phase();
                    parts.push(part);
                }
                Err(error) => {
                    (bits, fault) = (before, error);
                    break;
                }
            }
            if matches!(self.phase, Phase::InsideBlock { .. }) {
                break;
            }
        }
        if bits.at < 8 && !self.is_over {
            // No whole byte was consumed. If that was inside a block, reading on gives the real
            // error.
            return Err(match self.phase {
                Phase::InsideBlock { .. } => {
                    self.read_part(&mut bits, usize::MAX, is_all).err().unwrap_or(fault)
                }
                _ => fault,
            });
        }
        self.bits_taken = bits.at % 8;
        let window = self.text[self.text.len().saturating_sub(WINDOW)..].to_vec();
        self.floor = self.floor.saturating_sub(self.text.len() - window.len());
        let buffer = Buffer::around(std::mem::replace(&mut self.text, window), start);
        Ok(Inflated { parts, buffer, packed_length: bits.at / 8, is_last: self.is_over })
    }

    fn read_part(
        &mut self,
        bits: &mut BitReader,
        enough: usize,
        is_all: bool,
    ) -> Result<StreamElement, Unfit> {
        let mut block = DeflateBlock::default();
        match self.phase {
            Phase::Header => {
                let length = header_length(self.wrapper, bits.rest())?;
                self.floor = self.text.len();
                return Ok(StreamElement::Header(bits.take_bytes(length)?.into()));
            }
            Phase::Trailer => return self.read_trailer(bits, is_all).map(StreamElement::Trailer),
            Phase::InsideBlock { is_final } => block.is_final = is_final,
            Phase::Block => {
                block.is_final = bits.take(1)? == 1;
                (self.decoders, block.opening) = match bits.take(2)? {
                    0 => return self.read_stored(bits, block.is_final).map(StreamElement::Stored),
                    1 => (Decoders::new(&Trees::fixed())?, BlockHeader::Fixed),
                    2 => {
                        let trees = read_trees(bits)?;
                        (Decoders::new(&trees)?, BlockHeader::Dynamic(trees))
                    }
                    _ => return Err(Unfit::Broken("a deflate block is of no known kind")),
                };
            }
        }
        match self.decoders.read_tokens(bits, &mut block, &mut self.text, self.floor, enough) {
            Err(fault) if block.tokens.is_empty() => Err(fault),
            _ => Ok(StreamElement::Block(block)),
        }
    }

    fn read_stored(&mut self, bits: &mut BitReader, is_final: bool) -> Result<Stored, Unfit> {
        let padding = bits.take_padding()?;
        let length = bits.take(16)? as u16;
        if bits.take(16)? as u16 != !length {
            return Err(Unfit::Broken("a stored deflate block has two lengths"));
        }
        self.text.extend(bits.take_bytes(length.into())?);
        Ok(Stored { is_final, padding, length })
    }

    fn read_trailer(&mut self, bits: &mut BitReader, is_all: bool) -> Result<Trailer, Unfit> {
        let padding = bits.take_padding()?;
        let whole = self.wrapper.trailer_length();
        // Image readers accept a zlib stream without its checksum, but gzip calls such a file
        // truncated.
        let may_lack = is_all && self.wrapper != Wrapper::Gzip;
        let bytes = bits.take_bytes(if may_lack { whole.min(bits.rest().len()) } else { whole })?;
        self.is_over = self.wrapper != Wrapper::Gzip
            || match header_length(Wrapper::Gzip, bits.rest()) {
                Err(Unfit::Truncated) if !is_all => return Err(Unfit::Truncated),
                next_member => next_member.is_err(),
            };
        Ok(Trailer { padding, bytes: bytes.into() })
    }
}

fn header_length(wrapper: Wrapper, bytes: &[u8]) -> Result<usize, Unfit> {
    let byte = |at: usize| match bytes.get(at) {
        _ if at >= LONGEST_HEADER => Err(Unfit::Unusual("a gzip header is too long")),
        Some(&byte) => Ok(usize::from(byte)),
        None => Err(Unfit::Truncated),
    };
    let length = match wrapper {
        Wrapper::Raw => return Ok(0),
        Wrapper::Zlib if byte(0)? % 16 != 8 => return Err(Unfit::Broken("no zlib header")),
        Wrapper::Zlib if byte(1)? & 0x20 != 0 => 6,
        Wrapper::Zlib => 2,
        Wrapper::Gzip if byte(0)? != 0x1f || byte(1)? != 0x8b || byte(2)? != 8 => {
            return Err(Unfit::Broken("no gzip header"));
        }
        Wrapper::Gzip => {
            let [has_crc, has_extra, has_name, has_comment] = {
                let flags = byte(3)?;
                [2, 4, 8, 16].map(|flag| flags & flag != 0)
            };
            let mut length = if has_extra { 12 + byte(10)? + 256 * byte(11)? } else { 10 };
            for _ in 0..u8::from(has_name) + u8::from(has_comment) {
                while byte(length)? != 0 {
                    length += 1;
                }
                length += 1;
            }
            length + 2 * usize::from(has_crc)
        }
    };
    byte(length - 1).map(|_| length)
}

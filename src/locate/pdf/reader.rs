//! Decodes the streams that the locator itself must read: object streams, palettes and contents.
//!
//! All that it reads and writes counts against one budget, which is linear in the file.

use super::cursor::Cursor;
use super::document::Document;
use super::filters::{Filter, Kind, filters};
use super::parser::hexadecimal;
use crate::error::Result;
use crate::packing::Step;
use crate::stream::View;
use flate2::read::ZlibDecoder;
use std::cell::Cell;
use std::io::Read;

const LEAST_BUDGET: u64 = 1 << 20;
const BUDGET_FOR_EACH_BYTE: u64 = 64;
/// What it costs to start on a stream, however short.
const STARTING_COST: usize = 256;
/// No longer stream is read, packed or plain.
pub const LONGEST_STREAM: usize = 32 << 20;

pub struct Reader<'a> {
    file: View<'a>,
    budget: Cell<u64>,
}

impl<'a> Reader<'a> {
    pub fn new(file: View<'a>) -> Result<Self> {
        let budget = file.length()?.saturating_mul(BUDGET_FOR_EACH_BYTE).max(LEAST_BUDGET);
        Ok(Self { file, budget: Cell::new(budget) })
    }

    /// Returns whether the budget had so much left.
    pub fn spend(&self, bytes: usize) -> bool {
        let left = self.budget.get().checked_sub(bytes as u64);
        self.budget.set(left.unwrap_or(0));
        left.is_some()
    }

    /// The plain bytes of a stream, unless it is damaged, past a limit or under another filter.
    pub fn read(&self, document: &Document, index: usize) -> Result<Option<Vec<u8>>> {
        let stream = &document.streams[index];
        let length = usize::try_from(stream.data.end - stream.data.start).unwrap_or(usize::MAX);
        if document.is_encrypted || length > LONGEST_STREAM || !self.spend(STARTING_COST + length) {
            return Ok(None);
        }
        let packed = self.file.read(stream.data.start, length)?;
        let chain = filters(document, &stream.dictionary);
        Ok(chain.iter().try_fold(packed, |bytes, filter| self.decode(filter, bytes)))
    }

    fn decode(&self, filter: &Filter, packed: Vec<u8>) -> Option<Vec<u8>> {
        let (most, mut plain) = (self.budget.get().min(LONGEST_STREAM as u64), Vec::new());
        let is_sound = match filter.kind {
            _ if filter.predictor() > 1 => false,
            Kind::Flate => {
                // A wrong or missing checksum is common, and readers go by what came before it.
                let outcome = ZlibDecoder::new(&packed[..]).take(most).read_to_end(&mut plain);
                outcome.is_ok() || !plain.is_empty()
            }
            Kind::Lzw => unpack(filter.lzw(), &packed, most, &mut plain),
            Kind::AsciiHex => {
                plain = hexadecimal(&mut Cursor::new(View::of(&packed)), LONGEST_STREAM);
                true
            }
            Kind::Ascii85 => ascii85(&packed, most, &mut plain),
            _ => false,
        };
        (self.spend(plain.len()) && is_sound && (plain.len() as u64) < most).then_some(plain)
    }
}

/// Stops soon after `most` bytes. Returns whether the stream was sound so far.
fn unpack(step: Step, mut packed: &[u8], most: u64, plain: &mut Vec<u8>) -> bool {
    let mut unpacker = step.unpacker(None);
    while let Ok(piece) = unpacker.unpack(packed, true) {
        plain.extend(piece.plain);
        packed = &packed[piece.packed_length..];
        if piece.is_last || plain.len() as u64 >= most {
            return true;
        }
    }
    false
}

/// Like [`unpack`]. Five digits in base 85 give four bytes, and a `z` gives four zeros.
fn ascii85(text: &[u8], most: u64, plain: &mut Vec<u8>) -> bool {
    let (mut sum, mut digits) = (0u64, 0);
    for &byte in text.iter().take_while(|&&byte| byte != b'~') {
        match byte {
            _ if plain.len() as u64 >= most => return true,
            b'!'..=b'u' => (sum, digits) = (sum * 85 + u64::from(byte - b'!'), digits + 1),
            b'z' if digits == 0 => digits = 5,
            _ if byte.is_ascii_whitespace() => {}
            _ => return false,
        }
        if digits == 5 {
            plain.extend((sum as u32).to_be_bytes());
            (sum, digits) = (0, 0);
        }
    }
    let filled = (digits..5).fold(sum, |sum, _| sum * 85 + 84);
    plain.extend((filled as u32).to_be_bytes().iter().take(usize::max(digits, 1) - 1));
    true
}

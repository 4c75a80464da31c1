//! Decodes the streams that the locator itself must read: object streams, palettes and contents.
//!
//! All that it reads and writes counts against one budget, which is linear in the file.

use super::cursor::Cursor;
use super::document::Document;
use super::filters::{FilterKind, StreamFilter, filters};
use super::parser::hexadecimal;
use crate::error::Result;
use crate::packing;
use crate::packing::Step;
use crate::stream::View;
use flate2::read::ZlibDecoder;
use std::cell::Cell;
use std::io::Read;

const LEAST_BUDGET: u64 = 1 << 20;
const BUDGET_FOR_EACH_BYTE: u64 = 64;
/// What it costs to start on a stream, however short.
const STARTING_COST: usize = 256;
/// The longest stream that is decoded, packed or plain.
pub const LONGEST_STREAM: usize = 32 << 20;

pub struct StreamDecoder<'a> {
    file: View<'a>,
    budget: Cell<u64>,
}

impl<'a> StreamDecoder<'a> {
    pub fn new(file: View<'a>) -> Result<Self> {
        let budget = file.length()?.saturating_mul(BUDGET_FOR_EACH_BYTE).max(LEAST_BUDGET);
        Ok(Self { file, budget: Cell::new(budget) })
    }

    /// Takes bytes from the budget, and returns whether it had that many left.
    pub fn spend(&self, bytes: usize) -> bool {
        let left = self.budget.get().checked_sub(bytes as u64);
        self.budget.set(left.unwrap_or(0));
        left.is_some()
    }

    /// The plain bytes of a stream, unless it is damaged, past a limit or under an image's filter.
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

    fn decode(&self, filter: &StreamFilter, packed: Vec<u8>) -> Option<Vec<u8>> {
        let (most, mut plain) = (self.budget.get().min(LONGEST_STREAM as u64), Vec::new());
        let is_sound = match filter.kind {
            FilterKind::Flate => {
                // A wrong or missing checksum is common, and readers go by what came before it.
                let outcome = ZlibDecoder::new(&packed[..]).take(most).read_to_end(&mut plain);
                outcome.is_ok() || !plain.is_empty()
            }
            FilterKind::Lzw => unpack(filter.lzw(), &packed, most, &mut plain),
            FilterKind::RunLength => {
                unpack(Step::PackBits { row_bytes: 128 }, &packed, most, &mut plain)
            }
            FilterKind::AsciiHex => {
                plain = hexadecimal(&mut Cursor::new(View::of(&packed)), LONGEST_STREAM);
                true
            }
            FilterKind::Ascii85 => ascii85(&packed, most, &mut plain),
            _ => false,
        };
        let is_whole = self.spend(plain.len()) && is_sound && (plain.len() as u64) < most;
        self.undo_predictor(filter, is_whole.then_some(plain)?)
    }

    fn undo_predictor(&self, filter: &StreamFilter, mut packed: Vec<u8>) -> Option<Vec<u8>> {
        if filter.predictor() <= 1 || packed.is_empty() {
            return Some(packed);
        }
        // Under a PNG predictor, each row starts with a byte that names its filter.
        let row_bytes = filter.predictor_row_bytes();
        let stored_row = row_bytes.checked_add(usize::from(filter.predictor() >= 10))?;
        let rows = packed.len().div_ceil(stored_row);
        let step = filter.prediction((rows * row_bytes) as u64).ok()??;
        // The last row may be short. It is filled for the step, and cut again afterwards.
        let (filling, mut plain) = (rows * stored_row - packed.len(), Vec::new());
        if !step.is_valid() || !self.spend(rows * stored_row) {
            return None;
        }
        packed.resize(rows * stored_row, 0);
        let is_sound = unpack(step, &packed, u64::MAX, &mut plain);
        plain.truncate(rows * row_bytes - filling);
        is_sound.then_some(plain)
    }
}

/// Appends what a step unpacks, and stops soon after `most` bytes. Returns whether all was sound.
fn unpack(step: Step, mut packed: &[u8], most: u64, plain: &mut Vec<u8>) -> bool {
    let mut unpacker = packing::encode::unpacker(step, None);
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

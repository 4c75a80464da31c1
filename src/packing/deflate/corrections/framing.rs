//! Codes what lies around the tokens: headers, trailers and padding.

use super::odds::Odds;
use crate::coding::{Coder, Numbers};
use crate::packing::deflate::syntax::{LONGEST_HEADER, Trailer, Wrapper};

/// The header that zlib gives a gzip member on Unix.
const USUAL_GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
/// How many leading bytes of a gzip header each get their own adaptive flag. They include the
/// member size that bgzip writes.
const HEADER_PLACES: usize = 19;

/// Codes the bits that pad to a byte boundary. Every usual compressor writes zeros.
#[derive(Clone)]
pub struct PaddingModel(Odds);

impl PaddingModel {
    pub const NEW: Self = Self(Odds::USUAL);

    pub fn code(&mut self, coder: &mut impl Coder, padding: u8) -> u8 {
        self.0.code_or(coder, padding.into(), 0, 128) as u8
    }
}

/// Codes the headers and trailers of zlib and gzip. A gzip header is predicted from the previous
/// one.
#[derive(Clone)]
pub struct FramingModel {
    last_header: Vec<u8>,
    is_same_length: Odds,
    header_lengths: Numbers,
    is_same_byte: [Odds; HEADER_PLACES],
    padding: PaddingModel,
    is_sound_trailer: Odds,
}

impl FramingModel {
    pub fn new() -> Self {
        Self {
            last_header: USUAL_GZIP_HEADER.into(),
            is_same_length: Odds::EVEN,
            header_lengths: Numbers::default(),
            is_same_byte: [Odds::USUAL; HEADER_PLACES],
            padding: PaddingModel::NEW,
            is_sound_trailer: Odds::USUAL,
        }
    }

    pub fn code_header(
        &mut self,
        coder: &mut impl Coder,
        wrapper: Wrapper,
        given: &[u8],
    ) -> Vec<u8> {
        match wrapper {
            Wrapper::Raw => Vec::new(),
            Wrapper::Zlib => code_zlib_header(coder, given),
            Wrapper::Gzip => self.code_gzip_header(coder, given),
        }
    }

    fn code_gzip_header(&mut self, coder: &mut impl Coder, given: &[u8]) -> Vec<u8> {
        let mut length = self.last_header.len();
        if !self.is_same_length.code(coder, given.len() == length) {
            length =
                self.header_lengths.code(coder, given.len() as u32, LONGEST_HEADER as u32) as usize;
        }
        let code_byte = |at: usize| {
            let byte = given.get(at).copied().unwrap_or(0);
            match self.last_header.get(at) {
                Some(&last) => {
                    let odds = &mut self.is_same_byte[at.min(HEADER_PLACES - 1)];
                    odds.code_or(coder, byte.into(), last.into(), 256) as u8
                }
                None => coder.uniform(byte.into(), 256) as u8,
            }
        };
        self.last_header = (0..length).map(code_byte).collect();
        self.last_header.clone()
    }

    /// Codes a trailer, given `sound`, the trailer with the correct checksum.
    pub fn code_trailer(
        &mut self,
        coder: &mut impl Coder,
        given: &Trailer,
        sound: Vec<u8>,
    ) -> Trailer {
        let padding = self.padding.code(coder, given.padding);
        if sound.is_empty() || self.is_sound_trailer.code(coder, given.bytes == sound) {
            return Trailer { padding, bytes: sound };
        }
        let length = coder.uniform(given.bytes.len() as u32, sound.len() as u32 + 1);
        Trailer { padding, bytes: code_bytes(coder, &given.bytes, length as usize) }
    }
}

fn code_bytes(coder: &mut impl Coder, given: &[u8], length: usize) -> Vec<u8> {
    let byte = |at| coder.uniform(given.get(at).map_or(0, |&byte: &u8| byte.into()), 256) as u8;
    (0..length).map(byte).collect()
}

fn zlib_header(window: usize, level: usize) -> Vec<u8> {
    let fields = (window << 12 | 8 << 8 | level << 6) as u16;
    (fields + 31 - fields % 31).to_be_bytes().into()
}

fn code_zlib_header(coder: &mut impl Coder, given: &[u8]) -> Vec<u8> {
    let field = |at: usize, shift: u32| given.get(at).map_or(0, |&byte| usize::from(byte >> shift));
    let (window, level) = (field(0, 4), field(1, 6));
    let mut usual = Odds::USUAL;
    if usual.code(coder, given == zlib_header(window, level)) {
        let window = usual.code_or(coder, window, 7, 16);
        zlib_header(window, coder.uniform(level as u32, 4) as usize)
    } else {
        let length = if coder.flag(given.len() == 2) { 2 } else { 6 };
        code_bytes(coder, given, length)
    }
}

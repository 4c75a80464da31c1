//! What zlib (RFC 1950) and gzip (RFC 1952) put around a deflate stream.

/// The header and trailer around the deflate blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    Raw,
    Zlib,
    /// One member, or several in a row.
    Gzip,
}

impl Wrapper {
    pub(super) fn trailer_length(self) -> usize {
        match self {
            Self::Raw => 0,
            Self::Zlib => 4,
            Self::Gzip => 8,
        }
    }
}

/// The running check of one member's plain bytes.
#[derive(Clone)]
pub enum Checksum {
    None,
    Adler(simd_adler32::Adler32),
    Crc { crc: crc32fast::Hasher, length: u32 },
}

impl Checksum {
    pub fn new(wrapper: Wrapper) -> Self {
        match wrapper {
            Wrapper::Raw => Self::None,
            Wrapper::Zlib => Self::Adler(simd_adler32::Adler32::new()),
            Wrapper::Gzip => Self::Crc { crc: crc32fast::Hasher::new(), length: 0 },
        }
    }

    pub fn update(&mut self, plain: &[u8]) {
        match self {
            Self::None => {}
            Self::Adler(adler) => adler.write(plain),
            Self::Crc { crc, length } => {
                crc.update(plain);
                *length = length.wrapping_add(plain.len() as u32);
            }
        }
    }

    /// The trailer of a sound member.
    pub fn trailer(self) -> Vec<u8> {
        match self {
            Self::None => Vec::new(),
            Self::Adler(adler) => adler.finish().to_be_bytes().into(),
            Self::Crc { crc, length } => [crc.finalize(), length].map(u32::to_le_bytes).concat(),
        }
    }
}

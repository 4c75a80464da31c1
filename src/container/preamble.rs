//! The first six bytes of a `.cse` file: what it is, what it came from and how it was coded.

use crate::error::{Error, Result};
use crate::models::Effort;

pub const MAGIC: [u8; 4] = *b"\x89CSE";
/// The format version that this release writes, and the newest that it reads.
pub const VERSION: u8 = 1;

/// A family of image files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Netpbm,
    Png,
    Tiff,
    Bmp,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Netpbm => "Netpbm",
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::Bmp => "BMP",
        }
    }

    /// Whether a file comes back byte for byte, and not only with its samples and metadata.
    pub fn is_exact(self) -> bool {
        self == Self::Netpbm
    }
}

/// How the pixels are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Counts of subblocks while they pay, then the pixels drawn from those counts.
    #[default]
    Census,
    /// The paper's complete enumeration, tile by tile. For study: it usually expands an image.
    Full,
    /// Conventional substring enumeration, with a tile's column as one symbol. For study too.
    Lines,
}

/// A format's code is its place here.
const FORMATS: [Format; 4] = [Format::Netpbm, Format::Png, Format::Tiff, Format::Bmp];
/// A coding's code is its place here. Only the census has efforts.
const CODINGS: [(Method, Effort); 5] = [
    (Method::Census, Effort::Fast),
    (Method::Census, Effort::Default),
    (Method::Census, Effort::Best),
    (Method::Full, Effort::Default),
    (Method::Lines, Effort::Default),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preamble {
    pub format: Format,
    pub method: Method,
    pub effort: Effort,
}

impl Preamble {
    pub(super) const LENGTH: usize = 6;

    pub(super) fn to_bytes(self) -> Vec<u8> {
        let format = FORMATS.iter().take_while(|&&format| format != self.format).count();
        let effort = if self.method == Method::Census { self.effort } else { Effort::Default };
        let coding = CODINGS.iter().take_while(|&&coding| coding != (self.method, effort)).count();
        [&MAGIC[..], &[VERSION, (format << 4 | coding) as u8]].concat()
    }

    /// Reads the start of a file, which may be shorter than a preamble.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() || bytes.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotCompressed);
        }
        match *bytes.get(MAGIC.len()..).unwrap_or_default() {
            [version, ..] if version > VERSION => Err(Error::NewerVersion(version)),
            [VERSION, codes] => {
                match (FORMATS.get(usize::from(codes >> 4)), CODINGS.get(usize::from(codes & 15))) {
                    (Some(&format), Some(&(method, effort))) => Ok(Self { format, method, effort }),
                    _ => Err(Error::damaged("it names an unknown format or method")),
                }
            }
            [_, _] => Err(Error::damaged("its format version is zero")),
            _ => Err(super::fields::truncated()),
        }
    }
}

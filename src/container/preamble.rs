//! The first six bytes of a `.cse` file: what it is, what it came from and how it was coded.

use crate::error::{Error, Result};
use crate::models::Effort;
use crate::version::{Capability, Version};

pub const MAGIC: [u8; 4] = *b"\x89CSE";

/// The file type of an original. It is not the version of the `.cse` format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    Netpbm,
    Png,
    Tiff,
    Bmp,
    Dicom,
    Fits,
    Nifti,
    Pdf,
    Tar,
    Jpeg,
    JpegLs,
    /// NumPy's array file.
    Npy,
    Gif,
    Zip,
    Mrc,
    /// Any other bytes.
    Other,
}

impl FileType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Netpbm => "Netpbm",
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::Bmp => "BMP",
            Self::Dicom => "DICOM",
            Self::Fits => "FITS",
            Self::Nifti => "NIfTI",
            Self::Pdf => "PDF",
            Self::Tar => "tar",
            Self::Jpeg => "JPEG",
            Self::JpegLs => "JPEG-LS",
            Self::Npy => "npy",
            Self::Gif => "GIF",
            Self::Zip => "ZIP",
            Self::Mrc => "MRC",
            Self::Other => "other",
        }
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
const FORMATS: [FileType; 16] = [
    FileType::Netpbm,
    FileType::Png,
    FileType::Tiff,
    FileType::Bmp,
    FileType::Dicom,
    FileType::Fits,
    FileType::Nifti,
    FileType::Pdf,
    FileType::Tar,
    FileType::Other,
    FileType::Npy,
    FileType::Jpeg,
    FileType::Gif,
    FileType::Zip,
    FileType::Mrc,
    FileType::JpegLs,
];
/// How many entries of [`FORMATS`] versions 1 and 2 know.
const FIRST_FORMATS: usize = 4;
const SECOND_FORMATS: usize = 10;
const GZIPPED: u8 = 1 << 3;
/// The pairs of method and effort, indexed by their code. Only the census has efforts.
const CODINGS: [(Method, Effort); 5] = [
    (Method::Census, Effort::Fast),
    (Method::Census, Effort::Default),
    (Method::Census, Effort::Best),
    (Method::Full, Effort::Default),
    (Method::Lines, Effort::Default),
];

/// The fields that follow the magic number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preamble {
    pub version: Version,
    pub format: FileType,
    /// Whether the original is a gzip file around one of that format.
    pub is_gzipped: bool,
    pub method: Method,
    pub effort: Effort,
}

impl Preamble {
    pub const LENGTH: usize = 6;

    /// Whether the original comes back byte for byte, and not only with its samples and metadata.
    pub fn is_exact(self) -> bool {
        self.version.has(Capability::Blocks) || self.format == FileType::Netpbm
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        // A file type that has no code of its own is written as `Other`.
        let code_of = |format| FORMATS.iter().position(|&other| other == format);
        let format = code_of(self.format).or(code_of(FileType::Other)).unwrap_or_default();
        let effort = if self.method == Method::Census { self.effort } else { Effort::Default };
        let coding = CODINGS.iter().take_while(|&&coding| coding != (self.method, effort)).count();
        [
            &MAGIC[..],
            &[
                self.version.number(),
                (format << 4 | coding) as u8 | if self.is_gzipped { GZIPPED } else { 0 },
            ],
        ]
        .concat()
    }

    /// Reads the start of a file, which may be shorter than a preamble.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() || bytes.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
            return Err(Error::NotCompressed);
        }
        let truncated = crate::stream::fields::truncated;
        let version = match *bytes.get(MAGIC.len()).ok_or_else(truncated)? {
            0 => return Err(Error::damaged("its format version is zero")),
            number => Version::from_number(number).ok_or(Error::NewerVersion(number))?,
        };
        let codes = *bytes.get(MAGIC.len() + 1).ok_or_else(truncated)?;
        let has_blocks = version.has(Capability::Blocks);
        let is_gzipped = has_blocks && codes & GZIPPED != 0;
        let formats = if version.has(Capability::MoreFileTypes) {
            &FORMATS[..]
        } else if has_blocks {
            &FORMATS[..SECOND_FORMATS]
        } else {
            &FORMATS[..FIRST_FORMATS]
        };
        let coding = codes & if is_gzipped { 7 } else { 15 };
        match (formats.get(usize::from(codes >> 4)), CODINGS.get(usize::from(coding))) {
            (Some(&format), Some(&(method, effort))) => {
                Ok(Self { version, format, is_gzipped, method, effort })
            }
            _ => Err(Error::damaged("it names an unknown format or method")),
        }
    }
}

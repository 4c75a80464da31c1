//! The kinds of file that an output's extension can ask for.

use super::converter::Converter;
use super::npy::NpyWriter;
use super::sink::FileWriter;
use crate::container::{FileType, Preamble};
use crate::error::{Error, Result};
use crate::raster::Shape;
use crate::version::Capability;
use std::io::Write;
use std::path::Path;

/// Extensions of image formats that cse2d cannot write. Giving one to other bytes would mislead.
const UNWRITTEN: [&str; 18] = [
    "avif", "djvu", "exr", "gif", "heic", "ico", "j2k", "jb2", "jbg", "jls", "jp2", "jpeg", "jpg",
    "jxl", "pdf", "qoi", "tga", "webp",
];

/// An extension from [`UNWRITTEN`].
#[derive(Clone, Copy, Debug)]
pub struct Unwritten(&'static str);

impl Unwritten {
    /// Whether the original of a `.cse` file may be of this format.
    pub fn may_name_original(self, preamble: Preamble) -> bool {
        let is_own = match (self.0, preamble.format) {
            ("pdf", format) => format == FileType::Pdf,
            ("jpeg" | "jpg", FileType::Jpeg)
            | ("gif", FileType::Gif)
            | ("jls", FileType::JpegLs) => true,
            (_, format) => format == FileType::Other,
        };
        is_own && !preamble.is_gzipped
    }
}

impl From<Unwritten> for Error {
    fn from(Unwritten(name): Unwritten) -> Self {
        Self::cannot_convert(format!(
            "only Netpbm, PNG, TIFF, BMP and npy are written, not .{name}"
        ))
    }
}

/// A type of file, perhaps in gzip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NamedType {
    pub format: FileType,
    pub is_gzipped: bool,
}

impl NamedType {
    /// What a name such as `a.dcm` or `a.nii.gz` promises. No conversion writes these types, and
    /// release 0.2 gave such a name the original, so another type under it earns only a warning.
    pub fn promised_by(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let plain = name.strip_suffix(".gz");
        let format = match plain.unwrap_or(&name).rsplit_once('.')?.1 {
            "dcm" | "dicom" => FileType::Dicom,
            "nii" => FileType::Nifti,
            "fits" | "fit" | "fts" => FileType::Fits,
            _ => return None,
        };
        Some(Self { format, is_gzipped: plain.is_some() })
    }

    /// The warning for a name that promises this type and gets `written`.
    pub fn warning(self, written: Self) -> Option<String> {
        (self != written).then(|| format!("the output is named like {self}, but is {written}"))
    }
}

impl std::fmt::Display for NamedType {
    fn fmt(&self, text: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.format {
            FileType::Other => text.write_str("of no type that cse2d knows"),
            format => {
                write!(text, "{}{}", format.name(), if self.is_gzipped { " in gzip" } else { "" })
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Pbm,
    Pgm,
    Ppm,
    Pam,
    /// Whichever of the four above fits each image.
    Pnm,
    Png,
    Tiff,
    Bmp,
    Npy,
}

impl Target {
    /// What a path's extension names, in either case: nothing if it is no image format's, and an
    /// error if it is that of a format that cannot be written.
    pub fn from_path(path: &Path) -> Result<Option<Self>, Unwritten> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Self::from_extension(&extension)
    }

    pub fn from_extension(extension: &str) -> Result<Option<Self>, Unwritten> {
        Ok(Some(match extension {
            "pbm" => Self::Pbm,
            "pgm" => Self::Pgm,
            "ppm" => Self::Ppm,
            "pam" => Self::Pam,
            "pnm" => Self::Pnm,
            "png" | "apng" => Self::Png,
            "tif" | "tiff" => Self::Tiff,
            "bmp" | "dib" => Self::Bmp,
            "npy" => Self::Npy,
            name => {
                return UNWRITTEN
                    .into_iter()
                    .find(|&each| each == name)
                    .map(Unwritten)
                    .map_or(Ok(None), Err);
            }
        }))
    }

    /// The channels and maxval with which this kind of file holds a picture. Whether the pixels fit them,
    /// as when colour goes into PGM, is checked pixel by pixel later.
    pub(super) fn nearest_shape(self, picture: Shape) -> Result<Shape> {
        let (channels, maxval) = match (self, picture.channels, picture.maxval) {
            (Self::Pbm, ..) => (1, 1),
            (Self::Pgm, _, maxval) => (1, maxval),
            (Self::Ppm, _, maxval) => (3, maxval),
            (Self::Pam | Self::Pnm, ..) | (_, 1, 1) | (Self::Png | Self::Tiff, 1, 3 | 15) => {
                return Ok(picture);
            }
            (Self::Bmp, _, 256..) => {
                return Err(Error::cannot_convert("BMP holds no more than 8 bits a sample"));
            }
            (Self::Bmp, 2, _) => (4, 255),
            (_, channels, ..=255) => (channels, 255),
            (_, channels, _) => (channels, 65535),
        };
        Ok(Shape { channels, maxval, ..picture })
    }

    /// Whether the original of a `.cse` file is of this family already.
    pub fn gives_original(self, preamble: Preamble) -> bool {
        // Format 2 has no code for `.npy` files, and holds them as other bytes.
        let may_be_npy =
            preamble.format == FileType::Other && !preamble.version.has(Capability::MoreFileTypes);
        preamble.format == self.format() && !preamble.is_gzipped || self == Self::Npy && may_be_npy
    }

    /// A sink that writes such a file. `has_all_pages` says that it will get every page of its source.
    pub fn writer<'a>(
        self,
        output: &'a mut dyn Write,
        has_all_pages: bool,
    ) -> Box<dyn FileWriter + 'a> {
        match self {
            Self::Npy => Box::new(NpyWriter::new(output, has_all_pages)),
            _ => Box::new(Converter::new(self, output)),
        }
    }

    pub fn format(self) -> FileType {
        match self {
            Self::Pbm | Self::Pgm | Self::Ppm | Self::Pam | Self::Pnm => FileType::Netpbm,
            Self::Png => FileType::Png,
            Self::Tiff => FileType::Tiff,
            Self::Bmp => FileType::Bmp,
            Self::Npy => FileType::Npy,
        }
    }
}

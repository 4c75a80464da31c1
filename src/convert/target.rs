//! The kinds of file that an output's extension can ask for.

use crate::container::{FileType, Preamble};
use crate::error::{Error, Result};
use crate::raster::Shape;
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
        Self::cannot_convert(format!("only Netpbm, PNG, TIFF and BMP are written, not .{name}"))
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
        preamble.format == self.format() && !preamble.is_gzipped
    }

    pub fn format(self) -> FileType {
        match self {
            Self::Pbm | Self::Pgm | Self::Ppm | Self::Pam | Self::Pnm => FileType::Netpbm,
            Self::Png => FileType::Png,
            Self::Tiff => FileType::Tiff,
            Self::Bmp => FileType::Bmp,
        }
    }
}

//! The kinds of file that an output's extension can ask for.

use crate::container::Format;
use crate::error::{Error, Result};
use std::path::Path;

/// Extensions of image formats that are not written. A file of another format must not get one.
const UNWRITTEN: [&str; 17] = [
    "avif", "djvu", "exr", "gif", "heic", "ico", "j2k", "jb2", "jbg", "jp2", "jpeg", "jpg", "jxl",
    "pdf", "qoi", "tga", "webp",
];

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
    pub fn from_path(path: &Path) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(Some(match extension.as_str() {
            "pbm" => Self::Pbm,
            "pgm" => Self::Pgm,
            "ppm" => Self::Ppm,
            "pam" => Self::Pam,
            "pnm" => Self::Pnm,
            "png" | "apng" => Self::Png,
            "tif" | "tiff" => Self::Tiff,
            "bmp" | "dib" => Self::Bmp,
            name if UNWRITTEN.contains(&name) => {
                let cause = format!("only Netpbm, PNG, TIFF and BMP are written, not .{name}");
                return Err(Error::Conversion(cause));
            }
            _ => return Ok(None),
        }))
    }

    pub fn format(self) -> Format {
        match self {
            Self::Pbm | Self::Pgm | Self::Ppm | Self::Pam | Self::Pnm => Format::Netpbm,
            Self::Png => Format::Png,
            Self::Tiff => Format::Tiff,
            Self::Bmp => Format::Bmp,
        }
    }
}

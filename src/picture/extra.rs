//! Names for what a file holds beside its images, so that a conversion can say what it leaves.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extra {
    Comments,
    /// Bytes after the last image.
    Trailer,
    /// The fields of a DICOM, FITS or NIfTI file.
    Header,
    /// The text of a document, or the other members of an archive.
    OtherContent,
    /// Reduced copies, icons and masks.
    AuxiliaryImages,
    ColourProfile,
    TiffTag(u16),
    PngChunk([u8; 4]),
}

impl fmt::Display for Extra {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        text.write_str(match self {
            Self::Comments => "comments",
            Self::Trailer => "what follows the last image",
            Self::Header => "the header's fields",
            Self::OtherContent => "all that is not an image",
            Self::AuxiliaryImages => "reduced copies, icons and masks",
            Self::TiffTag(269) => "the document name",
            Self::TiffTag(270) => "the description",
            Self::TiffTag(274) => "the orientation",
            Self::TiffTag(34665) => "the Exif directory",
            Self::TiffTag(34853) => "the GPS directory",
            Self::TiffTag(34675) | Self::ColourProfile => "the colour profile",
            Self::TiffTag(tag) => return write!(text, "TIFF tag {tag}"),
            Self::PngChunk(name) => return write!(text, "the {} chunk", name.escape_ascii()),
        })
    }
}

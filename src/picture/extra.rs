//! Names the things that a file holds beside its pixels, so that a conversion can warn of what it
//! drops.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extra {
    Comments,
    /// Bytes after the last image.
    Trailer,
    /// The fields of a DICOM, FITS, NIfTI or similar file.
    Header,
    /// The text of a document, or the other members of an archive.
    OtherContent,
    /// Reduced copies, icons and masks.
    AuxiliaryImages,
    ColourProfile,
    TiffTag(u16),
    PngChunk([u8; 4]),
    /// Images within the content streams of a PDF page.
    InlineImages,
    /// Frames or planes that a header counts, and that were not found.
    MissingImages,
    // This and all later variants change how the samples are to be read or shown.
    Rotation,
    DecodeArray,
    SpotColour,
    FillColour,
    Transparency,
    Palette,
    Scaling,
    ComplexNumbers,
    WideFloats,
    /// The frames of an animation are patches, which a viewer draws on the frames before.
    Composition,
    /// An array in Fortran order is given with its axes reversed.
    AxisOrder,
}

impl Extra {
    /// Whether a viewer that honours it would show other pixels than a conversion, which drops it.
    pub fn changes_pixels(self) -> bool {
        self >= Self::Rotation
    }
}

impl fmt::Display for Extra {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        text.write_str(match self {
            Self::Comments => "comments",
            Self::Trailer => "what follows the last image",
            Self::Header => "the header's fields",
            Self::OtherContent => "all that is not an image",
            Self::AuxiliaryImages => "reduced copies, icons and masks",
            Self::InlineImages => "inline images",
            Self::MissingImages => "frames or planes that the header counts but were not found",
            Self::Rotation => "the rotation or mirroring of a page (Rotate) or of an image on it",
            Self::DecodeArray => "the range of a Decode array",
            Self::SpotColour => "the spot colours of a Separation or DeviceN colour space",
            Self::FillColour => "the fill colour of a stencil, which is given as black",
            Self::Transparency => "the transparency that a mask gives",
            Self::Composition => "what lies beneath a frame, which is given as it is stored",
            Self::AxisOrder => "Fortran's order of axes, so that the array is given transposed",
            Self::Palette => "the palette",
            Self::Scaling => "the scaling of the stored values",
            Self::ComplexNumbers => {
                "the complex sample format, whose real and imaginary parts become channels"
            }
            Self::WideFloats => {
                "the format of 128-bit floats, whose bits become four channels each"
            }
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

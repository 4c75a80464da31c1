//! What the samples of an image mean, in terms that all formats share.

use super::Image;
use super::shape::{ImageShape, Number};
use std::ops::Range;
use std::sync::Arc;

/// Red, green, blue and alpha.
pub type Colour = [u16; 4];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Palette {
    pub colours: Arc<[Colour]>,
    /// 255 or 65535.
    pub maxval: u16,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ColourModel {
    /// Grey, grey and alpha, RGB or RGB and alpha, by the number of channels. Zero is black.
    #[default]
    Direct,
    /// One channel, in which zero is white.
    InvertedGrey,
    /// RGB, and a fourth channel that only fills the pixel.
    PaddedRgb,
    /// Grey or RGB, and one more channel that is not alpha, such as infrared.
    WithUnspecified,
    /// Grey or RGB that is already multiplied by the alpha channel after it.
    Premultiplied,
    /// Luma and two chroma channels of 8 bits, over their full range, as in JFIF.
    YCbCr,
    /// CMYK, spectral bands and the like.
    Other,
    /// One channel of indices.
    Palette(Palette),
}

impl ColourModel {
    pub fn fit(&self, shape: ImageShape) -> bool {
        match self {
            Self::Direct => shape.channels <= 4,
            Self::InvertedGrey => shape.channels == 1,
            Self::PaddedRgb => shape.channels == 4,
            Self::WithUnspecified | Self::Premultiplied => matches!(shape.channels, 2 | 4),
            Self::YCbCr => {
                (shape.channels, shape.maxval, shape.number) == (3, 255, Number::Unsigned)
            }
            Self::Other => true,
            Self::Palette(palette) => {
                shape.channels == 1
                    && shape.narrow().is_some()
                    && shape.number == Number::Unsigned
                    && palette.colours.len() <= 1 << 16
            }
        }
    }
}

/// What a file says of its samples beyond their [`ColourModel`]. A conversion goes by the model alone,
/// and the library tells its callers. Each means nothing beside another model than its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// The four `Other` channels are amounts of cyan, magenta, yellow and black.
    Cmyk,
    /// The `Direct` grey is DICOM's MONOCHROME1, which a viewer shows with its lowest value white.
    Monochrome1,
    /// The file stores signed numbers. With its sign bit flipped, each is an index into the `Palette`.
    SignedIndices,
}

/// What a conversion and `info` need to know beyond the samples.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Appearance {
    pub colours: ColourModel,
    pub refinement: Option<Refinement>,
    /// Pixels per metre, horizontally and vertically.
    pub resolution: Option<[u32; 2]>,
    /// The bits of a sample that are its value, if the others may hold something else, such as an overlay.
    pub significant_bits: Option<Range<usize>>,
    /// Whether an index past the end of the palette has the last colour, as in PDF, and is not black.
    pub clamps_indices: bool,
    /// Whether it is a reduced copy or a mask of another page.
    pub is_auxiliary: bool,
    /// The page of a PDF document that first draws it, counted from 0.
    pub document_page: Option<usize>,
}

impl Image {
    /// The refinement of its colours, if that suits their model and its channels.
    pub fn refinement(&self) -> Option<Refinement> {
        let suits = |refinement: &Refinement| {
            matches!(
                (refinement, &self.appearance.colours, self.shape.channels),
                (Refinement::Cmyk, ColourModel::Other, 4)
                    | (Refinement::Monochrome1, ColourModel::Direct, 1)
                    | (Refinement::SignedIndices, ColourModel::Palette(_), _)
            )
        };
        self.appearance.refinement.filter(suits)
    }
}

impl From<ColourModel> for Appearance {
    fn from(colours: ColourModel) -> Self {
        Self { colours, ..Self::default() }
    }
}

//! The versions of the `.cse` format, and the one table of what each has.
//!
//! Every version is the plain case of the next, so one decoder reads them all. Code never compares
//! versions. It asks [`Version::has`], and so a new version keeps all that the last one had.

/// Its number is the fifth byte of a `.cse` file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One = 1,
    Two,
    Three,
}

/// Something that format 1 lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capability {
    /// The file is blocks with scripts, which give back any original byte for byte.
    Blocks,
    /// A plane may be cut into tiles, and a channel may be coded as its difference from another.
    TilesAndDifferences,
    /// A pixel's other channels predict its value where no neighbourhood matches.
    ColourCache,
    /// A grey tree may test whether the pixel's reference repeats a neighbour.
    ReferenceRepeats,
    /// `--best` shapes its density a packet at a time, from more inputs and longer filters.
    RefinedDensity,
    /// `--best` models repeats in a plane that has matches.
    RepeatModel,
    /// `--best` weighs the levels of a comb histogram in a plane that has no matches.
    CombModel,
    /// Each block has a mark and a checksum of its own, so that it can be read after damage to others.
    StandAloneBlocks,
    /// The blocks of a tar archive list its members, each of which can be restored alone.
    Members,
    /// A directory may give the axes of the array that the pages make up, and a step may transpose one.
    Arrays,
    /// The preamble has codes for more types of original than the ten of format 2.
    MoreFileTypes,
    /// The steps for DICOM's rarer layouts and for sparse files, and more of what an image's samples mean.
    RareLayouts,
    /// The steps for GIF, and for the compressed tiles of FITS.
    GifAndTiles,
    /// A canvas may hold the coefficients of a JPEG picture, and a script may write its scans.
    Jpeg,
    /// The steps for the scans of lossless JPEG and JPEG-LS.
    LosslessJpeg,
    /// A group may leave out the rows, columns and rectangles that repeat, and runs may hold
    /// the deltas between pixels.
    RepeatsInGroups,
    /// Deflate's matcher knows runs and has larger tables, and its hits are counted.
    QuickMatcher,
}

impl Capability {
    /// The first version that has it.
    fn since(self) -> Version {
        match self {
            Self::Blocks
            | Self::TilesAndDifferences
            | Self::ColourCache
            | Self::ReferenceRepeats
            | Self::RefinedDensity
            | Self::RepeatModel
            | Self::CombModel => Version::Two,
            Self::StandAloneBlocks
            | Self::Members
            | Self::Arrays
            | Self::MoreFileTypes
            | Self::RareLayouts
            | Self::GifAndTiles
            | Self::LosslessJpeg
            | Self::QuickMatcher
            | Self::RepeatsInGroups
            | Self::Jpeg => Version::Three,
        }
    }
}

impl Version {
    /// The version that this release writes, and the newest that it reads.
    pub const CURRENT: Self = Self::Three;

    pub fn from_number(number: u8) -> Option<Self> {
        [Self::One, Self::Two, Self::Three].into_iter().find(|version| version.number() == number)
    }

    pub fn number(self) -> u8 {
        self as u8
    }

    pub fn has(self, capability: Capability) -> bool {
        self.number() >= capability.since().number()
    }
}

//! The quantised DCT coefficients of a JPEG picture, or of a band of one.
//!
//! They are the one kind of sample that is no pixel. A scan is read into them and written from
//! them, and `models::dct` codes them, so the inverse transform never has a say in a file's bytes.

/// The 64 coefficients of 8×8 samples, in zigzag order. The first, DC, is its value and no difference.
pub type Block = [i16; 64];

/// The components of a picture, each padded to the same number of whole MCUs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coefficients {
    pub components: Vec<Component>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    pub blocks_wide: usize,
    pub blocks_high: usize,
    /// How many of its blocks an MCU has, across and down: 1 to 4.
    pub sampling: [usize; 2],
    /// In zigzag order. A file may give any values, zero included.
    pub quantisers: [u16; 64],
    /// In raster order. A file may give any values.
    pub blocks: Vec<Block>,
}

/// What a decoder knows of some coefficients before it reads their payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CoefficientShape {
    pub components: Vec<ComponentShape>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComponentShape {
    pub blocks_wide: usize,
    pub blocks_high: usize,
    pub sampling: [usize; 2],
}

impl Coefficients {
    pub fn shape(&self) -> CoefficientShape {
        CoefficientShape { components: self.components.iter().map(Component::shape).collect() }
    }
}

impl Component {
    pub fn shape(&self) -> ComponentShape {
        let Self { blocks_wide, blocks_high, sampling, .. } = *self;
        ComponentShape { blocks_wide, blocks_high, sampling }
    }
}

impl CoefficientShape {
    /// In all components.
    pub fn blocks(&self) -> usize {
        self.components.iter().map(|component| component.blocks()).sum()
    }
}

impl ComponentShape {
    pub fn blocks(self) -> usize {
        self.blocks_wide * self.blocks_high
    }
}

//! The quantised DCT coefficients of a JPEG picture, or of a band of one.
//!
//! They are the one kind of sample that is no pixel. A scan is read into them and written from
//! them, and `models::dct` codes them, so the inverse transform never has a say in a file's bytes.

/// The 64 coefficients of 8×8 samples, in zigzag order. The first, DC, is its value and no difference.
pub type DctBlock = [i16; 64];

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
    pub blocks: Vec<DctBlock>,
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

    pub fn mcu_rows(&self) -> usize {
        self.components.first().map_or(0, |first| first.blocks_high / first.sampling[1])
    }

    /// Coefficients that have no blocks yet. A scan's reader adds rows as it comes to them, so that
    /// a header alone costs no memory, and a row is still in the cache when it is filled.
    pub fn unfilled(shape: &CoefficientShape, quantisers: &[[u16; 64]]) -> Self {
        let component = |(shape, &quantisers): (&ComponentShape, _)| {
            let ComponentShape { blocks_wide, blocks_high, sampling } = *shape;
            Component { blocks_wide, blocks_high, sampling, quantisers, blocks: Vec::new() }
        };
        Self { components: shape.components.iter().zip(quantisers).map(component).collect() }
    }

    /// Adds blocks of zeros, until the first so many rows of MCUs are there.
    pub fn fill_to(&mut self, mcu_rows: usize) {
        for component in &mut self.components {
            let wanted = mcu_rows * component.sampling[1] * component.blocks_wide;
            component.blocks.reserve_exact(component.shape().blocks() - component.blocks.len());
            component.blocks.resize(wanted.max(component.blocks.len()), [0; 64]);
        }
    }

    pub fn filled_mcu_rows(&self) -> usize {
        let filled = |first: &Component| first.blocks.len() / first.blocks_wide / first.sampling[1];
        self.components.first().map_or(0, filled)
    }

    /// Gives up the rows that were never filled.
    pub fn trim(&mut self) {
        for component in &mut self.components {
            component.blocks_high = component.blocks.len() / component.blocks_wide;
            component.blocks.shrink_to_fit();
        }
    }
}

impl Component {
    pub fn shape(&self) -> ComponentShape {
        let Self { blocks_wide, blocks_high, sampling, .. } = *self;
        ComponentShape { blocks_wide, blocks_high, sampling }
    }
}

impl CoefficientShape {
    /// In all components. It saturates, as a shape that a file claims may have more than 32 bits count.
    pub fn blocks(&self) -> usize {
        self.components.iter().map(|component| component.blocks()).fold(0, usize::saturating_add)
    }

    pub fn bytes_in_memory(&self) -> u64 {
        self.blocks() as u64 * size_of::<DctBlock>() as u64
    }
}

impl ComponentShape {
    pub fn blocks(self) -> usize {
        self.blocks_wide.saturating_mul(self.blocks_high)
    }
}

/// The sampling factors of 1 to 4 components. With a size in pixels, they give a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampling {
    factors: [[u8; 2]; Self::MOST_COMPONENTS],
    components: u8,
}

impl Sampling {
    pub const MOST_COMPONENTS: usize = 4;

    /// From each component's blocks in an MCU, across and down. A lone component has one block in
    /// an MCU, whatever its factors say (T.81, A.2.2).
    pub fn new(components: &[[u8; 2]]) -> Option<Self> {
        let mut factors = [[1; 2]; Self::MOST_COMPONENTS];
        if components.len() != 1 {
            factors.get_mut(..components.len())?.copy_from_slice(components);
        }
        let is_valid = components.as_flattened().iter().all(|factor| (1..=4).contains(factor));
        (is_valid && !components.is_empty())
            .then_some(Self { factors, components: components.len() as u8 })
    }

    pub fn factors(&self) -> &[[u8; 2]] {
        &self.factors[..self.components.into()]
    }

    /// The width and height of an MCU, in pixels.
    pub fn mcu_size(self) -> [usize; 2] {
        let largest = |axis: usize| self.factors.iter().fold(1, |most, own| most.max(own[axis]));
        [0, 1].map(|axis| 8 * usize::from(largest(axis)))
    }

    /// The shape of so many pixels, padded to whole MCUs.
    pub fn shape(self, width: usize, height: usize) -> CoefficientShape {
        let [mcu_width, mcu_height] = self.mcu_size();
        let component = |factors: &[u8; 2]| {
            let sampling = factors.map(usize::from);
            ComponentShape {
                blocks_wide: width.div_ceil(mcu_width) * sampling[0],
                blocks_high: height.div_ceil(mcu_height) * sampling[1],
                sampling,
            }
        };
        CoefficientShape { components: self.factors().iter().map(component).collect() }
    }
}

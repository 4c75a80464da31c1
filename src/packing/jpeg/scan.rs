//! What a scan codes, and the order in which it takes the blocks (T.81, A.2).

use super::huffman::Slot;
use crate::picture::Region;
use crate::raster::{DctBlock, Sampling};
use crate::vector::{LANES, lanes_equal};

/// A scan, or the stretch of one that lies in one canvas. It needs nothing of an earlier stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scan {
    pub members: ScanComponents,
    pub pass: Pass,
    /// In MCUs. Zero if there are no restarts.
    pub restart_interval: u16,
    pub start: Start,
    pub end: End,
}

/// The components of a scan, in its order. The first is there, and so are all before any other.
pub type ScanComponents = [Option<ScanComponent>; Sampling::MOST_COMPONENTS];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanComponent {
    /// Its place among the canvas's components.
    pub component: u8,
    pub dc: Slot,
    pub ac: Slot,
}

/// Which bits of which coefficients a scan has. A progressive scan has those from `low_bit` up, or
/// only that one if it `refines`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// All of them, as in baseline and extended JPEG.
    Sequential,
    Dc {
        low_bit: u8,
        refines: bool,
    },
    /// The frequencies from `first` to `last`, in zigzag order, of one component.
    Ac {
        first: u8,
        last: u8,
        low_bit: u8,
        refines: bool,
    },
}

/// Where the stretch before left off. All is zero at the start of a scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Start {
    /// How many MCUs came before.
    pub mcus: u32,
    /// The last DC of each member.
    pub predictors: [i16; Sampling::MOST_COMPONENTS],
    /// The byte that was begun: how many bits it has, and their value.
    pub bit_count: u8,
    pub bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The scan is over, and padding fills its last byte.
    Padded,
    /// It stops after so many MCUs, and gives only its whole bytes.
    Open { mcus: usize },
}

impl Pass {
    pub const HIGHEST_LOW_BIT: u8 = 13;

    /// Whether it may be that of a scan of so many components.
    pub fn is_valid(self, members: usize) -> bool {
        match self {
            Self::Sequential => true,
            Self::Dc { low_bit, .. } => low_bit <= Self::HIGHEST_LOW_BIT,
            Self::Ac { first, last, low_bit, .. } => {
                members == 1
                    && (1..=last).contains(&first)
                    && last < 64
                    && low_bit <= Self::HIGHEST_LOW_BIT
            }
        }
    }

    /// Its lowest bit, and whether it has only that one.
    pub fn bits(self) -> (u8, bool) {
        match self {
            Self::Sequential => (0, false),
            Self::Dc { low_bit, refines } | Self::Ac { low_bit, refines, .. } => (low_bit, refines),
        }
    }

    /// Whether it is the first scan to come to its blocks.
    pub fn is_first(self) -> bool {
        matches!(self, Self::Sequential | Self::Dc { refines: false, .. })
    }

    /// A bit for each of its frequencies.
    pub fn frequencies(self) -> u64 {
        match self {
            Self::Sequential => u64::MAX,
            Self::Dc { .. } => 1,
            Self::Ac { first, last, .. } => u64::MAX >> (63 - last) & u64::MAX << first,
        }
    }
}

impl Scan {
    pub fn members(&self) -> impl Iterator<Item = ScanComponent> + use<> {
        self.members.into_iter().flatten()
    }

    /// The slots of the tables that it codes with.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        let uses_dc = self.pass.is_first();
        let uses_ac = !matches!(self.pass, Pass::Dc { .. });
        self.members()
            .flat_map(move |member| [uses_dc.then_some(member.dc), uses_ac.then_some(member.ac)])
            .flatten()
    }

    /// How many MCUs of this stretch come before its first restart.
    pub(super) fn mcus_to_restart(&self) -> usize {
        match (u64::from(self.start.mcus), u64::from(self.restart_interval)) {
            (_, 0) => usize::MAX,
            (done, interval) => (done.max(1).next_multiple_of(interval) - done) as usize,
        }
    }

    /// The number, modulo 8, that T.81 gives the restart before an MCU of this stretch.
    pub(super) fn restart_number(&self, mcu: usize) -> u8 {
        ((u64::from(self.start.mcus) + mcu as u64) / u64::from(self.restart_interval) - 1) as u8 & 7
    }
}

/// The MCUs of a scan, and where their blocks lie in a band of a canvas.
///
/// A scan of several components has the canvas's MCUs. In a scan of one, each block is an MCU, and
/// those that only pad the picture are left out.
pub struct Grid {
    pub(super) columns: usize,
    rows: usize,
    /// How many of its rows lie in a row of the canvas's MCUs, and how many rows of pixels.
    pub(super) rows_in_mcu: usize,
    pub(super) mcu_height: usize,
    /// The blocks of an MCU, in their order.
    pub(super) places: Vec<Place>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub member: usize,
    pub component: usize,
    first: usize,
    across: usize,
    down: usize,
}

impl Place {
    /// Among the blocks of its component, for an MCU whose row counts from the top of a band.
    #[inline(always)]
    pub fn index(self, row: usize, column: usize) -> usize {
        self.first + row * self.down + column * self.across
    }
}

impl Grid {
    /// For a scan of the picture that lies in `region` of a canvas. The region starts at an MCU, and
    /// the canvas has each member's component.
    pub fn new(scan: &Scan, sampling: Sampling, canvas_width: usize, region: Region) -> Self {
        let [mcu_width, mcu_height] = sampling.mcu_size();
        let mut grid = Self {
            columns: region.width.div_ceil(mcu_width),
            rows: region.height.div_ceil(mcu_height),
            rows_in_mcu: 1,
            mcu_height,
            places: Vec::new(),
        };
        for (member, ScanComponent { component, .. }) in scan.members().enumerate() {
            let component = usize::from(component);
            let [wide, high] = sampling.factors()[component].map(usize::from);
            let (first, stride) =
                (region.left / mcu_width * wide, canvas_width.div_ceil(mcu_width) * wide);
            if scan.members[1].is_none() {
                grid.columns = (region.width * wide).div_ceil(mcu_width);
                grid.rows = (region.height * high).div_ceil(mcu_height);
                grid.rows_in_mcu = high;
                grid.places.push(Place { member, component, first, across: 1, down: stride });
            } else {
                grid.places.extend((0..wide * high).map(|block| Place {
                    member,
                    component,
                    first: first + block / wide * stride + block % wide,
                    across: wide,
                    down: high * stride,
                }));
            }
        }
        grid
    }

    pub(super) fn mcus(&self) -> usize {
        self.columns * self.rows
    }

    /// How many of them a scan with this end has.
    pub(super) fn mcus_until(&self, end: End) -> usize {
        match end {
            End::Padded => self.mcus(),
            End::Open { mcus } => self.mcus().min(mcus),
        }
    }

    /// The same in blocks.
    pub fn blocks_until(&self, end: End) -> usize {
        self.mcus_until(end) * self.places.len()
    }
}

/// A bit for each coefficient whose magnitude has a bit set from `low_bit` up.
#[inline(always)]
pub(super) fn nonzero(block: &DctBlock, low_bit: u8) -> u64 {
    let mut zeros = 0;
    for (quarter, values) in block.as_chunks::<LANES>().0.iter().enumerate() {
        let mut magnitudes = [0; LANES];
        for (magnitude, value) in magnitudes.iter_mut().zip(values) {
            *magnitude = value.unsigned_abs() >> low_bit;
        }
        zeros |= u64::from(lanes_equal(&magnitudes, 0)) << (LANES * quarter);
    }
    !zeros
}

//! The fields of the two instructions for JPEG: one defines a Huffman table, and one writes a scan.

use crate::container::directory::Directory;
use crate::error::{Error, Result};
use crate::packing::LARGEST_PIECE;
use crate::packing::jpeg::{
    End, Grid, HuffmanTable, Pass, Scan, ScanComponent, ScanComponents, Slot, Start,
};
use crate::picture::Region;
use crate::stream::fields::out_of_range;
use crate::stream::{Fields, PutFields};

/// Makes a table the one in its slot, for the rest of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The slot, if the table is its standard one. Any other is taken from the literals.
    pub standard: Option<Slot>,
    /// Whether the table's bytes are given too. A scan may use a table that lies elsewhere.
    pub is_given: bool,
}

/// A scan of the picture that lies in a region of a canvas of coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CanvasScan {
    pub canvas: usize,
    pub region: Region,
    pub scan: Scan,
    /// How many bytes of corrections it takes.
    pub corrections: usize,
}

/// How many opcodes each instruction has, for its flags.
pub const DEFINITION_CODES: u8 = 10;
pub const SCAN_CODES: u8 = 32;

// The flags of a scan.
const PROGRESSIVE: u8 = 1;
const RESTARTS: u8 = 1 << 1;
const RESUMED: u8 = 1 << 2;
const OPEN_ENDED: u8 = 1 << 3;
const CORRECTED: u8 = 1 << 4;
/// In a member's byte: another follows.
const MORE: usize = 1 << 6;

impl Definition {
    pub(super) fn flags(self) -> u8 {
        let place =
            HuffmanTable::STANDARD_SLOTS.iter().position(|&slot| Some(slot) == self.standard);
        place.map_or(0, |place| place as u8 + 1) << 1 | u8::from(self.is_given)
    }

    pub(super) fn from_flags(flags: u8) -> Self {
        let place = usize::from(flags >> 1).checked_sub(1);
        let standard = place.map(|place| HuffmanTable::STANDARD_SLOTS[place]);
        Self { standard, is_given: flags & 1 != 0 }
    }
}

impl CanvasScan {
    /// Its grid, if it fits its canvas.
    pub fn grid(&self, directory: &Directory) -> Result<Grid> {
        let Self { region, scan, .. } = *self;
        let fitted = directory.canvases.get(self.canvas).and_then(|canvas| {
            let sampling = canvas.sampling?;
            let [mcu_width, mcu_height] = sampling.mcu_size();
            let fits = region.lies_in(directory.shape_of(canvas))
                && (region.left % mcu_width, region.top % mcu_height) == (0, 0)
                && (region.across, region.down) == (1, 1)
                && scan.members().all(|own| usize::from(own.component) < sampling.factors().len());
            fits.then(|| Grid::new(&scan, sampling, canvas.region.width, region))
        });
        fitted.ok_or_else(|| Error::damaged("a scan does not fit its canvas"))
    }

    pub(super) fn flags(&self) -> u8 {
        let Scan { pass, restart_interval, start, end, .. } = self.scan;
        let flags = [
            (pass != Pass::Sequential, PROGRESSIVE),
            (restart_interval > 0, RESTARTS),
            (start != Start::default(), RESUMED),
            (end != End::Padded, OPEN_ENDED),
            (self.corrections > 0, CORRECTED),
        ];
        flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum()
    }

    /// Puts what follows its canvas and region.
    pub(super) fn put_fields(&self, bytes: &mut Vec<u8>) {
        let Scan { pass, restart_interval, start, end, .. } = self.scan;
        let count = self.scan.members().count();
        for (place, ScanComponent { component, dc, ac }) in self.scan.members().enumerate() {
            let more = if place + 1 < count { MORE as u8 } else { 0 };
            bytes.push(more | (ac.byte() & 3) << 4 | dc.byte() << 2 | component);
        }
        match pass {
            Pass::Sequential => {}
            Pass::Dc { low_bit, refines } => bytes.extend([low_bit << 1 | u8::from(refines), 0]),
            Pass::Ac { first, last, low_bit, refines } => {
                bytes.extend([low_bit << 1 | u8::from(refines), first, last])
            }
        }
        if restart_interval > 0 {
            bytes.put_number(restart_interval.into());
        }
        if start != Start::default() {
            bytes.put_number(start.mcus.into());
            bytes.push(1 << start.bit_count | start.bits);
            start.predictors[..count].iter().for_each(|dc| bytes.extend(dc.to_le_bytes()));
        }
        if let End::Open { mcus } = end {
            bytes.put_sizes(&[mcus]);
        }
        if self.corrections > 0 {
            bytes.put_sizes(&[self.corrections]);
        }
    }

    pub(super) fn read_fields(
        flags: u8,
        (canvas, region): (usize, Region),
        bytes: &mut &[u8],
    ) -> Result<Self> {
        let has = |flag: u8| flags & flag != 0;
        let members = read_members(bytes)?;
        let count = members.iter().flatten().count();
        let pass = if has(PROGRESSIVE) { read_progressive_pass(bytes)? } else { Pass::Sequential };
        let restart_interval = if has(RESTARTS) { bytes.small()? } else { 0 };
        let mut start = Start::default();
        if has(RESUMED) {
            start.mcus = bytes.small()?;
            let begun = bytes.byte()?;
            start.bit_count = begun.checked_ilog2().ok_or_else(out_of_range)? as u8;
            start.bits = begun - (1 << start.bit_count);
            for predictor in &mut start.predictors[..count] {
                *predictor = i16::from_le_bytes(bytes.array()?);
            }
        }
        let end = if has(OPEN_ENDED) { End::Open { mcus: bytes.small()? } } else { End::Padded };
        let corrections = if has(CORRECTED) { bytes.within(0..=LARGEST_PIECE)? } else { 0 };
        let scan = Scan { members, pass, restart_interval, start, end };
        pass.is_valid(count)
            .then_some(Self { canvas, region, scan, corrections })
            .ok_or_else(out_of_range)
    }
}

fn read_members(bytes: &mut &[u8]) -> Result<ScanComponents> {
    let mut members = ScanComponents::default();
    for member in &mut members {
        let code = bytes.within(0..=2 * MORE - 1)?;
        let [component, dc, ac] = [0, 2, 4].map(|shift| (code >> shift) as u8 & 3);
        *member = Some(ScanComponent { component, dc: Slot::dc(dc), ac: Slot::ac(ac) });
        if code & MORE == 0 {
            return Ok(members);
        }
    }
    Err(out_of_range())
}

fn read_progressive_pass(bytes: &mut &[u8]) -> Result<Pass> {
    let [bits, first] = bytes.array()?;
    let (low_bit, refines) = (bits >> 1, bits & 1 != 0);
    Ok(match first {
        0 => Pass::Dc { low_bit, refines },
        _ => Pass::Ac { first, last: bytes.byte()?, low_bit, refines },
    })
}

//! The instructions of a script, and their serialisation.

use super::scans::{CanvasScan, DEFINITION_CODES, Definition, SCAN_CODES};
use super::steps::{put_step, read_step};
use crate::container::directory::{Directory, put_region, read_region};
use crate::container::limits::OPEN_STEPS;
use crate::error::{Error, Result};
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::{LARGEST_PIECE, LONGEST_ROW, Layout, Step};
use crate::picture::Region;
use crate::stream::fields::out_of_range;
use crate::stream::{ByteOrder, Fields, PutFields};
use crate::version::{Capability, Version};

/// One operation of a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Emits the next bytes of the block's literals, this many. Literals that no instruction takes
    /// are emitted at the end of the script.
    Literals(usize),
    Rows(Rows),
    /// Opens a step inside those that are open. Emitted bytes are then buffered in it.
    Open(Step),
    /// Has the open step at `level` (0 is the outermost) pack its first `plain` buffered bytes,
    /// with the next `corrections` bytes of corrections. The result goes to the step around it, or
    /// to the file.
    Pack {
        level: usize,
        plain: usize,
        corrections: usize,
    },
    /// Closes the innermost step, whose bytes must all be packed.
    Close,
    /// Emits the palette of one of the block's images, as the file stores it.
    Palette {
        image: usize,
        layout: PaletteLayout,
    },
    Table(Table),
    HuffmanTable(Definition),
    Scan(CanvasScan),
    /// Emits the header of the block's next tar member, and its data too if they are a copy.
    Member,
    /// Emits the zeros that fill a member's last tar block.
    EndMember,
}

impl Instruction {
    /// The canvas that it takes samples or coefficients from.
    pub fn canvas(self) -> Option<usize> {
        match self {
            Self::Rows(Rows { canvas, .. }) | Self::Scan(CanvasScan { canvas, .. }) => Some(canvas),
            _ => None,
        }
    }
}

/// Emits samples of a canvas as uncompressed rows, in the file's layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rows {
    pub canvas: usize,
    /// The samples to emit, in the coordinates of the canvas.
    pub region: Region,
    pub layout: Layout,
    /// Whether the corrections hold each row's *spare bytes*, those with padding bits. If not, the
    /// padding is zero.
    pub has_spare: bool,
}

/// Emits the offsets or the lengths of the last `count` spans, as in TIFF's StripOffsets and
/// StripByteCounts. A span here is the output of an outermost step that opened and closed in this
/// block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    pub of: TableOf,
    pub count: usize,
    /// The size of each number.
    pub bytes: usize,
    pub order: ByteOrder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableOf {
    Offsets,
    Lengths,
}

impl Table {
    /// The table's bytes. `None` if there are fewer than `count` spans.
    pub fn pack(self, spans: &[std::ops::Range<u64>]) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        for span in &spans[spans.len().checked_sub(self.count)?..] {
            let number =
                if self.of == TableOf::Offsets { span.start } else { span.end - span.start };
            self.order.put(number, self.bytes, &mut bytes);
        }
        Some(bytes)
    }
}

const LITERALS: u8 = 0;
const OPEN: u8 = 1;
const CLOSE: u8 = 2;
const PALETTE: u8 = 3;
const TABLE: u8 = 4;
const MEMBER: u8 = 5;
const END_MEMBER: u8 = 6;
/// The step's level is added to this opcode.
const PACK: u8 = 8;
/// The instruction's flags are added to each of these two opcodes.
const HUFFMAN_TABLE: u8 = 0x10;
const SCAN: u8 = 0x20;
/// The flags below are added to this opcode.
const ROWS: u8 = 0x80;
const LITTLE_ENDIAN: u8 = 1;
const BGR: u8 = 1 << 1;
const BOTTOM_UP: u8 = 1 << 2;
const SPARE: u8 = 1 << 3;
const SHIFTED: u8 = 1 << 4;
const PADDED: u8 = 1 << 5;
const FLIPPED: u8 = 1 << 6;

const ENTRIES: [Entry; 6] =
    [Entry::Rgb, Entry::Bgr, Entry::PaddedBgr, Entry::Red, Entry::Green, Entry::Blue];
const TABLES: [TableOf; 2] = [TableOf::Offsets, TableOf::Lengths];

/// The canvas and region of the last `Rows` or `Scan` instruction, from which the next is delta-coded.
#[derive(Clone, Copy, Default)]
struct Previous(Option<(usize, Region)>);

impl Previous {
    fn canvas(self) -> usize {
        self.0.map_or(0, |(canvas, _)| canvas)
    }

    fn region(self, canvas: usize, directory: &Directory) -> Option<Region> {
        let own = self.0.filter(|&(own, _)| own == canvas).map(|(_, region)| region);
        own.or_else(|| Some(Region::whole(directory.shape_of(directory.canvases.get(canvas)?))))
    }

    fn put(&mut self, canvas: usize, region: Region, directory: &Directory, bytes: &mut Vec<u8>) {
        bytes.put_relative(canvas, self.canvas());
        put_region(region, self.region(canvas, directory).unwrap_or(region), bytes);
        self.0 = Some((canvas, region));
    }

    fn read(&mut self, bytes: &mut &[u8], directory: &Directory) -> Result<(usize, Region)> {
        let canvas = bytes.relative(self.canvas())?;
        let region = read_region(bytes, self.region(canvas, directory).ok_or_else(out_of_range)?)?;
        Ok(*self.0.insert((canvas, region)))
    }
}

pub fn write_script(instructions: &[Instruction], directory: &Directory) -> Vec<u8> {
    let (mut bytes, mut previous) = (Vec::new(), Previous::default());
    let needed = match instructions {
        [earlier @ .., Instruction::Literals(_)] => earlier,
        all => all,
    };
    for &instruction in needed {
        match instruction {
            Instruction::Literals(count) => bytes.put_sizes(&[LITERALS.into(), count]),
            Instruction::Open(step) => {
                bytes.push(OPEN);
                put_step(step, &mut bytes);
            }
            Instruction::Close => bytes.push(CLOSE),
            Instruction::Member => bytes.push(MEMBER),
            Instruction::EndMember => bytes.push(END_MEMBER),
            Instruction::Palette { image, layout } => {
                bytes.put_sizes(&[PALETTE.into(), image]);
                bytes.put_one_of(layout.entry, &ENTRIES);
                match layout.level {
                    Level::Byte => bytes.push(0),
                    Level::Word { order, factor } => {
                        bytes.put_number(factor.into());
                        bytes.put_one_of(order, &ByteOrder::ALL);
                    }
                }
            }
            Instruction::Table(table) => {
                bytes.put_sizes(&[TABLE.into(), table.count, table.bytes]);
                bytes.put_one_of(table.of, &TABLES);
                bytes.put_one_of(table.order, &ByteOrder::ALL);
            }
            Instruction::Pack { level, plain, corrections } => {
                bytes.put_sizes(&[usize::from(PACK) + level, plain, corrections]);
            }
            Instruction::Rows(rows) => put_rows(rows, &mut previous, directory, &mut bytes),
            Instruction::HuffmanTable(definition) => bytes.push(HUFFMAN_TABLE + definition.flags()),
            Instruction::Scan(scan) => {
                bytes.push(SCAN + scan.flags());
                previous.put(scan.canvas, scan.region, directory, &mut bytes);
                scan.put_fields(&mut bytes);
            }
        }
    }
    bytes
}

fn put_rows(rows: Rows, previous: &mut Previous, directory: &Directory, bytes: &mut Vec<u8>) {
    let Layout { depth, shift, order, is_bgr, is_bottom_up, flips_top_bit, padding } = rows.layout;
    let flags = [
        (order == ByteOrder::Little, LITTLE_ENDIAN),
        (is_bgr, BGR),
        (is_bottom_up, BOTTOM_UP),
        (rows.has_spare, SPARE),
        (shift > 0, SHIFTED),
        (padding > 0, PADDED),
        (flips_top_bit, FLIPPED),
    ];
    bytes.push(flags.iter().filter(|(is_set, _)| *is_set).fold(ROWS, |all, (_, flag)| all | flag));
    previous.put(rows.canvas, rows.region, directory, bytes);
    [depth, shift, padding]
        .iter()
        .filter(|&&size| size > 0)
        .for_each(|&size| bytes.put_number(size as u64));
}

/// An iterator that parses a script. The instructions that it yields are within the limits, and
/// their rows lie in a canvas.
#[derive(Clone)]
pub struct Script<'a> {
    bytes: &'a [u8],
    directory: &'a Directory,
    version: Version,
    previous: Previous,
}

impl<'a> Script<'a> {
    pub fn new(bytes: &'a [u8], directory: &'a Directory, version: Version) -> Self {
        Self { bytes, directory, version, previous: Previous::default() }
    }

    fn read(&mut self) -> Result<Instruction> {
        let (bytes, has_jpeg) = (&mut self.bytes, self.version.has(Capability::Jpeg));
        Ok(match bytes.byte()? {
            LITERALS => Instruction::Literals(bytes.small()?),
            OPEN => Instruction::Open(read_step(bytes, self.version)?),
            CLOSE => Instruction::Close,
            MEMBER if self.version.has(Capability::Members) => Instruction::Member,
            END_MEMBER if self.version.has(Capability::Members) => Instruction::EndMember,
            PALETTE => {
                let (image, entry) = (bytes.small()?, bytes.one_of(&ENTRIES)?);
                let level = match bytes.small()? {
                    0 => Level::Byte,
                    factor => Level::Word { factor, order: bytes.one_of(&ByteOrder::ALL)? },
                };
                Instruction::Palette { image, layout: PaletteLayout { entry, level } }
            }
            TABLE => Instruction::Table(Table {
                count: bytes.small()?,
                bytes: bytes.within(1..=8)?,
                of: bytes.one_of(&TABLES)?,
                order: bytes.one_of(&ByteOrder::ALL)?,
            }),
            code if (PACK..PACK + OPEN_STEPS as u8).contains(&code) => Instruction::Pack {
                level: (code - PACK).into(),
                plain: bytes.within(0..=LARGEST_PIECE)?,
                corrections: bytes.within(0..=LARGEST_PIECE)?,
            },
            code if has_jpeg && code.wrapping_sub(HUFFMAN_TABLE) < DEFINITION_CODES => {
                Instruction::HuffmanTable(Definition::from_flags(code - HUFFMAN_TABLE))
            }
            code if has_jpeg && code.wrapping_sub(SCAN) < SCAN_CODES => {
                let place = self.previous.read(bytes, self.directory)?;
                Instruction::Scan(CanvasScan::read_fields(code - SCAN, place, bytes)?)
            }
            flags if flags & ROWS != 0 => Instruction::Rows(self.read_rows(flags)?),
            _ => return Err(Error::damaged("a script has an unknown instruction")),
        })
    }

    fn read_rows(&mut self, flags: u8) -> Result<Rows> {
        let (bytes, has) = (&mut self.bytes, |flag: u8| flags & flag != 0);
        let (canvas, region) = self.previous.read(bytes, self.directory)?;
        let listed = &self.directory.canvases[canvas];
        let depth = bytes.within(1..=64)?;
        let shift = if has(SHIFTED) { bytes.within(1..=64 - depth)? } else { 0 };
        let padding = if has(PADDED) { bytes.within(1..=LONGEST_ROW)? } else { 0 };
        if !Layout::has_depth(depth)
            || listed.sampling.is_some()
            || !region.lies_in(self.directory.shape_of(listed))
        {
            return Err(Error::damaged("some rows do not fit their canvas"));
        }
        let order = if has(LITTLE_ENDIAN) { ByteOrder::Little } else { ByteOrder::Big };
        let layout = Layout {
            depth,
            shift,
            order,
            is_bgr: has(BGR),
            is_bottom_up: has(BOTTOM_UP),
            flips_top_bit: has(FLIPPED),
            padding,
        };
        Ok(Rows { canvas, region, layout, has_spare: has(SPARE) })
    }
}

impl Iterator for Script<'_> {
    type Item = Result<Instruction>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.bytes.is_empty()).then(|| self.read())
    }
}

//! What the scans of both standards share: rows of samples, restart intervals, and the list of
//! corrections.

use super::bits::{Stuffing, StuffingWriter, Unwritten};
use crate::coding::Damaged;
use crate::packing::piece::{LARGEST_PIECE, Packer};
use crate::stream::Fields;

pub const MOST_COMPONENTS: usize = 4;
/// So that an unpacker sees all of the longest row that can be coded.
pub(super) const MOST_ROW_SAMPLES: usize = 1 << 18;
/// The first of the eight restart markers, which take turns.
pub(super) const RST0: u8 = 0xd0;
pub(super) const LONGEST_FILLER: usize = 16;

pub(super) const MISFIT: Damaged = Damaged("a lossless JPEG scan does not fit its corrections");

/// The rows of a scan, and how their samples lie in plain bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rows {
    pub width: usize,
    pub components: usize,
    /// The bytes of a plain sample, 1 or 2. The lowest comes first.
    pub sample_bytes: usize,
    /// The bits of a coded sample.
    pub bits: u8,
    /// The point transform: how many zero bits a plain sample has below the coded ones.
    pub shift: u8,
    /// Whether the bits above those repeat the highest. Otherwise they are zero.
    pub is_signed: bool,
    /// In rows. Zero if there are no restarts.
    pub restart_interval: u32,
}

impl Rows {
    pub fn is_valid(self) -> bool {
        (1..=MOST_COMPONENTS).contains(&self.components)
            && (1..=MOST_ROW_SAMPLES / self.components).contains(&self.width)
            && (1..=2).contains(&self.sample_bytes)
            && self.bits > 0
            && usize::from(self.bits) + usize::from(self.shift) <= 8 * self.sample_bytes
    }

    /// In one row.
    pub fn samples(self) -> usize {
        self.width * self.components
    }

    pub(super) fn mask(self) -> u16 {
        u16::MAX >> (16 - self.bits)
    }

    /// The number of the restart marker that comes before a row, if one does.
    pub(super) fn restart_before(self, row: u64) -> Option<u8> {
        let interval = u64::from(self.restart_interval);
        (row > 0 && row.is_multiple_of(interval)).then(|| ((row / interval - 1) % 8) as u8)
    }
}

/// How one standard writes a row.
pub trait RowWriter {
    const STUFFING: Stuffing;
    /// What the standard fills the last byte of an interval with.
    const PADDING: u8;

    /// Forgets the rows so far.
    fn restart(&mut self);

    /// `departures` are the row's own corrections.
    fn write(
        &mut self,
        row: &[u16],
        departures: &[u8],
        bits: &mut StuffingWriter,
    ) -> Result<(), Damaged>;
}

/// What a correction is about.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    /// The padding, and the filler before each restart marker, from this row on.
    Gap,
    /// The row's departures.
    Row,
}

/// What a writer puts between the last code of an interval and the restart marker.
pub(super) struct Gap {
    pub padding: u8,
    pub filler: Vec<u8>,
}

pub struct ScanPacker<W> {
    rows: Rows,
    writer: W,
    rows_done: u64,
    unwritten: Unwritten,
    gap: Gap,
}

impl<W: RowWriter> ScanPacker<W> {
    pub fn new(rows: Rows, writer: W) -> Self {
        let gap = Gap { padding: W::PADDING, filler: Vec::new() };
        Self { rows, writer, rows_done: 0, unwritten: Unwritten::default(), gap }
    }

    fn pack_row(
        &mut self,
        row: &[u16],
        departures: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        if let Some(number) = self.rows.restart_before(self.rows_done) {
            std::mem::take(&mut self.unwritten).finish(self.gap.padding, W::STUFFING, packed);
            packed.extend(self.gap.filler.iter().chain(&[0xff, RST0 + number]));
            self.writer.restart();
        }
        let mut bits = StuffingWriter { unwritten: self.unwritten, stuffing: W::STUFFING, packed };
        self.writer.write(row, departures, &mut bits)?;
        self.unwritten = bits.unwritten.drained(W::STUFFING, packed);
        self.rows_done += 1;
        Ok(())
    }
}

impl<W: RowWriter> Packer for ScanPacker<W> {
    fn pack(
        &mut self,
        plain: &[u8],
        mut corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let Rows { sample_bytes, shift, .. } = self.rows;
        let (row_bytes, mask) = (self.rows.samples() * sample_bytes, self.rows.mask());
        let (most, mut row) = (packed.len() + LARGEST_PIECE, Vec::new());
        let mut next = next_correction(&mut corrections, 0)?;
        for (index, stored) in (0..).zip(plain.chunks_exact(row_bytes)) {
            let mut departures = Vec::new();
            while let Some((_, topic, content)) = next.take_if(|(own, ..)| *own == index) {
                match (topic, &content[..]) {
                    (Topic::Row, _) => departures = content,
                    (Topic::Gap, [padding, filler @ ..]) if filler.len() <= LONGEST_FILLER => {
                        self.gap = Gap { padding: *padding, filler: filler.to_vec() }
                    }
                    (Topic::Gap, _) => return Err(MISFIT),
                }
                next = next_correction(&mut corrections, index)?;
            }
            row.clear();
            if sample_bytes == 1 {
                row.extend(stored.iter().map(|&byte| u16::from(byte) >> shift & mask));
            } else {
                let pairs = stored.as_chunks().0.iter();
                row.extend(pairs.map(|&pair| u16::from_le_bytes(pair) >> shift & mask));
            }
            self.pack_row(&row, &departures, packed)?;
            if packed.len() > most {
                return Err(MISFIT);
            }
        }
        if next.is_none() && plain.len().is_multiple_of(row_bytes) { Ok(()) } else { Err(MISFIT) }
    }
}

/// Its row in the piece, its topic and its content. `last_row` is that of the correction before.
fn next_correction(
    corrections: &mut &[u8],
    last_row: u64,
) -> Result<Option<(u64, Topic, Vec<u8>)>, Damaged> {
    if corrections.is_empty() {
        return Ok(None);
    }
    let opening = corrections.number().map_err(|_| MISFIT)?;
    let topic = if opening % 2 == Topic::Gap as u64 { Topic::Gap } else { Topic::Row };
    Ok(Some((last_row + opening / 2, topic, corrections.string().map_err(|_| MISFIT)?)))
}

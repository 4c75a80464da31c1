//! Reads the scans of lossless JPEG and JPEG-LS. A reader notes each departure as it goes, and gives
//! up at any code that the writer would not write, so a scan is not written again to check it.

mod bits;
mod huffman;
mod ls;

pub use huffman::HuffmanReader;

use super::bits::Stuffing;
use super::scan::{Gap, LONGEST_FILLER, MOST_ROW_SAMPLES, RST0, RowWriter, Rows, Topic};
use crate::packing::piece::{LOOKAHEAD, Piece, USUAL_PIECE, Unfit, Unpacker};
use crate::stream::PutFields;
use bits::{Place, UnstuffingReader};

/// With its stuffing, a sample takes fewer packed bytes than this in either standard.
const LONGEST_SAMPLE: usize = 10;
/// More than all that lies between the rows of two intervals.
const LONGEST_GAP: usize = 2 * LONGEST_FILLER;

const _: () = assert!(MOST_ROW_SAMPLES * LONGEST_SAMPLE + LONGEST_GAP < LOOKAHEAD);

/// How one standard reads a row.
pub trait RowReader {
    type Writer: RowWriter;

    /// Forgets the rows so far.
    fn restart(&mut self);

    /// Forgets the writer's habits too.
    fn start_anew(&mut self) {
        self.restart();
    }

    /// Fills `row`, and returns its departures.
    fn read(&mut self, bits: &mut UnstuffingReader, row: &mut [u16]) -> Result<Vec<u8>, Unfit>;
}

pub struct ScanUnpacker<R> {
    rows: Rows,
    height: u64,
    reader: R,
    rows_done: u64,
    /// In the bytes that the next piece is shown.
    place: Place,
    gap: Gap,
    /// Why the next row cannot be read. The rows before it make a piece first.
    fault: Option<Unfit>,
}

impl<R: RowReader> ScanUnpacker<R> {
    const STUFFING: Stuffing = R::Writer::STUFFING;

    /// It stops after the row that has the last of `plain_length` bytes.
    pub fn new(rows: Rows, reader: R, plain_length: u64) -> Self {
        let height = plain_length.div_ceil((rows.samples() * rows.sample_bytes) as u64);
        let gap = Gap { padding: R::Writer::PADDING, filler: Vec::new() };
        Self { rows, height, reader, rows_done: 0, place: Place::default(), gap, fault: None }
    }

    /// Passes the end of an interval, and a marker. Returns the offset after it, and the correction
    /// for the gap if it needs one.
    fn pass_restart(&mut self, packed: &[u8], number: u8) -> Option<(usize, Vec<u8>)> {
        let Place { mut offset, taken, mut follows_ff } = self.place;
        let mut padding = self.gap.padding;
        if taken > 0 {
            let mask = (1u8 << (Self::STUFFING.data_bits(follows_ff) - taken)) - 1;
            let byte = *packed.get(offset)?;
            if (padding ^ byte) & mask != 0 {
                padding = if byte & mask == mask { 0xff } else { byte & mask };
            }
            (offset, follows_ff) = (offset + 1, byte == 0xff);
        }
        let rest = packed[offset..].strip_prefix(&[0][..follows_ff.into()])?;
        let is_marker = |pair: &[u8]| pair == [0xff, RST0 + number];
        let filler = &rest[..rest.windows(2).take(LONGEST_FILLER + 1).position(is_marker)?];
        let mut correction = Vec::new();
        if padding != self.gap.padding || filler != self.gap.filler {
            correction = [&[padding], filler].concat();
            self.gap = Gap { padding, filler: filler.to_vec() };
        }
        Some((packed.len() - rest.len() + filler.len() + 2, correction))
    }

    /// Returns the contents of the row's corrections, which are empty where it needs none.
    fn read_row(
        &mut self,
        packed: &[u8],
        bits: &mut UnstuffingReader,
        row: &mut [u16],
    ) -> Result<[(Topic, Vec<u8>); 2], Unfit> {
        let mut gap = Vec::new();
        if let Some(number) = self.rows.restart_before(self.rows_done) {
            let is_near_end = packed.len() < self.place.offset + 4;
            let fault = Unfit::Broken("a restart marker is missing");
            let (offset, passed) = (self.pass_restart(packed, number)).ok_or(if is_near_end {
                Unfit::Truncated
            } else {
                fault
            })?;
            bits.jump(offset);
            gap = passed;
            self.reader.restart();
        }
        let departures = self.reader.read(bits, row);
        let end = bits.place().ok_or(Unfit::Truncated)?;
        let corrections = [(Topic::Gap, gap), (Topic::Row, departures?)];
        (self.place, self.rows_done) = (end, self.rows_done + 1);
        Ok(corrections)
    }

    fn put_plain(&self, row: &[u16], plain: &mut Vec<u8>) {
        let Rows { bits, shift, is_signed, sample_bytes, .. } = self.rows;
        let sign_bit = u16::from(is_signed) << (bits - 1);
        let samples = row.iter().map(|sample| (sample ^ sign_bit).wrapping_sub(sign_bit) << shift);
        match sample_bytes {
            1 => plain.extend(samples.map(|sample| sample as u8)),
            _ => plain.extend(samples.flat_map(u16::to_le_bytes)),
        }
    }
}

impl<R: RowReader> Unpacker for ScanUnpacker<R> {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut piece, mut row) = (Piece::default(), vec![0; self.rows.samples()]);
        let mut bits = UnstuffingReader::new(packed, Self::STUFFING, self.place);
        let (longest_row, mut corrected_row) =
            (row.len() * LONGEST_SAMPLE + LONGEST_GAP, self.rows_done);
        // A row is begun only if all of it is in view, since reading it cannot be undone.
        while self.rows_done < self.height
            && self.fault.is_none()
            && piece.plain.len().max(piece.corrections.len()) < USUAL_PIECE
            && (is_all || self.place.offset + longest_row <= packed.len())
        {
            let index = self.rows_done;
            match self.read_row(packed, &mut bits, &mut row) {
                Ok(corrections) => {
                    for (topic, content) in corrections.iter().filter(|own| !own.1.is_empty()) {
                        piece.corrections.put_number(2 * (index - corrected_row) + *topic as u64);
                        piece.corrections.put_string(content);
                        corrected_row = index;
                    }
                    self.put_plain(&row, &mut piece.plain);
                }
                Err(fault) => self.fault = Some(fault),
            }
        }
        match self.fault {
            Some(fault) if self.place.offset == 0 => Err(fault),
            _ => {
                let packed_length = std::mem::take(&mut self.place.offset);
                Ok(Piece { packed_length, is_last: self.rows_done == self.height, ..piece })
            }
        }
    }

    fn restart(&mut self) {
        self.reader.start_anew();
        (self.rows_done, self.place, self.fault) = (0, Place::default(), None);
        self.gap = Gap { padding: R::Writer::PADDING, filler: Vec::new() };
    }
}

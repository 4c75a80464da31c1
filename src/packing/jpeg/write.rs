//! Writes a scan from its coefficients: the procedures of T.81, F.1.2 and G.1.2, under [`Habits`].
//!
//! A block is gone through by a mask of its non-zero coefficients, so zeros cost no time. A symbol
//! that its table lacks is not looked for: only a damaged file has one, and it fails its checksum.

use super::bits::{BegunByte, BitWriter, Buffer, new_buffer};
use super::habits::{Changes, Habit, Habits, NO_MARKER};
use super::huffman::{HuffmanTable, Slot, ZERO_RUN};
use super::scan::{End, Grid, Pass, Scan, nonzero};
use crate::coding::Damaged;
use crate::raster::{Coefficients, DctBlock, Sampling};
use crate::vector::{prefetch, vectorised};

/// How far ahead blocks are fetched into the cache.
const MCUS_AHEAD: usize = 6;

/// For each symbol: its code followed by room for the bits of a value, and the length of both.
struct Codes([(u32, u32); 256]);

static NO_CODES: Codes = Codes([(0, 0); 256]);

/// The tables that are defined.
#[derive(Default)]
pub struct Codebook([Option<Box<Codes>>; Slot::COUNT]);

impl Codebook {
    pub fn define(&mut self, table: &HuffmanTable) {
        let mut codes = Box::new(Codes([(0, 0); 256]));
        for code in table.codes() {
            let size = u32::from(code.symbol & 15);
            codes.0[usize::from(code.symbol)] = (code.bits << size, code.length + size);
        }
        self.0[table.slot().index()] = Some(codes);
    }

    fn get(&self, slot: Slot) -> &Codes {
        self.0[slot.index()].as_deref().unwrap_or(&NO_CODES)
    }
}

impl Codes {
    /// Puts a symbol that has no value.
    #[inline(always)]
    fn put(&self, symbol: u8, bits: &mut BitWriter) {
        let (code, length) = self.0[usize::from(symbol)];
        bits.put(code, length);
    }

    /// The code and bits of a value, less its `low_bit` lowest, that follows fewer than 16 zeros. Also
    /// their length.
    #[inline(always)]
    fn of_value(&self, zeros: u32, value: i16, low_bit: u8) -> (u32, u32) {
        let (magnitude, sign) =
            (i32::from(value).unsigned_abs() >> low_bit, i32::from(value) >> 31);
        let size = u32::BITS - magnitude.leading_zeros();
        let (code, length) = self.0[(16 * zeros + size) as usize % 256];
        (code | (magnitude ^ sign as u32) & ((1 << size) - 1), length)
    }

    #[inline(always)]
    fn put_dc(&self, value: i16, predictor: &mut i16, bits: &mut BitWriter) {
        let (code, length) =
            self.of_value(0, value.wrapping_sub(std::mem::replace(predictor, value)), 0);
        bits.put(code, length);
    }

    /// Puts the coefficients of a mask, whose zeros count from frequency `next`. Returns the
    /// frequency after the last.
    #[inline(always)]
    fn put_ac(
        &self,
        (block, low_bit): (&DctBlock, u8),
        mut mask: u64,
        mut next: u32,
        bits: &mut BitWriter,
    ) -> u32 {
        loop {
            for is_lazy in [true, false] {
                if mask == 0 {
                    return next;
                }
                let frequency = mask.trailing_zeros();
                let mut zeros = frequency - next;
                while zeros >= 16 {
                    self.put(ZERO_RUN, bits);
                    zeros -= 16;
                }
                let (code, length) = self.of_value(zeros, block[frequency as usize % 64], low_bit);
                if is_lazy {
                    bits.put_lazily(code, length)
                } else {
                    bits.put(code, length)
                }
                (mask, next) = (mask & (mask - 1), frequency + 1);
            }
        }
    }
}

pub struct ScanWriter<'a> {
    scan: Scan,
    grid: Grid,
    /// For each member: DC, then AC.
    codes: [[&'a Codes; 2]; Sampling::MOST_COMPONENTS],
    changes: Changes<'a>,
    state: State,
    buffer: Box<Buffer>,
    begun: BegunByte,
    /// How many MCUs are written, and will be.
    done: usize,
    count: usize,
    next_restart: usize,
}

/// What one block leaves to the next.
struct State {
    habits: Habits,
    predictors: [i16; Sampling::MOST_COMPONENTS],
    run: EobRun,
}

impl<'a> ScanWriter<'a> {
    pub fn new(
        scan: Scan,
        grid: Grid,
        codebook: &'a Codebook,
        corrections: &'a [u8],
    ) -> Result<Self, Damaged> {
        if scan.slots().any(|slot| codebook.0[slot.index()].is_none()) {
            return Err(Damaged("a scan lacks a Huffman table"));
        }
        let count = grid.mcus_until(scan.end);
        let codes = scan.members.map(|member| {
            member.map_or([&NO_CODES; 2], |own| [codebook.get(own.dc), codebook.get(own.ac)])
        });
        let (habits, run) = Default::default();
        Ok(Self {
            scan,
            grid,
            codes,
            changes: Changes::new(corrections)?,
            state: State { habits, predictors: scan.start.predictors, run },
            buffer: new_buffer(),
            begun: BegunByte { bits: scan.start.bits.into(), count: scan.start.bit_count.into() },
            done: 0,
            count,
            next_restart: scan.mcus_to_restart(),
        })
    }

    /// How many rows of pixels a row of the canvas's MCUs has.
    pub fn mcu_height(&self) -> usize {
        self.grid.mcu_height
    }

    pub fn is_done(&self) -> bool {
        self.done == self.count
    }

    /// Appends the bytes of the next row of the canvas's MCUs, which is `mcu_row` of a band.
    pub fn write_row(
        &mut self,
        band: &Coefficients,
        mcu_row: usize,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let at = (band, mcu_row);
        match self.scan.pass {
            Pass::Sequential => self.write_blocks(at, packed, Sequential),
            Pass::Dc { low_bit, refines } => self.write_blocks(at, packed, Dc { low_bit, refines }),
            pass @ Pass::Ac { first, last, low_bit, refines } => {
                let spectrum = Spectrum { mask: pass.frequencies(), first, last, low_bit };
                match refines {
                    false => self.write_blocks(at, packed, FirstAc(spectrum)),
                    true => self.write_blocks(at, packed, RefinedAc(spectrum)),
                }
            }
        }
    }

    pub fn finish(mut self, packed: &mut Vec<u8>) -> Result<(), Damaged> {
        self.changes.apply(self.done * self.grid.places.len(), &mut self.state.habits)?;
        let mut bits = BitWriter::new(&mut self.buffer, self.begun);
        self.state.run.end(self.codes[0][1], &mut bits, packed);
        if self.scan.end == End::Padded {
            pad(&self.state.habits, &mut bits);
        }
        bits.flush(packed);
        self.changes.finish()
    }

    fn write_blocks(
        &mut self,
        (band, mcu_row): (&Coefficients, usize),
        packed: &mut Vec<u8>,
        procedure: impl Procedure,
    ) -> Result<(), Damaged> {
        let Self { scan, grid, codes, changes, state, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                let mut bits = BitWriter::new(&mut self.buffer, self.begun);
                let mut number = self.done * grid.places.len();
                for row in mcu_row * grid.rows_in_mcu..(mcu_row + 1) * grid.rows_in_mcu {
                    for column in 0..grid.columns.min(self.count - self.done) {
                        if self.done == self.next_restart {
                            changes.apply(number, &mut state.habits)?;
                            state.restart(scan.restart_number(self.done), codes, &mut bits, packed);
                            self.next_restart += usize::from(scan.restart_interval);
                        }
                        bits.make_room(packed);
                        for place in &grid.places {
                            if number >= changes.due {
                                changes.apply(number, &mut state.habits)?;
                            }
                            let blocks = &band.components[place.component].blocks;
                            let block = &blocks[place.index(row, column)];
                            // The rows of an MCU are too many and too slow for the processor to foresee.
                            if let Some(later) = blocks.get(place.index(row, column + MCUS_AHEAD)) {
                                [0, 32].into_iter().for_each(|half| prefetch(&later[half]));
                            }
                            let member = (place.member, codes[place.member]);
                            procedure.write(block, member, state, &mut bits, packed);
                            number += 1;
                        }
                        self.done += 1;
                    }
                }
                bits.flush(packed);
                self.begun = bits.begun;
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn pad(habits: &Habits, bits: &mut BitWriter) {
    let count = bits.begun.count.wrapping_neg() % 8;
    bits.put(habits.padding(count), count);
}

impl State {
    #[inline(always)]
    fn restart(
        &mut self,
        number: u8,
        codes: &[[&Codes; 2]],
        bits: &mut BitWriter,
        packed: &mut Vec<u8>,
    ) {
        self.run.end(codes[0][1], bits, packed);
        pad(&self.habits, bits);
        bits.flush(packed);
        let offset = self.habits.get(Habit::MarkerOffset);
        if offset != NO_MARKER {
            packed.extend_from_slice(&self.habits.filler);
            packed.extend([0xff, 0xd0 + (number + offset as u8) % 8]);
        }
        self.predictors = Default::default();
    }
}

/// How one kind of scan writes a block, given its member's place and tables.
trait Procedure: Copy {
    fn write(
        self,
        block: &DctBlock,
        member: (usize, [&Codes; 2]),
        state: &mut State,
        bits: &mut BitWriter,
        packed: &mut Vec<u8>,
    );
}

#[derive(Clone, Copy)]
struct Sequential;

impl Procedure for Sequential {
    #[inline(always)]
    fn write(
        self,
        block: &DctBlock,
        (member, [dc, ac]): (usize, [&Codes; 2]),
        state: &mut State,
        bits: &mut BitWriter,
        _: &mut Vec<u8>,
    ) {
        dc.put_dc(block[0], &mut state.predictors[member], bits);
        let mut zeros = 64 - ac.put_ac((block, 0), nonzero(block, 0) & !1, 1, bits) as usize;
        for _ in 0..state.habits.idle_runs(zeros) {
            ac.put(ZERO_RUN, bits);
            zeros -= 16;
        }
        if zeros > 0 {
            ac.put(0, bits);
        }
    }
}

#[derive(Clone, Copy)]
struct Dc {
    low_bit: u8,
    refines: bool,
}

impl Procedure for Dc {
    #[inline(always)]
    fn write(
        self,
        block: &DctBlock,
        (member, [dc, _]): (usize, [&Codes; 2]),
        state: &mut State,
        bits: &mut BitWriter,
        _: &mut Vec<u8>,
    ) {
        let value = block[0] >> self.low_bit;
        if self.refines {
            bits.put(value as u32 & 1, 1);
        } else {
            dc.put_dc(value, &mut state.predictors[member], bits);
        }
    }
}

/// The frequencies and bits of a progressive AC scan.
#[derive(Clone, Copy)]
struct Spectrum {
    mask: u64,
    first: u8,
    last: u8,
    low_bit: u8,
}

#[derive(Clone, Copy)]
struct FirstAc(Spectrum);

impl Procedure for FirstAc {
    #[inline(always)]
    fn write(
        self,
        block: &DctBlock,
        (_, [_, ac]): (usize, [&Codes; 2]),
        State { habits, run, .. }: &mut State,
        bits: &mut BitWriter,
        packed: &mut Vec<u8>,
    ) {
        let Spectrum { mask, first, last, low_bit } = self.0;
        let mask = mask & nonzero(block, low_bit);
        if mask != 0 {
            run.end(ac, bits, packed);
        }
        let next = ac.put_ac((block, low_bit), mask, first.into(), bits);
        let mut zeros = usize::from(last) + 1 - next as usize;
        for _ in 0..habits.idle_runs(zeros) {
            run.end(ac, bits, packed);
            ac.put(ZERO_RUN, bits);
            zeros -= 16;
        }
        if zeros > 0 && run.extend(CorrectionBits::default(), habits) {
            run.end(ac, bits, packed);
        }
    }
}

#[derive(Clone, Copy)]
struct RefinedAc(Spectrum);

impl Procedure for RefinedAc {
    /// A coefficient that was non-zero before is *old*. Runs of zeros pass over those, and each gives
    /// a correction bit after the symbol that passed it.
    #[inline(always)]
    fn write(
        self,
        block: &DctBlock,
        (_, [_, ac]): (usize, [&Codes; 2]),
        State { habits, run, .. }: &mut State,
        bits: &mut BitWriter,
        packed: &mut Vec<u8>,
    ) {
        let Spectrum { mask, low_bit, .. } = self.0;
        let (all, old) = (nonzero(block, low_bit), nonzero(block, low_bit + 1));
        // `ahead` has the frequencies that no symbol has passed yet.
        let (mut new, mut ahead) = (mask & all & !old, mask);
        let mut corrections = CorrectionBits::of(block, mask & old, low_bit);
        if new != 0 {
            run.end(ac, bits, packed);
        }
        while new != 0 {
            let mut zeros = ahead & !all & (new ^ (new - 1));
            let stop = if zeros.count_ones() >= 16 {
                (1..16).for_each(|_| zeros &= zeros - 1);
                ac.put(ZERO_RUN, bits);
                zeros
            } else {
                let value = block[new.trailing_zeros() as usize % 64];
                let (code, length) = ac.of_value(zeros.count_ones(), value, low_bit);
                bits.put_lazily(code, length);
                new
            };
            let passed = ahead & (stop ^ (stop - 1));
            corrections.put((passed & old).count_ones(), bits);
            (new, ahead) = (new & !passed, ahead & !passed);
        }
        if ahead != 0 && run.extend(corrections, habits) {
            run.end(ac, bits, packed);
        }
    }
}

/// The next bit of some old coefficients of a block. The first is the highest of `count` bits.
#[derive(Clone, Copy, Default)]
struct CorrectionBits {
    bits: u64,
    count: u32,
}

impl CorrectionBits {
    #[inline(always)]
    fn of(block: &DctBlock, mut mask: u64, low_bit: u8) -> Self {
        let (mut bits, count) = (0, mask.count_ones());
        while mask != 0 {
            let magnitude = block[mask.trailing_zeros() as usize % 64].unsigned_abs();
            (bits, mask) = (bits << 1 | u64::from(magnitude >> low_bit & 1), mask & (mask - 1));
        }
        Self { bits, count }
    }

    /// Puts the first so many.
    #[inline(always)]
    fn put(&mut self, count: u32, bits: &mut BitWriter) {
        self.count -= count;
        let taken = self.bits >> self.count & ((1 << count) - 1);
        if count > 32 {
            bits.put((taken >> 32) as u32, count - 32);
        }
        bits.put(taken as u32, count.min(32));
    }
}

/// The blocks of a progressive scan that one EOB symbol will end, and the bits that must follow it.
#[derive(Default)]
struct EobRun {
    blocks: u32,
    waiting: Vec<CorrectionBits>,
    waiting_bits: u32,
}

impl EobRun {
    /// Adds a block. Returns whether the run must end with it.
    #[inline(always)]
    fn extend(&mut self, corrections: CorrectionBits, habits: &Habits) -> bool {
        self.blocks += 1;
        if corrections.count > 0 {
            self.waiting.push(corrections);
            self.waiting_bits += corrections.count;
        }
        self.blocks >= habits.run_limit() || habits.ends_run_for(self.waiting_bits)
    }

    #[inline(always)]
    fn end(&mut self, ac: &Codes, bits: &mut BitWriter, packed: &mut Vec<u8>) {
        let Some(size) = self.blocks.checked_ilog2() else { return };
        ac.put((size << 4) as u8, bits);
        bits.put(self.blocks - (1 << size), size);
        for corrections in &mut self.waiting {
            bits.make_room(packed);
            corrections.put(corrections.count, bits);
        }
        self.waiting.clear();
        (self.blocks, self.waiting_bits) = (0, 0);
    }
}

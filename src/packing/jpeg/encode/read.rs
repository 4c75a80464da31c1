//! Reads a scan into coefficients, a stretch at a time, as far as the writer can give it back.

use super::bits::{Place, Unstuffer};
use super::departures::Departures;
use super::headers::Tables;
use super::lookup::Lookup;
use super::procedures::{Dc, FirstAc, Procedure, RefinedAc, Sequential, State};
use crate::packing::Unfit;
use crate::packing::jpeg::habits::LONGEST_FILLER;
use crate::packing::jpeg::scan::{End, Grid, Pass, Scan, Start};
use crate::raster::Coefficients;
use crate::vector::vectorised;
use std::io::{self, Read};
use std::rc::Rc;

/// The most changes of habit in a stretch, which keeps its corrections under 5 MiB.
const MOST_DEPARTURES: usize = 1 << 17;
/// Where a code fails this close to the end of the data, more data might have mended it.
const LONGEST_SYMBOL: usize = 31;

/// Some rows of a scan that have been read.
#[derive(Clone)]
pub struct Stretch {
    pub scan: Scan,
    pub corrections: Vec<u8>,
    /// How many bytes the writer gives for it.
    pub length: u64,
    /// Why it ends early, if it does. Nothing more of the scan can then be read.
    pub fault: Option<Unfit>,
}

enum Stop {
    Unfit(Unfit),
    Read(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Read(error)
    }
}

pub struct ScanReader<R> {
    /// With the start of the next stretch.
    scan: Scan,
    /// For each member: DC, then AC.
    lookups: Vec<[Rc<Lookup>; 2]>,
    data: Unstuffer<R>,
    state: State,
    /// How many MCUs of this stretch are read.
    done: usize,
    next_restart: usize,
    /// The last point at which the stretch could end: between MCUs, and in no EOB run.
    sound_mcus: usize,
    /// It is a position in the data's buffer, until that moves and it becomes a place.
    sound_position: Option<usize>,
    sound_place: Place,
    filler: Vec<u8>,
}

impl<R: Read> ScanReader<R> {
    /// `source` starts with the scan's data.
    pub fn new(source: R, scan: Scan, tables: &Tables) -> Result<Self, Unfit> {
        let missing = Unfit::Broken("a scan uses a Huffman table that is not defined");
        let used: Option<Vec<_>> = scan.slots().map(|slot| tables.lookup(slot)).collect();
        // A progressive scan has one table for each member, or none, and never looks at the other.
        let lookups = match (used.ok_or(missing)?, scan.pass) {
            (used, Pass::Sequential) => used.as_chunks().0.to_vec(),
            (used, _) if used.is_empty() => {
                vec![[Tables::any(), Tables::any()]; scan.members.len()]
            }
            (used, _) => used.into_iter().map(|lookup| [lookup.clone(), lookup]).collect(),
        };
        Ok(Self {
            scan,
            lookups,
            data: Unstuffer::new(source),
            state: State::default(),
            done: 0,
            next_restart: 0,
            sound_mcus: 0,
            sound_position: None,
            sound_place: Place::default(),
            filler: Vec::new(),
        })
    }

    /// Reads the MCUs of a grid into the bands of a canvas, from a row of the first band's MCUs on.
    /// Only a sequential scan can have a stretch that is not its last.
    pub fn read(
        &mut self,
        grid: &Grid,
        (bands, top): (&mut [Coefficients], usize),
        is_last: bool,
    ) -> io::Result<Stretch> {
        let start = self.sound_place.offset;
        (self.done, self.sound_mcus, self.next_restart) = (0, 0, self.scan.mcus_to_restart());
        (self.state.number, self.state.departures) = (0, Departures::default());
        let fault = match self.read_bands(grid, bands, top).and_then(|()| self.end(is_last)) {
            Ok(()) => None,
            Err(Stop::Unfit(fault)) => Some(fault),
            Err(Stop::Read(error)) => return Err(error),
        };
        self.state.settle_run(false);
        self.keep_sound_place();
        let (mcus, Place { offset, bit_count, bits }) = (self.sound_mcus, self.sound_place);
        let is_padded = is_last && fault.is_none();
        let end = if is_padded { End::Padded } else { End::Open { mcus } };
        let corrections = std::mem::take(&mut self.state.departures)
            .corrections(mcus * grid.places.len(), is_padded);
        let scan = Scan { end, ..self.scan };
        let predictors = self.state.predictors;
        self.scan.start =
            Start { mcus: scan.start.mcus + mcus as u32, predictors, bit_count, bits };
        Ok(Stretch { scan, corrections, length: offset - start, fault })
    }

    fn read_bands(
        &mut self,
        grid: &Grid,
        bands: &mut [Coefficients],
        mut top: usize,
    ) -> Result<(), Stop> {
        for band in bands {
            for mcu_row in std::mem::take(&mut top)..band.mcu_rows() {
                if self.done == grid.mcus() {
                    break;
                }
                band.fill_to(mcu_row + 1);
                let at = (grid, &mut *band, mcu_row);
                match self.scan.pass {
                    Pass::Sequential => self.read_row(at, Sequential),
                    Pass::Dc { low_bit, refines } => self.read_row(at, Dc { low_bit, refines }),
                    Pass::Ac { first, last, low_bit, refines: false } => {
                        let (first, last) = (first.into(), last.into());
                        self.read_row(at, FirstAc { first, last, low_bit })
                    }
                    pass @ Pass::Ac { low_bit, .. } => {
                        self.read_row(at, RefinedAc { frequencies: pass.frequencies(), low_bit })
                    }
                }?;
            }
        }
        Ok(())
    }

    fn read_row(
        &mut self,
        (grid, band, mcu_row): (&Grid, &mut Coefficients, usize),
        procedure: impl Procedure,
    ) -> Result<(), Stop> {
        vectorised(
            #[inline(always)]
            || {
                for row in mcu_row * grid.rows_in_mcu..(mcu_row + 1) * grid.rows_in_mcu {
                    for column in 0..grid.columns.min(grid.mcus() - self.done) {
                        self.read_mcu((grid, band), [row, column], procedure)?;
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn read_mcu(
        &mut self,
        (grid, band): (&Grid, &mut Coefficients),
        [row, column]: [usize; 2],
        procedure: impl Procedure,
    ) -> Result<(), Stop> {
        if self.done == self.next_restart {
            self.restart()?;
        }
        if self.data.is_low() {
            self.keep_sound_place();
            self.data.top_up()?;
        }
        let mut bits = self.data.bits();
        for place in &grid.places {
            let block = &mut band.components[place.component].blocks[place.index(row, column)];
            let [dc, ac] = &self.lookups[place.member];
            if procedure.read(block, (place.member, [dc, ac]), &mut self.state, &mut bits).is_none()
            {
                return Err(Stop::Unfit(match self.data.bits_after(bits.position()) {
                    Some(LONGEST_SYMBOL..) => {
                        Unfit::Broken("a scan has a code that makes no sense")
                    }
                    _ => Unfit::Truncated,
                }));
            }
            self.state.number += 1;
        }
        let position = bits.position();
        if self.data.bits_after(position).is_none() {
            return Err(Stop::Unfit(Unfit::Truncated));
        } else if self.state.departures.count() > MOST_DEPARTURES {
            return Err(Stop::Unfit(Unfit::Unusual("a scan is written in too many odd ways")));
        }
        (self.data.position, self.done) = (position, self.done + 1);
        if self.state.run_left == 0 {
            (self.sound_mcus, self.sound_position) = (self.done, Some(position));
        }
        Ok(())
    }

    /// Call it before the data's buffer moves.
    #[inline(never)]
    fn keep_sound_place(&mut self) {
        if let Some(position) = self.sound_position.take() {
            self.sound_place = self.data.place(position);
        }
    }

    /// Takes the bits that fill the last byte of a restart interval.
    fn take_padding(&mut self) -> Result<(), Stop> {
        if self.state.run_left > 0 {
            return Err(Stop::Unfit(Unfit::Unusual(
                "a run of empty blocks passes the end of its scan",
            )));
        }
        self.state.settle_run(false);
        let count = self.data.position.wrapping_neg() as u32 % 8;
        self.state.departures.padding(self.state.number, self.data.bits().take(count), count);
        self.data.position += count as usize;
        Ok(())
    }

    /// Where no marker is near, the next interval is taken to follow at once.
    #[inline(never)]
    fn restart(&mut self) -> Result<(), Stop> {
        self.take_padding()?;
        self.keep_sound_place();
        let number = self.data.restart(LONGEST_FILLER, &mut self.filler)?;
        let usual = self.scan.restart_number(self.done);
        self.state.departures.marker(self.state.number, usual, number, &self.filler);
        self.state.predictors = Default::default();
        self.next_restart += usize::from(self.scan.restart_interval);
        Ok(())
    }

    fn end(&mut self, is_last: bool) -> Result<(), Stop> {
        if is_last {
            self.take_padding()?;
            self.sound_position = Some(self.data.position);
        }
        Ok(())
    }
}

//! The rows of lossless JPEG (T.81, annex H). A sample's difference from its prediction is sent as
//! a Huffman code for its *category*, which is its length in bits, and then as those bits.

use super::bits::{Stuffing, StuffingWriter};
use super::scan::{MISFIT, MOST_COMPONENTS, RowWriter, Rows};
use crate::coding::Damaged;
use crate::packing::jpeg::HuffmanTable;
use crate::stream::Fields;
use crate::vector::vectorised;

/// Differences have 0 to 16 bits.
pub const CATEGORIES: usize = 17;

/// The parameters of a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HuffmanScan {
    pub rows: Rows,
    /// 1 to 7, as in table H.1.
    pub predictor: u8,
    /// Whether 16 bits follow the code of category 16, as in DNG 1.0. T.81 has none follow.
    pub has_long_category: bool,
    /// One for each component. The others are empty.
    pub tables: [CategoryTable; MOST_COMPONENTS],
}

impl HuffmanScan {
    pub fn is_valid(&self) -> bool {
        self.rows.is_valid()
            && (1..=7).contains(&self.predictor)
            && self.tables.iter().all(|table| table.codes().is_some())
    }

    /// How many bits follow the code of a category.
    pub(super) fn extra_bits(&self, category: u8) -> u8 {
        if category == 16 && !self.has_long_category { 0 } else { category }
    }
}

/// A Huffman table of no more codes than there are categories, as a DHT segment lists it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CategoryTable {
    /// How many codes have each length, from 1 bit on.
    pub counts: [u8; 16],
    /// In the order of their codes. Zeros follow.
    pub symbols: [u8; CATEGORIES],
}

/// The code of a category.
#[derive(Clone, Copy)]
pub(super) struct CategoryCode {
    pub category: u8,
    pub bits: u32,
    pub length: u32,
}

impl CategoryTable {
    pub fn code_count(&self) -> usize {
        self.counts.iter().map(|&count| usize::from(count)).sum()
    }

    /// Those that stand for categories. None if the codes do not fit their lengths.
    pub(super) fn codes(&self) -> Option<impl Iterator<Item = CategoryCode>> {
        let table =
            HuffmanTable::parse(&mut &[&[0], &self.counts[..], &self.symbols].concat()[..])?;
        let codes = table.codes().into_iter().filter(|code| usize::from(code.symbol) < CATEGORIES);
        Some(codes.map(|code| CategoryCode {
            category: code.symbol,
            bits: code.bits,
            length: code.length,
        }))
    }
}

/// Predicts the samples of a row from their neighbours (H.1.2.1).
pub(super) struct Prediction {
    pub rows: Rows,
    predictor: u8,
    /// Empty in the first row of an interval.
    pub above: Vec<u16>,
    /// Whether the writer took the samples as signed, which T.81 does not provide for.
    pub extends_sign: bool,
}

impl Prediction {
    pub fn new(scan: &HuffmanScan) -> Self {
        Self { rows: scan.rows, predictor: scan.predictor, above: Vec::new(), extends_sign: false }
    }

    /// Each predictor is half a weighted sum of the samples to the left, above, and above left,
    /// rounded down. So one loop without branches serves all seven.
    #[inline(always)]
    pub fn weights(&self) -> [i32; 3] {
        const WEIGHTS: [[i32; 3]; 7] =
            [[2, 0, 0], [0, 2, 0], [0, 0, 2], [2, 2, -2], [2, 1, -1], [1, 2, -1], [1, 1, 0]];
        WEIGHTS[if self.above.is_empty() { 0 } else { usize::from(self.predictor) - 1 }]
    }

    /// Gives the number that the writer took a sample for.
    #[inline(always)]
    pub fn widening(&self) -> impl Fn(u16) -> i32 + Copy + use<> {
        let sign_bit = i32::from(self.extends_sign) << (self.rows.bits - 1);
        move |sample| (i32::from(sample) ^ sign_bit) - sign_bit
    }

    /// For a component's first sample in a row.
    pub fn first(&self, component: usize) -> i32 {
        self.above.get(component).copied().map_or(1 << (self.rows.bits - 1), self.widening())
    }

    /// The differences of a row, modulo 2¹⁶.
    pub fn differences(&self, row: &[u16], differences: &mut Vec<i32>) {
        let (step, [to_left, to_up, to_corner]) = (self.rows.components, self.weights());
        let (wide, wrap) = (self.widening(), |difference: i32| i32::from(difference as i16));
        // The row above has no weight where there is none.
        let above = if self.above.is_empty() { row } else { &self.above };
        differences.resize(row.len(), 0);
        (0..step).for_each(|index| differences[index] = wrap(wide(row[index]) - self.first(index)));
        let neighbours = row[step..].iter().zip(row).zip(above[step..].iter().zip(above));
        let later = differences[step..].iter_mut().zip(neighbours);
        vectorised(
            #[inline(always)]
            move || {
                for (difference, ((&own, &left), (&up, &corner))) in later {
                    let sum = to_left * wide(left) + to_up * wide(up) + to_corner * wide(corner);
                    *difference = wrap(wide(own) - (sum >> 1));
                }
            },
        )
    }
}

/// The codes of some pixels whose differences are all zero, as one word. Blank parts of a picture are
/// written and read such a run at a time.
#[derive(Clone, Copy, Default)]
pub(super) struct ZeroRun {
    pub bits: u32,
    pub length: u32,
    pub samples: usize,
}

impl ZeroRun {
    /// As many pixels as fit in 32 bits. `None` if that is so few that looking for them would not pay.
    pub fn of(scan: &HuffmanScan) -> Option<Self> {
        const FEWEST_SAMPLES: usize = 6;
        let zero = |table: &CategoryTable| table.codes()?.filter(|code| code.category == 0).last();
        let codes =
            scan.tables[..scan.rows.components].iter().map(zero).collect::<Option<Vec<_>>>()?;
        let pixels = 32 / codes.iter().map(|code| code.length).sum::<u32>();
        let run = (0..pixels).flat_map(|_| &codes).fold(Self::default(), |run, code| Self {
            bits: run.bits << code.length | code.bits,
            length: run.length + code.length,
            samples: run.samples + 1,
        });
        (run.samples >= FEWEST_SAMPLES).then_some(run)
    }
}

#[inline(always)]
pub(super) fn are_zero(differences: &[i32]) -> bool {
    differences.iter().fold(0, |all, difference| all | difference) == 0
}

/// How the differences of one category are written.
#[derive(Clone, Copy, Default)]
struct Spelling {
    /// The code, with room below it for the extra bits.
    code: u32,
    /// Has a bit set for each of those.
    mask: u16,
    /// Of both. Zero if the table has no such code.
    length: u8,
}

pub struct HuffmanWriter {
    prediction: Prediction,
    spellings: Vec<[Spelling; CATEGORIES]>,
    zero_run: Option<ZeroRun>,
    differences: Vec<i32>,
}

impl HuffmanWriter {
    pub fn new(scan: &HuffmanScan) -> Self {
        let spell = |table: &CategoryTable| {
            let mut spellings = [Spelling::default(); CATEGORIES];
            for CategoryCode { category, bits, length } in table.codes().into_iter().flatten() {
                let extra = scan.extra_bits(category);
                spellings[usize::from(category)] = Spelling {
                    code: bits << extra,
                    mask: ((1u32 << extra) - 1) as u16,
                    length: length as u8 + extra,
                };
            }
            spellings
        };
        let spellings = scan.tables[..scan.rows.components].iter().map(spell).collect();
        Self {
            prediction: Prediction::new(scan),
            spellings,
            zero_run: ZeroRun::of(scan),
            differences: Vec::new(),
        }
    }

    /// Puts in the differences that the file has in place of the expected ones.
    fn replace_differences(&mut self, mut listed: &[u8]) -> Option<()> {
        let mut rest = &mut self.differences[..];
        while !listed.is_empty() {
            rest.split_off_mut(..listed.small::<usize>().ok()?)?;
            let offset = listed.within(0..=2 * usize::from(u16::MAX)).ok()?;
            *rest.split_off_first_mut()? = offset as i32 - i32::from(u16::MAX);
        }
        Some(())
    }
}

impl RowWriter for HuffmanWriter {
    const STUFFING: Stuffing = Stuffing::Byte;
    const PADDING: u8 = 0xff;

    fn restart(&mut self) {
        self.prediction.above.clear();
    }

    fn write(
        &mut self,
        row: &[u16],
        mut departures: &[u8],
        bits: &mut StuffingWriter,
    ) -> Result<(), Damaged> {
        if !departures.is_empty() {
            self.prediction.extends_sign = departures.flag().map_err(|_| MISFIT)?;
        }
        self.prediction.differences(row, &mut self.differences);
        row.clone_into(&mut self.prediction.above);
        self.replace_differences(departures).ok_or(MISFIT)?;

        let (mut own, mut lacks_code) = (StuffingWriter { packed: bits.packed, ..*bits }, false);
        for some in self.differences.chunks(self.zero_run.map_or(row.len(), |run| run.samples)) {
            if let Some(run) =
                self.zero_run.filter(|run| run.samples == some.len() && are_zero(some))
            {
                own.put(run.bits, run.length);
                continue;
            }
            for (&difference, spellings) in some.iter().zip(self.spellings.iter().cycle()) {
                let category = (2 * difference.unsigned_abs() + 1).ilog2();
                let Spelling { code, mask, length } = spellings[category as usize];
                // A negative difference is written less one.
                own.put(
                    code | u32::from((difference + (difference >> 31)) as u16 & mask),
                    length.into(),
                );
                lacks_code |= length == 0;
            }
        }
        bits.unwritten = own.unwritten;
        if lacks_code { Err(MISFIT) } else { Ok(()) }
    }
}

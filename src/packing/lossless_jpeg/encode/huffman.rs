//! Reads the rows of lossless JPEG: first all differences of a row, and then its samples.

use super::RowReader;
use super::bits::UnstuffingReader;
use crate::packing::jpeg::HuffmanTable;
use crate::packing::lossless_jpeg::huffman::{
    CATEGORIES, CategoryCode, CategoryTable, HuffmanScan, HuffmanWriter, Prediction, ZeroRun,
    are_zero,
};
use crate::packing::piece::Unfit;
use crate::stream::PutFields;

/// The bits that one look takes. Longer codes are rare.
const QUICK_BITS: u32 = 10;

impl CategoryTable {
    /// The first codes of a table, as many as there are categories. Only a careless writer lists more.
    pub fn of(table: &HuffmanTable) -> Self {
        let mut own = Self::default();
        let (counts, symbols) = table.bytes()[1..].split_at(own.counts.len());
        own.symbols.iter_mut().zip(symbols).for_each(|(own, &symbol)| *own = symbol);
        for (length, &count) in counts.iter().enumerate() {
            own.counts[length] = count.min((CATEGORIES - own.code_count()) as u8);
        }
        own
    }
}

/// What a code means, in the form that the inner loop wants.
#[derive(Clone, Copy, Default)]
struct Meaning {
    /// Of the code and its extra bits. Zero for bits that are no code.
    length: u8,
    /// Has a bit set for each extra bit.
    mask: u16,
    /// What is taken from those bits if the first is clear, which marks a negative difference.
    offset: u16,
}

struct Lookup {
    quick: [Meaning; 1 << QUICK_BITS],
    long: Vec<(CategoryCode, Meaning)>,
}

impl Lookup {
    fn new(table: &CategoryTable, scan: &HuffmanScan) -> Self {
        let mut lookup = Self { quick: [Meaning::default(); _], long: Vec::new() };
        for code in table.codes().into_iter().flatten() {
            let extra = scan.extra_bits(code.category);
            let mask = ((1u32 << extra) - 1) as u16;
            let offset = if extra == code.category { mask } else { 1 << 15 };
            let meaning = Meaning { length: code.length as u8 + extra, mask, offset };
            match QUICK_BITS.checked_sub(code.length) {
                Some(free) => {
                    lookup.quick[(code.bits << free) as usize..][..1 << free].fill(meaning)
                }
                None => lookup.long.push((code, meaning)),
            }
        }
        lookup
    }

    #[cold]
    fn find_long(&self, word: u64) -> Option<Meaning> {
        let is_next = |code: &CategoryCode| word >> (64 - code.length) == u64::from(code.bits);
        self.long.iter().find(|(code, _)| is_next(code)).map(|found| found.1)
    }

    #[inline(always)]
    fn difference(&self, bits: &mut UnstuffingReader) -> Option<i32> {
        // The look comes before the refill, so that it need not wait for memory twice. At least 24
        // bits are left of the last refill.
        let mut meaning = self.quick[(bits.peek() >> (64 - QUICK_BITS)) as usize];
        bits.refill();
        if meaning.length == 0 {
            meaning = self.find_long(bits.peek())?;
        }
        let extra = bits.take(meaning.length.into()) as u16 & meaning.mask;
        let offset = if extra <= meaning.mask >> 1 { meaning.offset } else { 0 };
        Some(i32::from(extra) - i32::from(offset))
    }
}

pub struct HuffmanReader {
    prediction: Prediction,
    lookups: Vec<Lookup>,
    zero_run: Option<ZeroRun>,
    /// A row's differences as the file has them, and as the writer would make them.
    differences: Vec<i32>,
    expected: Vec<i32>,
}

impl HuffmanReader {
    pub fn new(scan: &HuffmanScan) -> Self {
        let tables = scan.tables[..scan.rows.components].iter();
        Self {
            prediction: Prediction::new(scan),
            lookups: tables.map(|table| Lookup::new(table, scan)).collect(),
            zero_run: ZeroRun::of(scan),
            differences: vec![0; scan.rows.samples()],
            expected: Vec::new(),
        }
    }

    fn read_differences(&mut self, bits: &mut UnstuffingReader) -> Option<()> {
        let mut own = *bits;
        own.refill();
        let at_once = self.zero_run.map_or(usize::MAX, |run| run.samples);
        let outcome = self.differences.chunks_mut(at_once).try_for_each(|some| {
            if let Some(run) = self.zero_run.filter(|run| run.samples == some.len()) {
                own.refill();
                if own.peek() >> (64 - run.length) == u64::from(run.bits) {
                    own.skip(run.length);
                    some.fill(0);
                    return Some(());
                }
            }
            some.iter_mut().zip(self.lookups.iter().cycle()).try_for_each(|(difference, lookup)| {
                lookup.difference(&mut own).map(|read| *difference = read)
            })
        });
        *bits = own;
        outcome
    }

    /// Adds the differences to the predictions. Returns the list of those that the writer would not
    /// make again from the samples, as their sums do not fit a sample's bits.
    fn reconstruct(&mut self, row: &mut [u16]) -> Vec<u8> {
        let Self { prediction, differences, expected, .. } = self;
        let (step, mask) = (prediction.rows.components, prediction.rows.mask());
        let ([to_left, to_up, to_corner], wide) = (prediction.weights(), prediction.widening());
        // The part of each sum that does not wait for the sample to its left.
        expected.clear();
        expected.extend(differences.iter().map(|difference| 2 * difference));
        let upper = prediction.above.iter().skip(step).zip(&prediction.above);
        for (sum, (&up, &corner)) in expected[step..].iter_mut().zip(upper) {
            *sum += to_up * wide(up) + to_corner * wide(corner);
        }
        for component in 0..step {
            row[component] = (prediction.first(component) + differences[component]) as u16 & mask;
            let (mut left, mut index) = (row[component], component + step);
            while index < row.len() {
                left = ((to_left * wide(left) + expected[index]) >> 1) as u16 & mask;
                row[index] = left;
                index += step;
            }
        }

        prediction.differences(row, expected);
        let (mut listed, mut passed) = (Vec::new(), 0);
        if expected != differences {
            for index in (0..row.len()).filter(|&index| expected[index] != differences[index]) {
                listed.put_sizes(&[index - passed, (differences[index] + 0xffff) as usize]);
                passed = index + 1;
            }
        }
        listed
    }
}

impl RowReader for HuffmanReader {
    type Writer = HuffmanWriter;

    fn restart(&mut self) {
        self.prediction.above.clear();
    }

    fn start_anew(&mut self) {
        self.restart();
        self.prediction.extends_sign = false;
    }

    fn read(&mut self, bits: &mut UnstuffingReader, row: &mut [u16]) -> Result<Vec<u8>, Unfit> {
        self.read_differences(bits).ok_or(Unfit::Broken("it has a code that its table lacks"))?;
        // Under a row of one colour, every predictor gives that colour.
        let (above, step) = (&self.prediction.above, self.prediction.rows.components);
        if !above.is_empty()
            && above[step..] == above[..row.len() - step]
            && are_zero(&self.differences)
        {
            row.copy_from_slice(above);
            return Ok(Vec::new());
        }
        let mut departures = self.reconstruct(row);
        if !departures.is_empty() {
            self.prediction.extends_sign ^= true;
            let others = self.reconstruct(row);
            if others.len() >= departures.len() {
                self.prediction.extends_sign ^= true;
                departures = self.reconstruct(row);
            } else {
                departures = others;
            }
            departures.insert(0, self.prediction.extends_sign.into());
        }
        row[..].clone_into(&mut self.prediction.above);
        Ok(departures)
    }
}

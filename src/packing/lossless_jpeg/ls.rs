//! The rows of lossless JPEG-LS (T.87, annexes A and B), under the standard's names.
//!
//! The coder adapts, so a reader must follow the writer's every step. Both run the same loop, over a
//! [`Codes`] that writes or reads. A row has just one right coding, and so no departures.

use super::bits::{Stuffing, StuffingWriter};
use super::scan::{MISFIT, RowWriter, Rows};
use crate::coding::Damaged;
use crate::vector::vectorised;

/// J: a one in a run's code stands for 2^J samples, where J goes by the run index.
const RUN_ORDERS: [u8; 32] = [
    0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13,
    14, 15,
];
const REGULAR_CONTEXTS: usize = 365;

/// The parameters of a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LsScan {
    pub rows: Rows,
    /// Whether the components take turns sample by sample, and not line by line.
    pub interleaves_samples: bool,
    pub maxval: u16,
    /// T1 to T3, which quantise the gradients.
    pub thresholds: [u16; 3],
    /// How many samples a context counts before its sums are halved.
    pub reset: u16,
}

impl LsScan {
    pub fn is_valid(&self) -> bool {
        self.rows.is_valid()
            && (1..=self.rows.mask()).contains(&self.maxval)
            && self.thresholds[0] > 0
            && self.thresholds.is_sorted()
            && self.reset >= 3
    }

    /// The region of a gradient, from −4 to 4 (A.3.3).
    #[inline(always)]
    fn quantise(thresholds: [u16; 3], from: u16, to: u16) -> i16 {
        let size = from.abs_diff(to);
        let reaches = |threshold: u16| i16::from(size >= threshold);
        let region =
            reaches(1) + reaches(thresholds[0]) + reaches(thresholds[1]) + reaches(thresholds[2]);
        if to < from { -region } else { region }
    }
}

/// A limited-length Golomb code (A.5.3).
#[derive(Clone, Copy)]
pub(super) struct Golomb {
    /// k: how many low bits of a value follow the unary rest.
    pub low_bits: u32,
    /// So many zeros announce a value in full.
    pub escape: u32,
    /// qbpp: the bits of such a value.
    pub full_bits: u32,
}

/// One end of a scan's bits. A writer codes each method's first argument and returns it. A reader
/// ignores that argument, and returns what it decodes.
pub(super) trait Codes {
    const READS: bool;

    fn bits(&mut self, value: u32, count: u32) -> u32;

    fn golomb(&mut self, value: u32, code: Golomb) -> u32;

    /// Tells a reader whether a writer would have written what it has just read.
    fn check(&mut self, _is_right: bool) {}
}

impl Codes for StuffingWriter<'_> {
    const READS: bool = false;

    #[inline(always)]
    fn bits(&mut self, value: u32, count: u32) -> u32 {
        self.put(value, count);
        value
    }

    #[inline(always)]
    fn golomb(&mut self, value: u32, Golomb { low_bits, escape, full_bits }: Golomb) -> u32 {
        let (mut zeros, rest, count) = match value >> low_bits {
            high if high < escape => (high, value & ((1 << low_bits) - 1), low_bits),
            _ => (escape, value - 1, full_bits),
        };
        if zeros + count >= 32 {
            let early = zeros.min(32);
            self.put(0, early);
            zeros -= early;
        }
        self.put(1 << count | rest, zeros + 1 + count);
        value
    }
}

/// What a context has seen.
#[derive(Clone, Copy)]
struct Context {
    /// A: the sum of the errors' magnitudes.
    magnitudes: u32,
    /// B: the sum of the errors. In a context that interrupts runs, Nn: how many were negative.
    bias: i32,
    /// C: what is added to a prediction.
    correction: i32,
    /// N.
    count: i32,
}

/// The least k for which `count` × 2^k reaches `magnitudes` (A.5.1).
#[inline(always)]
fn low_bits(magnitudes: u32, count: i32) -> u32 {
    let guess = (magnitudes | 1).ilog2().saturating_sub((count | 1).ilog2());
    guess + u32::from((count as u32) << guess < magnitudes)
}

/// The contexts, which all components share, and the constants that follow from MAXVAL.
struct Statistics {
    /// The two that interrupt runs come last.
    contexts: [Context; REGULAR_CONTEXTS + 2],
    maxval: i32,
    reset: i32,
    full_bits: u32,
    /// Of the regular mode: LIMIT − qbpp − 1.
    escape: u32,
}

impl Statistics {
    fn new(scan: &LsScan) -> Self {
        let (maxval, full_bits) = (i32::from(scan.maxval), scan.maxval.ilog2() + 1);
        let magnitudes = ((maxval as u32 + 33) / 64).max(2);
        let contexts = [Context { magnitudes, bias: 0, correction: 0, count: 1 }; _];
        let limit = 2 * (full_bits.max(2) + full_bits.max(8));
        Self {
            contexts,
            maxval,
            reset: scan.reset.into(),
            full_bits,
            escape: limit - full_bits - 1,
        }
    }

    /// Reduces an error modulo RANGE to the nearest to zero (A.4.5).
    #[inline(always)]
    fn reduce(&self, error: i32) -> i32 {
        let range = self.maxval + 1;
        let error = error + (range & error >> 31);
        error - if error >= (range + 1) >> 1 { range } else { 0 }
    }

    /// For a reader: an error that was read, made safe, and the sample that it stands for.
    #[inline(always)]
    fn resolve(&self, codes: &mut impl Codes, read: i32, prediction: i32, sign: i32) -> (i32, u16) {
        let range = self.maxval + 1;
        let is_reduced = ((read + (range >> 1)) as u32) < range as u32;
        codes.check(is_reduced);
        let error = if is_reduced { read } else { 0 };
        let sample = prediction + sign * error;
        let sample = sample + (range & sample >> 31) - if sample >= range { range } else { 0 };
        (error, sample as u16)
    }

    /// Codes a sample in the regular mode (A.4 to A.6). `context` has the sign of its gradients.
    #[inline(always)]
    fn regular<C: Codes>(
        &mut self,
        codes: &mut C,
        mut sample: u16,
        [left, up, corner]: [i32; 3],
        context: i16,
    ) -> u16 {
        let (index, sign) = (usize::from(context.unsigned_abs()), i32::from(context >> 15 | 1));
        let Context { mut magnitudes, mut bias, correction, mut count } = self.contexts[index];
        let median = (left + up - corner).max(left.min(up)).min(left.max(up));
        let prediction = (median + sign * correction).max(0).min(self.maxval);
        let low_bits = low_bits(magnitudes, count);
        // Where negative errors are the likelier, each error e trades codes with −1 − e.
        let flip = -i32::from((low_bits == 0) & (2 * bias <= -count));
        let mut error = self.reduce(sign * (i32::from(sample) - prediction));
        let mapped = ((error ^ flip) << 1 ^ (error ^ flip) >> 31) as u32;
        let code = Golomb { low_bits, escape: self.escape, full_bits: self.full_bits };
        let mapped = codes.golomb(mapped, code) as i32;
        if C::READS {
            let read = (mapped >> 1) ^ -(mapped & 1) ^ flip;
            (error, sample) = self.resolve(codes, read, prediction, sign);
        }

        (magnitudes, bias) = (magnitudes + error.unsigned_abs(), bias + error);
        if count == self.reset {
            (magnitudes, bias, count) = (magnitudes >> 1, bias >> 1, count >> 1);
        }
        count += 1;
        let change = i32::from(bias > 0) - i32::from(bias <= -count);
        let bias = (bias - change * count).max(1 - count).min(0);
        let correction = (correction + change).clamp(-128, 127);
        self.contexts[index] = Context { magnitudes, bias, correction, count };
        sample
    }

    /// Codes a sample that interrupts a run (A.7.2). `is_level` is RItype, and `order` is J.
    #[inline(always)]
    fn interruption<C: Codes>(
        &mut self,
        codes: &mut C,
        mut sample: u16,
        [left, up]: [i32; 2],
        is_level: bool,
        order: u32,
    ) -> u16 {
        let (index, level) = (REGULAR_CONTEXTS + usize::from(is_level), u32::from(is_level));
        let Context { mut magnitudes, bias: mut negatives, mut count, .. } = self.contexts[index];
        let low_bits = low_bits(magnitudes + level * (count as u32 >> 1), count);
        let favours_negative = low_bits > 0 || 2 * negatives >= count;
        let sign = if left > up { -1 } else { 1 };
        let mut error = self.reduce(sign * (i32::from(sample) - up));
        let is_favoured = error != 0 && (error < 0) == favours_negative;
        let mapped = (2 * error.unsigned_abs()).wrapping_sub(level + u32::from(is_favoured));
        let code = Golomb { low_bits, escape: self.escape - order - 1, full_bits: self.full_bits };
        let mut mapped = codes.golomb(mapped, code);
        if C::READS {
            let size = (mapped + level).div_ceil(2) as i32;
            let read = if ((mapped + level) % 2 == 1) == favours_negative { -size } else { size };
            (error, sample) = self.resolve(codes, read, up, sign);
            mapped = if error == read { mapped } else { 0 };
        }

        magnitudes += (mapped + 1 - level) >> 1;
        negatives += i32::from(error < 0);
        if count == self.reset {
            (magnitudes, negatives, count) = (magnitudes >> 1, negatives >> 1, count >> 1);
        }
        self.contexts[index] =
            Context { magnitudes, bias: negatives, correction: 0, count: count + 1 };
        sample
    }
}

/// The components that are coded together: one, or all if their samples are interleaved.
#[derive(Clone)]
struct Lines {
    /// Both have one more pixel at each end, for the neighbours that lie outside the picture.
    above: Vec<u16>,
    current: Vec<u16>,
    /// For each sample, what the two gradients of the line above add to its context.
    upper_contexts: Vec<i16>,
    run_index: usize,
}

impl Lines {
    fn find_upper_contexts(&mut self, components: usize, thresholds: [u16; 3]) {
        let (corners, contexts) = (&self.above[..], &mut self.upper_contexts);
        let (ups, nexts) = (&corners[components..], &corners[2 * components..]);
        contexts.resize(nexts.len(), 0);
        vectorised(
            #[inline(always)]
            || {
                for (((context, &corner), &up), &next) in
                    contexts.iter_mut().zip(corners).zip(ups).zip(nexts)
                {
                    *context = 81 * LsScan::quantise(thresholds, up, next)
                        + 9 * LsScan::quantise(thresholds, corner, up);
                }
            },
        )
    }

    /// Codes the current line, of pixels with `N` components.
    #[inline(always)]
    fn code<C: Codes, const N: usize>(
        &mut self,
        codes: &mut C,
        statistics: &mut Statistics,
        thresholds: [u16; 3],
    ) {
        let quantise = |from, to| LsScan::quantise(thresholds, from, to);
        let width = self.above.len() / N - 2;
        self.above.copy_within(N * width..N * (width + 1), N * (width + 1));
        self.current[..N].copy_from_slice(&self.above[N..2 * N]);
        self.find_upper_contexts(N, thresholds);

        let above = &self.above.as_chunks::<N>().0[..width + 1];
        let upper_contexts = &self.upper_contexts.as_chunks::<N>().0[..width];
        let pixels = &mut self.current.as_chunks_mut::<N>().0[1..][..width];
        let (mut x, mut left) = (0, above[1]);
        while x < width {
            let mut contexts = upper_contexts[x];
            for own in 0..N {
                contexts[own] += quantise(left[own], above[x][own]);
            }
            if contexts != [0; N] {
                for own in 0..N {
                    let neighbours = [left[own], above[x + 1][own], above[x][own]].map(i32::from);
                    left[own] =
                        statistics.regular(codes, pixels[x][own], neighbours, contexts[own]);
                }
            } else {
                x += run(codes, &mut pixels[x..], left, &mut self.run_index);
                if x == width {
                    break;
                }
                let (repeated, order) = (left, RUN_ORDERS[self.run_index].into());
                for own in 0..N {
                    let pair = [repeated[own], above[x + 1][own]].map(i32::from);
                    let is_level = N == 1 && pair[0] == pair[1];
                    left[own] =
                        statistics.interruption(codes, pixels[x][own], pair, is_level, order);
                }
                codes.check(left != repeated);
                self.run_index = self.run_index.saturating_sub(1);
            }
            pixels[x] = left;
            x += 1;
        }
    }
}

/// Codes how many of the pixels up to the end of the line repeat one (A.7.1).
#[inline(always)]
fn run<C: Codes, P: Copy + PartialEq>(
    codes: &mut C,
    pixels: &mut [P],
    repeated: P,
    run_index: &mut usize,
) -> usize {
    let length = if C::READS { 0 } else { run_length(pixels, repeated) };
    let mut done = 0;
    while done < pixels.len() {
        let order = u32::from(RUN_ORDERS[*run_index]);
        let stretch = (pixels.len() - done).min(1 << order);
        if codes.bits(u32::from(done + stretch <= length), 1) == 0 {
            let rest = codes.bits(length.saturating_sub(done) as u32, order) as usize;
            codes.check(rest < stretch);
            done += rest.min(stretch);
            break;
        }
        done += stretch;
        *run_index = (*run_index + usize::from(stretch == 1 << order)).min(RUN_ORDERS.len() - 1);
    }
    if C::READS {
        pixels[..done].fill(repeated);
    }
    done
}

#[inline(always)]
fn run_length<P: Copy + PartialEq>(pixels: &[P], repeated: P) -> usize {
    const AT_ONCE: usize = 16;
    let chunks = pixels.as_chunks::<AT_ONCE>().0.iter();
    let whole = AT_ONCE * chunks.take_while(|&&chunk| chunk == [repeated; AT_ONCE]).count();
    whole + pixels[whole..].iter().take_while(|&&pixel| pixel == repeated).count()
}

/// The state of a scan, at either end.
pub struct LsCoder {
    scan: LsScan,
    statistics: Statistics,
    /// Empty before the first row of an interval.
    lines: Vec<Lines>,
}

impl LsCoder {
    pub fn new(scan: LsScan) -> Self {
        Self { scan, statistics: Statistics::new(&scan), lines: Vec::new() }
    }

    /// Codes a row. `exchange` gets each line's samples and the first of its components: before a
    /// writer codes them, and after a reader has.
    #[inline(always)]
    pub(super) fn code<C: Codes>(
        &mut self,
        codes: &mut C,
        mut exchange: impl FnMut(&mut [u16], usize),
    ) {
        let LsScan { rows: Rows { width, components, .. }, thresholds, .. } = self.scan;
        let together = if self.scan.interleaves_samples { components } else { 1 };
        if self.lines.is_empty() {
            let zeros = vec![0; (width + 2) * together];
            let (above, current) = (zeros.clone(), zeros);
            let lines = Lines { above, current, upper_contexts: Vec::new(), run_index: 0 };
            self.lines = vec![lines; components / together];
        }
        for (component, lines) in self.lines.iter_mut().enumerate() {
            let (inside, statistics) = (together..together * (width + 1), &mut self.statistics);
            if !C::READS {
                exchange(&mut lines.current[inside.clone()], component);
            }
            match together {
                1 => lines.code::<C, 1>(codes, statistics, thresholds),
                2 => lines.code::<C, 2>(codes, statistics, thresholds),
                3 => lines.code::<C, 3>(codes, statistics, thresholds),
                _ => lines.code::<C, 4>(codes, statistics, thresholds),
            }
            if C::READS {
                exchange(&mut lines.current[inside], component);
            }
            std::mem::swap(&mut lines.above, &mut lines.current);
        }
    }
}

impl RowWriter for LsCoder {
    const STUFFING: Stuffing = Stuffing::Bit;
    const PADDING: u8 = 0;

    fn restart(&mut self) {
        *self = Self::new(self.scan);
    }

    fn write(
        &mut self,
        row: &[u16],
        departures: &[u8],
        bits: &mut StuffingWriter,
    ) -> Result<(), Damaged> {
        if !departures.is_empty()
            || row.iter().fold(0, |most, &own| own.max(most)) > self.scan.maxval
        {
            return Err(MISFIT);
        }
        let mut own = StuffingWriter { packed: bits.packed, ..*bits };
        self.code(&mut own, |line, component| match row.len() / line.len() {
            1 => line.copy_from_slice(row),
            step => {
                let pixels = row.chunks_exact(step);
                line.iter_mut().zip(pixels).for_each(|(own, pixel)| *own = pixel[component])
            }
        });
        bits.unwritten = own.unwritten;
        Ok(())
    }
}

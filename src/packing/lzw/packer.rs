//! Writes LZW. The choices are the codes; without corrections they are libtiff's, or for GIF those of
//! a greedy writer that never clears its table.

use super::LzwKind;
use super::dictionary::Dictionary;
use crate::coding::Damaged;
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker};

/// The choice that ends a piece without an end code.
pub const STOP: u32 = 4096;
/// libtiff clears the table after this many strings.
const USUAL_STRINGS: usize = 3836;

/// The number of a writer's settings. The constants below are indices into them, and each setting
/// is 0 for libtiff.
pub const SETTINGS: usize = 6;
/// 0 for an end code, or one of the two values below.
pub const ENDING: usize = 0;
pub const NO_END_CODE: u32 = 1;
pub const GOES_ON: u32 = 2;
/// The bits that fill the last byte.
pub const PADDING: usize = 1;
/// Whether the stream starts without a clear code.
pub const NO_FIRST_CLEAR: usize = 2;
/// Whether the writer lacks libtiff's [`RatioWatch`].
pub const IGNORES_RATIO: usize = 3;
/// GIF's writers watch no ratio, and have this setting in its place: whether each code is one plain
/// byte, as in the "uncompressed" files that avoided the patent on LZW.
pub const NO_MATCHES: usize = IGNORES_RATIO;
/// After how many strings the table is cleared, or 0 for libtiff's number, and in GIF for never.
pub const STRINGS: usize = 4;
/// Whether a full table is left as it is before the end code.
pub const NO_LAST_CLEAR: usize = 5;

#[derive(Clone)]
pub struct LzwPacker {
    kind: LzwKind,
    bits: BitWriter,
    dictionary: Dictionary,
    /// The strings since the last clear code.
    strings: usize,
    /// The code and length of the last string, whose entry waits for the next byte.
    waiting: Option<(u16, u16)>,
    ratio: RatioWatch,
}

impl LzwPacker {
    pub fn new(kind: LzwKind) -> Self {
        let ratio =
            RatioWatch { bytes: 1, bits: 0, checkpoint: 10_000, best: 0, has_fallen: false };
        let (bits, dictionary) = Default::default();
        Self { kind, bits, dictionary, strings: 0, waiting: None, ratio }
    }

    /// After how many strings the writer clears the table.
    fn limit(&self, settings: &[u32; SETTINGS]) -> usize {
        match settings[STRINGS] {
            0 if self.kind.is_gif() => usize::MAX,
            0 => USUAL_STRINGS,
            strings => strings as usize,
        }
    }

    #[inline]
    fn predict(&self, rest: &[u8], settings: &[u32; SETTINGS]) -> u32 {
        let (clear, is_gif) = (self.kind.clear_code(), self.kind.is_gif());
        let is_first = self.bits.position == 0 && settings[NO_FIRST_CLEAR] == 0;
        let is_full = self.strings == self.limit(settings);
        match rest {
            [] if settings[ENDING] != 0 => STOP,
            [] if is_first || is_full && settings[NO_LAST_CLEAR] == 0 => clear,
            [] => self.kind.end_code(),
            _ if is_first || is_full => clear,
            _ if !is_gif && self.ratio.has_fallen && settings[IGNORES_RATIO] == 0 => clear,
            &[byte, ..] if is_gif && settings[NO_MATCHES] == 1 => byte.into(),
            _ => self.dictionary.longest_match(rest).0.into(),
        }
    }

    #[inline]
    fn put(&mut self, value: u32, width: u32, packed: &mut Vec<u8>) {
        self.bits.put(self.in_order(value, width), width, packed);
    }

    /// To put the lowest bit first, a code's bits are reversed here and each byte's bits later.
    #[inline(always)]
    fn in_order(&self, value: u32, width: u32) -> u32 {
        let is_mirrored = self.kind.has_lowest_bit_first() && width > 0;
        if is_mirrored { value.reverse_bits() >> (32 - width) } else { value }
    }

    /// A short cut for [`Self::codes`]. It writes the longest strings for as long as the choices
    /// agree, and stops before anything else is due. Returns the bytes that are left.
    #[inline(never)]
    fn longest_strings<'a>(
        &mut self,
        mut rest: &'a [u8],
        settings: &[u32; SETTINGS],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> &'a [u8] {
        let width = self.kind.width(self.strings);
        let dues = [self.limit(settings), USUAL_STRINGS - 1, self.kind.last_strings(width)];
        let due = dues.into_iter().filter(|&due| due >= self.strings).min().unwrap_or(usize::MAX);
        let (mut bits, mut found) = (self.bits, (0, 0));
        while self.strings < due
            && !self.ratio.has_fallen
            && choices.agrees(|| {
                found = self.dictionary.longest_match(rest);
                (found.1 < rest.len()).then_some(found.0.into())
            })
        {
            let (code, length) = found;
            bits.put(self.in_order(code.into(), width), width, packed);
            rest = &rest[length..];
            self.dictionary.enter(code, rest[0], length as u16 + 1, true);
            self.strings += 1;
            self.ratio.count(length as u16, width, true);
        }
        self.bits = bits;
        rest
    }

    fn codes(
        &mut self,
        mut rest: &[u8],
        settings: &[u32; SETTINGS],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let (clear, end) = (self.kind.clear_code(), self.kind.end_code());
        let mut width = self.kind.width(self.strings);
        loop {
            if let Some(&byte) = rest.first()
                && let Some((prefix, length)) = self.waiting.take()
            {
                self.dictionary.add(prefix, byte, length + 1);
                if !self.kind.is_gif() || settings[NO_MATCHES] == 0 {
                    rest = self.longest_strings(rest, settings, choices, packed);
                }
            }
            match choices.choose(|| self.predict(rest, settings))? {
                STOP if rest.is_empty() => return Ok(()),
                code if code == end && rest.is_empty() => {
                    self.put(end, width, packed);
                    return Ok(());
                }
                code if code == clear => {
                    self.put(clear, width, packed);
                    self.ratio.clear(self.strings, width);
                    self.dictionary.clear();
                    (self.strings, self.waiting, width) = (0, None, self.kind.width(0));
                }
                code => {
                    let length = self.dictionary.length(code).filter(|_| !rest.is_empty());
                    let length = length.ok_or(IMPOSSIBLE_CHOICE)?;
                    self.put(code, width, packed);
                    // The last string may reach past the end of a strip.
                    rest = rest.get(length.into()..).unwrap_or_default();
                    self.waiting = Some((code as u16, length));
                    self.strings += 1;
                    let next_width = self.kind.width(self.strings);
                    let may_check = next_width == width && self.strings != USUAL_STRINGS;
                    self.ratio.count(length, width, may_check);
                    width = next_width;
                }
            }
        }
    }
}

impl PredictingPacker for LzwPacker {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let settings = choices.settings([GOES_ON, 127, 1, 1, u32::MAX, 1])?;
        let (start, goes_on) = (packed.len(), settings[ENDING] == GOES_ON);
        let clear = self.kind.clear_code();
        if clear < 256 && u32::from(plain.iter().fold(0, |all, byte| all | byte)) >= clear {
            return Err(Damaged("a byte has no LZW code"));
        }
        if self.bits.position == 0 {
            self.dictionary =
                Dictionary::new(self.kind, if goes_on { usize::MAX } else { plain.len() });
        }
        self.codes(plain, &settings, choices, packed)?;
        if !goes_on {
            let width = self.bits.missing(8);
            self.put(settings[PADDING] & ((1 << width) - 1), width, packed);
        }
        self.bits.flush(packed);
        if self.kind.has_lowest_bit_first() {
            packed[start..].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        if !goes_on {
            *self = Self::new(self.kind);
        }
        Ok(())
    }
}

/// libtiff checks its compression ratio every 10,000 bytes, and clears the table unless the ratio
/// has risen.
#[derive(Clone)]
struct RatioWatch {
    bytes: u64,
    bits: u64,
    checkpoint: u64,
    best: u64,
    has_fallen: bool,
}

impl RatioWatch {
    #[inline]
    fn count(&mut self, length: u16, width: u32, may_check: bool) {
        self.bytes += u64::from(length);
        self.bits += u64::from(width);
        self.has_fallen = false;
        if self.bytes >= self.checkpoint && may_check {
            let ratio = (self.bytes << 8) / self.bits;
            self.has_fallen = ratio <= self.best;
            (self.best, self.checkpoint) = (ratio, self.bytes + 10_000);
        }
    }

    /// Restarts the counts after a clear code. As in libtiff, the checkpoint is kept, and so is the
    /// count of the stream's first byte.
    fn clear(&mut self, strings: usize, width: u32) {
        if strings > 0 {
            self.bytes = 0;
        }
        (self.bits, self.best, self.has_fallen) = (width.into(), 0, false);
    }
}

//! Entropy-coded data: bits from the highest of each byte down, and a zero stuffed after each FF.
//!
//! Both directions keep the stuffing out of the inner loop. Bits go to a buffer of plain bytes with
//! no test at all, and a second pass, which seldom finds an FF, moves those to the file.

/// An index into a buffer wraps at this, which spares the bounds checks. It never really does.
pub const BUFFER: usize = 1 << 16;
/// No MCU takes more: 64 blocks of 64 codes of 31 bits.
pub const LONGEST_MCU: usize = BUFFER / 4;

/// With room for a word at any index.
pub type Buffer = [u8; BUFFER + 8];

pub fn new_buffer() -> Box<Buffer> {
    vec![0; BUFFER + 8].try_into().expect("it has the length of a buffer")
}

/// The place of the first FF.
#[inline(always)]
pub fn find_ff(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        // Of the bytes whose top bit is set, only FF loses it by adding one. A carry starts at an FF.
        let word = u64::from_le_bytes(*word);
        let found = word & !word.wrapping_add(ONES) & ONES << 7;
        if found != 0 {
            return Some(8 * index + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|&byte| byte == 0xff).map(|at| 8 * words.len() + at)
}

/// It is small, so that a loop can hold it in registers.
pub struct BitWriter<'a> {
    buffer: &'a mut Buffer,
    /// Of the whole bytes in the buffer.
    length: usize,
    pub begun: BegunByte,
}

/// The low `count` bits of `bits`, which are fewer than 8 once they have been stored.
#[derive(Clone, Copy, Default)]
pub struct BegunByte {
    pub bits: u64,
    pub count: u32,
}

impl<'a> BitWriter<'a> {
    #[inline(always)]
    pub fn new(buffer: &'a mut Buffer, begun: BegunByte) -> Self {
        Self { buffer, length: 0, begun }
    }

    /// Puts a `value` that fits into `count` bits, at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, count: u32) {
        self.add(value, count);
        self.store();
    }

    /// The same, but it seldom stores, and so takes half the work. Use it for every other value.
    #[inline(always)]
    pub fn put_lazily(&mut self, value: u32, count: u32) {
        self.add(value, count);
        if self.begun.count > 32 {
            self.store();
        }
    }

    #[inline(always)]
    fn add(&mut self, value: u32, count: u32) {
        self.begun.bits = self.begun.bits << count | u64::from(value);
        self.begun.count += count;
    }

    #[inline(always)]
    fn store(&mut self) {
        let word = self.begun.bits.wrapping_shl(self.begun.count.wrapping_neg());
        self.buffer[self.length % BUFFER..][..8].copy_from_slice(&word.to_be_bytes());
        self.length += self.begun.count as usize / 8;
        self.begun.count %= 8;
    }

    /// Makes room for the longest MCU.
    #[inline(always)]
    pub fn make_room(&mut self, packed: &mut Vec<u8>) {
        if self.length >= LONGEST_MCU {
            self.flush(packed);
        }
    }

    /// Appends the whole bytes, stuffed.
    #[inline(always)]
    pub fn flush(&mut self, packed: &mut Vec<u8>) {
        self.store();
        stuff(&self.buffer[..std::mem::take(&mut self.length)], packed);
    }
}

#[inline(never)]
fn stuff(mut plain: &[u8], packed: &mut Vec<u8>) {
    while let Some(at) = find_ff(plain) {
        packed.extend_from_slice(&plain[..=at]);
        packed.push(0);
        plain = &plain[at + 1..];
    }
    packed.extend_from_slice(plain);
}

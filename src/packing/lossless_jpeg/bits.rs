//! Entropy-coded data: bits from the highest of each byte down, with zero bits stuffed after each FF
//! so that it is not taken for a marker.

/// How many bits of data the byte after an FF holds. They are its lowest, and the others are zero.
#[derive(Clone, Copy)]
pub enum Stuffing {
    /// JPEG stuffs a whole byte.
    Byte = 0,
    /// JPEG-LS stuffs one bit.
    Bit = 7,
}

impl Stuffing {
    #[inline(always)]
    pub fn data_bits(self, follows_ff: bool) -> u32 {
        if follows_ff { self as u32 } else { 8 }
    }
}

/// What is not written yet: the low `count` bits of `bits`, which are fewer than 32.
#[derive(Clone, Copy, Default)]
pub struct Unwritten {
    bits: u64,
    count: u32,
    follows_ff: bool,
}

impl Unwritten {
    /// Appends all whole bytes. A stuffed byte waits for the next bit, as a scan may end without it.
    #[inline(never)]
    pub fn drained(mut self, stuffing: Stuffing, packed: &mut Vec<u8>) -> Self {
        while let width = stuffing.data_bits(self.follows_ff)
            && self.count >= width.max(1)
        {
            self.count -= width;
            let byte = (self.bits >> self.count & ((1 << width) - 1)) as u8;
            packed.push(byte);
            self.follows_ff = byte == 0xff;
        }
        self
    }

    /// Ends a restart interval. The low bits of `padding` fill the last byte.
    pub fn finish(self, padding: u8, stuffing: Stuffing, packed: &mut Vec<u8>) {
        let mut rest = self.drained(stuffing, packed);
        if rest.count > 0 {
            let free = stuffing.data_bits(rest.follows_ff) - rest.count;
            let bits = rest.bits << free | u64::from(padding) & ((1 << free) - 1);
            rest = Self { bits, count: rest.count + free, ..rest }.drained(stuffing, packed);
        }
        packed.extend(rest.follows_ff.then_some(0));
    }
}

/// Stuffs as it goes, where the writer of `jpeg` takes a second pass: in JPEG-LS a stuffed bit moves
/// all later ones. It is small, so that a loop can hold it in registers.
pub struct StuffingWriter<'a> {
    pub unwritten: Unwritten,
    pub stuffing: Stuffing,
    pub packed: &'a mut Vec<u8>,
}

impl StuffingWriter<'_> {
    /// Puts a `value` that fits into `count` bits, at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, count: u32) {
        let own = &mut self.unwritten;
        (own.bits, own.count) = (own.bits << count | u64::from(value), own.count + count);
        if own.count >= 32 {
            let word = (own.bits >> (own.count - 32)) as u32;
            // Of the bytes whose top bit is set, only FF loses it by adding one.
            if word & !word.wrapping_add(0x0101_0101) & 0x8080_8080 == 0 && !own.follows_ff {
                self.packed.extend_from_slice(&word.to_be_bytes());
                own.count -= 32;
            } else {
                *own = own.drained(self.stuffing, self.packed);
            }
        }
    }
}

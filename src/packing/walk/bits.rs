//! A bit writer, most significant bit first.

/// Holds the bits that are not yet appended. Between pieces, they are less than a byte.
#[derive(Clone, Copy, Default)]
pub struct BitWriter {
    held: u64,
    held_count: u32,
    /// The bits put since the start of the stream.
    pub position: u64,
}

impl BitWriter {
    /// Puts a `value` that fits into `count` bits, at most 32.
    #[inline]
    pub fn put(&mut self, value: u32, count: u32, packed: &mut Vec<u8>) {
        self.held = self.held << count | u64::from(value);
        self.held_count += count;
        self.position += u64::from(count);
        if self.held_count >= 32 {
            self.held_count -= 32;
            packed.extend_from_slice(&((self.held >> self.held_count) as u32).to_be_bytes());
        }
    }

    /// How many bits are missing to a multiple of `unit`.
    pub fn missing(&self, unit: u32) -> u32 {
        (self.position.next_multiple_of(unit.into()) - self.position) as u32
    }

    /// Appends all the whole bytes.
    pub fn flush(&mut self, packed: &mut Vec<u8>) {
        while self.held_count >= 8 {
            self.held_count -= 8;
            packed.push((self.held >> self.held_count) as u8);
        }
    }
}

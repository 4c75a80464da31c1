//! Numbers of up to eight bytes, in either order.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ByteOrder {
    Big,
    #[default]
    Little,
}

impl ByteOrder {
    /// In the order of their codes in a `.cse` file.
    pub const ALL: [Self; 2] = [Self::Big, Self::Little];
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };

    #[inline]
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number, &byte| number << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.iter().fold(0, append),
            Self::Little => bytes.iter().rfold(0, append),
        }
    }

    /// Fills `bytes` with the lowest bytes of a number.
    #[inline]
    pub fn set(self, number: u64, bytes: &mut [u8]) {
        match self {
            Self::Big => bytes.copy_from_slice(&number.to_be_bytes()[8 - bytes.len()..]),
            Self::Little => bytes.copy_from_slice(&number.to_le_bytes()[..bytes.len()]),
        }
    }

    /// Appends the lowest `length` bytes of a number.
    #[inline]
    pub fn put(self, number: u64, length: usize, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.resize(start + length, 0);
        self.set(number, &mut bytes[start..]);
    }
}

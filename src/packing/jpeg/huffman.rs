//! Huffman tables as a DHT segment lists them (T.81, B.2.4.2), and the codes that follow (annex C).

pub const LONGEST_CODE: usize = 16;

/// The AC symbol for sixteen zeros, ZRL.
pub const ZERO_RUN: u8 = 0xf0;

/// One of the eight places for a table: four for DC, then four for AC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(u8);

impl Slot {
    pub const COUNT: usize = 8;

    pub const fn dc(destination: u8) -> Self {
        Self(destination & 3)
    }

    pub const fn ac(destination: u8) -> Self {
        Self(4 | destination & 3)
    }

    /// From the byte that opens a table in a DHT segment: its class, then its destination.
    pub fn from_byte(byte: u8) -> Option<Self> {
        (byte & !0x13 == 0).then_some(Self(byte >> 2 | byte & 3))
    }

    pub fn byte(self) -> u8 {
        (self.0 & 4) << 2 | self.0 & 3
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn is_ac(self) -> bool {
        self.0 >= 4
    }
}

/// A table whose codes fit their lengths.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HuffmanTable {
    /// Its slot's byte, how many codes have each length from 1 to 16, and the symbols in code order.
    bytes: Vec<u8>,
}

/// The code of a symbol.
#[derive(Clone, Copy)]
pub struct Code {
    pub symbol: u8,
    pub bits: u32,
    pub length: u32,
}

impl HuffmanTable {
    /// The slots that have a [standard](Self::standard) table.
    pub const STANDARD_SLOTS: [Slot; 4] = [Slot::dc(0), Slot::ac(0), Slot::dc(1), Slot::ac(1)];

    /// Takes a table off the front of some bytes.
    pub fn parse(bytes: &mut &[u8]) -> Option<Self> {
        let [slot, counts @ ..] = bytes.first_chunk::<{ 1 + LONGEST_CODE }>()?;
        Slot::from_byte(*slot)?;
        let symbols: usize = counts.iter().map(|&count| usize::from(count)).sum();
        // Each code takes its share of all words of the longest length.
        let words = counts.iter().fold(0, |words, &count| 2 * words + usize::from(count));
        if symbols > 256 || words > 1 << LONGEST_CODE {
            return None;
        }
        Some(Self { bytes: bytes.split_off(..1 + LONGEST_CODE + symbols)?.to_vec() })
    }

    /// The example of annex K.3 that most writers use: luminance at destination 0, and chrominance at 1.
    pub fn standard(slot: Slot) -> Option<Self> {
        let (counts, first): (&[u8; LONGEST_CODE], &[u8]) = match slot.byte() {
            0x00 => (&[0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], &[]),
            0x01 => (&[0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], &[]),
            0x10 => (&[0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125], SHORT_LUMINANCE_CODES),
            0x11 => (&[0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119], SHORT_CHROMINANCE_CODES),
            _ => return None,
        };
        // The other symbols that 8-bit samples can need follow in ascending order.
        let is_needed =
            |symbol: u8| if slot.is_ac() { matches!(symbol & 15, 1..=10) } else { symbol < 12 };
        let others = (0..=u8::MAX).filter(|symbol| is_needed(*symbol) && !first.contains(symbol));
        let mut bytes = [&[slot.byte()][..], counts, first].concat();
        bytes.extend(others);
        Some(Self { bytes })
    }

    /// As a DHT segment has it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn slot(&self) -> Slot {
        Slot::from_byte(self.bytes[0]).expect("a table was checked when it was made")
    }

    /// In ascending order. A symbol that is listed twice has only its first code.
    pub fn codes(&self) -> Vec<Code> {
        let (counts, mut symbols) = self.bytes[1..].split_at(LONGEST_CODE);
        let (mut codes, mut is_listed, mut bits) = (Vec::new(), [false; 256], 0);
        for (length, &count) in (1..).zip(counts) {
            for &symbol in symbols.split_off(..count.into()).unwrap_or_default() {
                if !std::mem::replace(&mut is_listed[usize::from(symbol)], true) {
                    codes.push(Code { symbol, bits, length });
                }
                bits += 1;
            }
            bits <<= 1;
        }
        codes
    }
}

/// The symbols of tables K.5 and K.6 whose codes have fewer than 16 bits.
const SHORT_LUMINANCE_CODES: &[u8] = &[
    0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07,
    0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1, 0x15, 0x52, 0xd1, 0xf0,
    0x24, 0x33, 0x62, 0x72, 0x82,
];
const SHORT_CHROMINANCE_CODES: &[u8] = &[
    0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61, 0x71,
    0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09, 0x23, 0x33, 0x52, 0xf0,
    0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16, 0x24, 0x34, 0xe1, 0x25, 0xf1,
];

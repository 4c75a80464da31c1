//! A range coder with 64 bits of state, which renormalises 32 bits at a time.
//!
//! Between calls the range is at least 2³², so with any `u32` total every symbol gets a part of it.
//! Raw bits bypass the coder, and fill the payload backwards from its end.

mod arithmetic;
mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coding::Coder;
    use crate::random::Random;

    /// Codes a seeded mix of bits, uniform values and raw ones, and returns them with their ideal length.
    fn code_mix(coder: &mut impl Coder, seed: u64) -> (Vec<u32>, f64) {
        let mut random = Random(seed);
        let (mut values, mut ideal) = (Vec::new(), 0.0);
        for _ in 0..random.below(400) {
            let total = (random.word() as u32 >> random.below(32)).max(2);
            let value = random.below(total as usize) as u32;
            if random.chance(0.2) {
                let bits = random.below(33) as u32;
                values.push(coder.raw(value & ((1u64 << bits) - 1) as u32, bits));
                ideal += f64::from(bits);
            } else if random.chance(0.5) {
                values.push(coder.uniform(value, total));
                ideal += f64::from(total).log2();
            } else {
                let ones = 1 + random.below(total as usize - 1) as u32;
                values.push(coder.bit(value < ones, ones, total).into());
                let share = if value < ones { ones } else { total - ones };
                ideal += (f64::from(total) / f64::from(share)).log2();
            }
        }
        (values, ideal)
    }

    #[test]
    fn values_come_back_at_their_ideal_length() {
        for seed in 0..2000 {
            let mut writer = Writer::default();
            let (written, ideal) = code_mix(&mut writer, seed);
            let bytes = writer.finish();
            assert_eq!(code_mix(&mut Reader::new(&bytes), seed).0, written, "seed {seed}");
            assert!((bytes.len() * 8) as f64 <= ideal * 1.002 + 17.0, "seed {seed}");
        }
    }

    #[test]
    fn any_bytes_decode_to_values_in_range() {
        for fill in [0, 0x5a, 0xff] {
            let bytes = [fill; 40];
            let mut reader = Reader::new(&bytes);
            assert!((1..3000).all(|count| reader.uniform(0, count * count) < count * count));
        }
    }
}

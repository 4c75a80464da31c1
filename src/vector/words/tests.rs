use super::portable::Portable;
use super::vector::{Floats, Kernel, Lanes, Words};
use super::with_words;
use crate::random::Random;
use crate::vector::arrays::lanes;

/// Applies every operation to seeded operands.
struct EveryOperation(u64);

/// Often an extreme, and otherwise of any size.
fn operand(random: &mut Random) -> u16 {
    let any = (random.word() as i16 >> random.below(16)) as u16;
    if random.chance(0.2) { [0, 1, 0x7fff, 0x8000, 0xffff][random.below(5)] } else { any }
}

/// Divides numbers at and beside multiples of the divisor, where rounding would show.
fn division<V: Words>(random: &mut Random) -> [V; 3] {
    let divisor = lanes(|_| 1 + (random.below(1 << 11) >> random.below(12)) as u16);
    let whole = lanes(|lane| {
        let by = usize::from(divisor[lane]);
        let any = random.below(1 << 21);
        let quotient = [any, any & !0xffff, any | 0xffff, any >> 12][random.below(4)];
        (quotient * by + [0, by - 1, random.below(by)][random.below(3)]) as u32
    });
    let halves = [0, 16].map(|shift| V::load(&whole.map(|whole| (whole >> shift) as u16)));
    let ([low, high], rest) = V::divide(halves, V::load(&divisor));
    [low, high, rest]
}

/// The operations on floats. Each result is shown by its upper bits, and by the next 16.
fn floats<V: Words>(a: V, b: V) -> Vec<V> {
    let (x, y) = (a.to_floats() * Floats::splat(0.25), (b | V::splat(1)).to_floats());
    let third = V::Floats::load(&(x / Floats::splat(3.0)).lanes());
    let results = [x + y, third - y, third * y, x / y, x.abs(), x.min(y), x.max(y), x.slide(0.7)];
    let lower_bits = |floats: V::Floats| V::load(&floats.lanes().map(|lane| lane.to_bits() as u16));
    [results.map(V::upper_bits), results.map(lower_bits)]
        .concat()
        .into_iter()
        .chain([x, y, third].map(V::nearest))
        .collect()
}

impl Kernel for EveryOperation {
    type Output = Vec<Lanes>;

    fn run<V: Words>(self) -> Vec<Lanes> {
        let random = &mut Random(self.0);
        let rows = [(); 16].map(|()| V::load(&lanes(|_| operand(random))));
        let (a, b, one, bits) = (rows[0], rows[1], V::splat(1), random.below(16) as u32);
        let mask = a.exceeds(b);
        let mut all = vec![a + b, a - b, a & b, a | b, a ^ b, a << bits, a >> bits, mask];
        all.extend([a.shift_signed(bits), a.abs(), a.min(b), a.average(b), a.equals(b)]);
        all.extend([a.saturating_add(b), a.saturating_sub(b), a.mul_low(b), a.mul_high(b)]);
        all.extend([a.mul_rounded(b | one), (a | one).half_octaves(), mask.select(a, b)]);
        all.push((a >> 13).pick(&[(); 8].map(|()| operand(random))));
        all.extend(a.gather(&[(); 64].map(|()| random.word() as u32)));
        let table = [(); 5].map(|()| [(); 32].map(|()| random.word() as u32));
        all.extend(a.gather_rows(b, &table));
        all.extend(floats(a, b));
        all.extend(division::<V>(random));
        all.extend(V::transpose(rows));

        let (dealt, taken) = mask.expand(&[(); 32].map(|()| random.word() as u8));
        let mut packed = [0; 16];
        let given = mask.compress(a, &mut packed);
        packed[..16 - given].fill(0);
        let run = V::run_length(&lanes(|_| u32::from(random.chance(0.1)) << random.below(32)), 0);
        let any = a.equals(V::splat(1)).any();
        all.extend([dealt, V::load(&packed)]);
        all.extend(
            [taken, given, run, any.into(), mask.bits() as usize]
                .map(|count| V::splat(count as u16)),
        );
        all.into_iter().map(V::lanes).collect()
    }
}

#[test]
fn each_operation_equals_the_portable_one() {
    for seed in 0..4000 {
        let plain = EveryOperation(seed).run::<Portable>();
        assert_eq!(with_words(EveryOperation(seed)), plain, "seed {seed}");
    }
}

//! Quantised counts, and the rANS frequencies that encoder and decoder derive from them.
//!
//! A count is sent as its *grade*, about half its square root. More precision would cost more bits
//! to send than it saves.

/// The largest grade, which stands for a count of 2³⁰.
pub const MOST_GRADE: u16 = 1 << 14;

/// Quantises a count. Only a count of zero has grade zero.
pub fn grade(count: u32) -> u32 {
    count.isqrt().div_ceil(2).min(MOST_GRADE.into())
}

/// Normalises the counts that `grades` stand for to frequencies that add up to `total`. A symbol
/// that occurs gets at least `least(symbol)`, and the sum of those minima must not exceed `total`.
pub fn frequencies<const N: usize>(
    grades: &[u32; N],
    least: impl Fn(usize) -> u32,
    total: u32,
) -> [u32; N] {
    let weights = grades.map(|grade| if grade == 1 { 3 } else { 8 * u64::from(grade).pow(2) });
    let sum: u64 = weights.iter().sum();
    let mut shares = [0; N];
    if sum == 0 {
        return shares;
    }
    for symbol in (0..N).filter(|&symbol| grades[symbol] > 0) {
        let fair = (weights[symbol] * u64::from(total) + sum / 2) / sum;
        shares[symbol] = (fair as u32).max(least(symbol));
    }
    let mut given: u32 = shares.iter().sum();
    while given != total {
        let spare = |symbol: usize| i64::from(shares[symbol]) - i64::from(least(symbol));
        let occurring = (0..N).filter(|&symbol| grades[symbol] > 0);
        let richest = occurring.max_by_key(|&symbol| spare(symbol)).unwrap_or(0);
        let step = (spare(richest) as u32 / 32 + 1).min(given.abs_diff(total));
        if given > total {
            (shares[richest], given) = (shares[richest] - step, given - step);
        } else {
            (shares[richest], given) = (shares[richest] + step, given + step);
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn any_grades_share_the_whole_total_among_the_symbols_that_occur() {
        let mut random = Random(1);
        for _ in 0..2000 {
            let mut grades = [(); 40].map(|()| grade(random.word() as u32) >> random.below(20));
            grades[random.below(40)] += 1;
            let least = |symbol: usize| 1 + symbol as u32 / 4;
            let shares = frequencies(&grades, least, 2048);
            assert_eq!(shares.iter().sum::<u32>(), 2048);
            for (symbol, share) in shares.into_iter().enumerate() {
                assert!(if grades[symbol] == 0 { share == 0 } else { share >= least(symbol) });
            }
        }
    }
}

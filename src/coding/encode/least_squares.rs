//! Solves the normal equations of linear least squares, for the encoders that fit a predictor.
//!
//! The weights are sent, so no decoder depends on this code. It still keeps to IEEE basic operations
//! in a fixed order, so that every machine writes the same file.

/// Tikhonov regularisation: each entry of the diagonal is multiplied by `scale`, and `offset` is
/// added. It pulls the weights that the samples say little about towards zero.
#[derive(Clone, Copy)]
pub struct Ridge {
    pub scale: f64,
    pub offset: f64,
}

/// A pivot below this share of its diagonal entry is only rounding error.
const LEAST_PIVOT: f64 = 1e-13;

/// The weights of `taps` inputs that predict a target with the least squared error, by Cholesky
/// factorisation. An input that is a combination of those before it gets a weight of zero.
///
/// `product(row, column)` is the sum, over the samples, of input `row` times input `column`, where
/// `row == taps` stands for the target. It is asked only for `column <= row` and `column < taps`.
pub fn solve(taps: usize, ridge: Ridge, product: &dyn Fn(usize, usize) -> f64) -> Vec<f64> {
    // Factorising with the target as one more row also does the forward substitution.
    let mut factor = vec![0.0; (taps + 1) * taps];
    let at = |row: usize, column: usize| row * taps + column;
    let divide = |value: f64, pivot: f64| if pivot > 0.0 { value / pivot } else { 0.0 };
    for row in 0..=taps {
        for column in 0..taps.min(row + 1) {
            let (own, other) = (&factor[at(row, 0)..][..column], &factor[at(column, 0)..]);
            let known: f64 = own.iter().zip(other).map(|(own, other)| own * other).sum();
            let sum = product(row, column);
            factor[at(row, column)] = if row == column {
                // Exact sums leave at least the offset. Rounded ones may leave less.
                let pivot = (sum * ridge.scale + ridge.offset - known).max(ridge.offset / 4.0);
                if pivot > LEAST_PIVOT * sum { pivot.sqrt() } else { 0.0 }
            } else {
                divide(sum - known, factor[at(column, column)])
            };
        }
    }
    let mut weights = vec![0.0; taps];
    for tap in (0..taps).rev() {
        let known: f64 = (tap + 1..taps).map(|later| factor[at(later, tap)] * weights[later]).sum();
        weights[tap] = divide(factor[at(taps, tap)] - known, factor[at(tap, tap)]);
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Fits the last of four numbers to the other three.
    fn fit(ridge: Ridge, sample: impl Fn([f64; 3]) -> [f64; 4]) -> Vec<f64> {
        let mut random = Random(1);
        let samples = Vec::from_iter(
            (0..50).map(|_| sample([(); 3].map(|()| random.below(201) as f64 - 100.0))),
        );
        solve(3, ridge, &|row, column| samples.iter().map(|each| each[row] * each[column]).sum())
    }

    fn is_near(weights: &[f64], expected: [f64; 3]) -> bool {
        weights.iter().zip(expected).all(|(weight, expected)| (weight - expected).abs() < 1e-6)
    }

    const NO_RIDGE: Ridge = Ridge { scale: 1.0, offset: 0.0 };

    #[test]
    fn an_exact_linear_rule_is_recovered() {
        let weights = fit(NO_RIDGE, |[x, y, z]| [x, x + y, z, 2.0 * x - 0.5 * (x + y) + 3.0 * z]);
        assert!(is_near(&weights, [2.0, -0.5, 3.0]), "{weights:?}");
    }

    #[test]
    fn an_input_that_adds_nothing_gets_no_weight() {
        let repeated = fit(NO_RIDGE, |[x, _, z]| [x, 3.0 * x, z, x + z]);
        let silent = fit(NO_RIDGE, |[x, _, z]| [x, 0.0, z, x + z]);
        assert!(is_near(&repeated, [1.0, 0.0, 1.0]) && is_near(&silent, [1.0, 0.0, 1.0]));
    }

    #[test]
    fn a_ridge_shares_the_weight_between_equal_inputs() {
        let weights = fit(Ridge { scale: 1.0, offset: 0.01 }, |[x, _, z]| [x, x, z, x + z]);
        assert!(is_near(&weights, [0.5, 0.5, 1.0]), "{weights:?}");
    }
}

//! Finds where the writer was made to flush, and where it then forgot its window.

use crate::packing::deflate::corrections::Boundary;
use crate::packing::deflate::syntax::{Part, WINDOW};

fn plain_length(part: &Part) -> usize {
    match part {
        Part::Block(block) => block.tokens.iter().map(|token| token.length()).sum(),
        Part::Stored(stored) => stored.length.into(),
        Part::Header(_) | Part::Trailer(_) => 0,
    }
}

/// One for each part.
pub fn boundaries(parts: &[Part]) -> Vec<Boundary> {
    let mut boundaries = vec![Boundary::default(); parts.len()];
    // How far the matches after a point reach back beyond it, plus one.
    let mut overhang = 0usize;
    for (part, boundary) in parts.iter().zip(&mut boundaries).rev() {
        let bytes = plain_length(part);
        overhang = overhang.saturating_sub(bytes);
        if let Part::Block(block) = part {
            let mut at = 0;
            for token in &block.tokens {
                if !token.is_literal() {
                    overhang = overhang.max((token.distance() + 1).saturating_sub(at));
                }
                at += token.length();
                if at > WINDOW {
                    break;
                }
            }
        }
        *boundary = Boundary { bytes, is_flushed: false, is_reset: overhang == 0 };
    }
    for index in 1..parts.len() {
        let (before, bytes) = (boundaries[index - 1].bytes, boundaries[index].bytes);
        boundaries[index].is_reset &= before == 0;
        // `Z_BLOCK` leaves no empty block as a mark, only blocks of one size.
        boundaries[index - 1].is_flushed = bytes == 0
            || bytes == before && parts[index].tokens().len() != parts[index - 1].tokens().len();
    }
    boundaries
}

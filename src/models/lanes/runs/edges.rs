//! [`RowMethod::Edges`]: codes a row of labels run by run. As in a fax's vertical mode, the end of
//! a run is coded relative to the end of the matching run above, and usually the same label follows
//! both.

use super::contexts::{EDGE, FAR, NEIGHBOUR};
use super::novel::NovelPixels;
use super::rows::{LOOKAHEAD, MARGIN, RecentRows, fill, run_length, window};
use super::{RowCoder, pattern};
use crate::coding::math::bit_length;
use crate::vector::Words;

/// The largest shift of an edge that has its own symbol.
const REACH: usize = 3;
/// The number of shifts. The symbols are: each shift with the predicted label after it, each shift
/// with another label, `FAR_LEFT` and `FAR_RIGHT`.
const MOVES: usize = 2 * REACH + 1;
const FAR_LEFT: usize = 2 * MOVES;
const FAR_RIGHT: usize = FAR_LEFT + 1;

#[inline(always)]
pub fn code_row<V: Words, E: RowCoder>(
    rows: &mut RecentRows,
    y: usize,
    novel: &mut NovelPixels,
    coder: &mut E,
) {
    let (length, limit) = (rows.current.len(), MARGIN + rows.width);
    let (current, above, second) =
        (&mut rows.current[..], &rows.above[..length], &rows.second[..length]);
    // `like` is a column inside the matching run above, if there is one.
    let (mut at, mut label, mut like) = (MARGIN, above[MARGIN], MARGIN);
    while at < limit {
        coder.at(at - MARGIN, y);
        let like_length = run_length::<V>(&above[like..], label, LOOKAHEAD.min(limit - like));
        let expected = (like + like_length).max(at);
        let [a, b, c, d, _] = *window(second, expected);
        let slope = pattern([a == label, b == label, c == label, d == label]);
        let room = if like_length == 0 { 4 } else { (expected - at).min(REACH) };
        let context = if expected == limit { 80 + room } else { 16 * room + slope };

        let (mut stop, mut symbol) = (0, 0);
        if E::WRITES {
            stop = at + run_length::<V>(&current[at..], label, limit - at);
            let is_other = stop < limit && current[stop] != above[expected];
            symbol = match (stop + REACH).checked_sub(expected) {
                Some(moved @ ..MOVES) => moved + MOVES * usize::from(is_other),
                Some(_) => FAR_RIGHT,
                None => FAR_LEFT,
            };
        }
        let symbol = coder.symbol(EDGE.context(context), symbol);
        let stop = match symbol {
            ..MOVES => expected + symbol - REACH,
            MOVES..FAR_LEFT => expected + symbol - MOVES - REACH,
            _ => code_far(coder, symbol, [at, expected, limit], stop),
        };
        let stop = stop.max(at).min(limit);
        if !E::WRITES {
            fill(&mut current[at..], label, stop - at);
        }
        if stop == limit {
            break;
        }
        if symbol < MOVES {
            (label, like) = (above[expected], expected);
        } else {
            let [_, nw, n, ne, _] = *window(above, stop);
            let candidates = [above[expected], n, ne, above[(expected + REACH).min(limit)]];
            let kind = (symbol + 1).saturating_sub(FAR_LEFT);
            let context = 8 * kind + pattern([n == label, n == ne, n == candidates[0]]);
            label = novel.choose(
                coder,
                NEIGHBOUR.context(context),
                candidates,
                current[stop],
                [label, n, nw],
            );
            like = if ne == label {
                stop + 1
            } else if n != label && candidates[0] == label {
                expected
            } else {
                stop
            };
        }
        if !E::WRITES {
            current[stop] = label;
        }
        at = stop + 1;
    }
}

/// Codes a `stop` that is far from `expected`, as its distance from the nearer end of the columns
/// where it can be.
#[inline(never)]
fn code_far(
    coder: &mut impl RowCoder,
    symbol: usize,
    [at, expected, limit]: [usize; 3],
    stop: usize,
) -> usize {
    let (first, last) =
        if symbol == FAR_LEFT { (at, expected - REACH - 1) } else { (expected + REACH + 1, limit) };
    let (from_first, from_last) = (stop.wrapping_sub(first), last.wrapping_sub(stop));
    let context =
        3 * (2 * bit_length(last.saturating_sub(first) as u32).min(9) as usize + symbol - FAR_LEFT);
    let is_late = coder.symbol(FAR.context(context), usize::from(from_last < from_first)) != 0;
    let distance = coder
        .number(FAR.context(context + 1 + usize::from(is_late)), from_first.min(from_last) as u32);
    if is_late {
        last.saturating_sub(distance as usize)
    } else {
        first.saturating_add(distance as usize)
    }
}

//! A row of a screen or a drawing: runs where the neighbours are all alike, and elsewhere a choice
//! among them and the pixel that came with the same neighbours before.

use super::census::{CHOICE, DISTANCE, RUN};
use super::end::{End, bit_length, pattern};
use super::memory::{Memory, mix};
use super::novel::NovelPixels;
use super::rows::{LOOKAHEAD, MARGIN, Rows, fill, run_length, window};
use crate::vector::Words;

#[inline(always)]
pub fn code_row<V: Words, E: End>(
    rows: &mut Rows,
    y: usize,
    (memory, novel): (&mut Memory, &mut NovelPixels),
    end: &mut E,
) {
    let (length, limit) = (rows.current.len(), MARGIN + rows.width);
    let (current, above, second) =
        (&mut rows.current[..], &rows.above[..length], &rows.second[..length]);
    let (mut at, mut w, mut was_broken) = (MARGIN, above[MARGIN], false);
    while at < limit {
        let [_, nw, n, ne, _] = *window(above, at);
        if (w ^ nw) | (w ^ n) | (w ^ ne) == 0 {
            end.at(at - MARGIN, y);
            let stretch = run_length::<V>(&above[at + 1..], w, LOOKAHEAD.min(limit - at));
            let known = if E::WRITES { run_length::<V>(&current[at..], w, stretch) } else { 0 };
            let run = code_run(end, known, stretch, was_broken);
            if !E::WRITES {
                fill(&mut current[at..], w, run);
            }
            (at, was_broken) = (at + run, run < stretch);
            if at == limit {
                break;
            }
        }
        end.at(at - MARGIN, y);
        let (&[ww, _, pixel, ..], &[_, nw, n, ne, nee]) = (window(current, at), window(above, at));
        let hash =
            [(nee, second[at + 1]), (nw, n), (ne, second[at]), (ww, w)].into_iter().fold(1, mix);
        let recall = memory.recall(hash, n);
        let known = recall.pixel;
        let context = pattern([w == nw, n == nw, n == ne, known == w, known == n, w == n])
            | recall.trust << 6;
        w = novel.choose(end, CHOICE.context(context), [known, w, n, ne], pixel, [w, n, nw]);
        memory.learn(recall, w);
        if !E::WRITES {
            current[at] = w;
        }
        at += 1;
    }
}

/// Codes how far a run goes along the `stretch` where the row above stays flat.
#[inline(always)]
fn code_run(end: &mut impl End, run: usize, stretch: usize, was_broken: bool) -> usize {
    const WHOLE: usize = 0;
    const FROM_START: usize = 1;
    let size = bit_length(stretch as u32).min(11) as usize;
    let from_end = stretch.wrapping_sub(run + 1);
    let way = if run == stretch { WHOLE } else { FROM_START + usize::from(from_end < run) };
    let way = end.likely_first(RUN.context(2 * size + usize::from(was_broken)), way);
    if way == WHOLE {
        return stretch;
    }
    let distance = end.number(DISTANCE.context(2 * size + way - 1), run.min(from_end) as u32);
    let distance = (distance as usize).min(stretch - 1);
    if way == FROM_START { distance } else { stretch - 1 - distance }
}

//! The walk over a canvas that encoder and decoder share, row by row.

use super::census::REPEAT;
use super::end::End;
use super::memory::Memory;
use super::novel::NovelPixels;
use super::rows::{MARGIN, Packing, Rows};
use super::{edges, patterns};
use crate::raster::Shape;
use crate::vector::Words;

/// How the rows that differ from the one above are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Edges,
    Patterns,
}

#[inline(always)]
pub fn scan<V: Words, E: End>(shape: Shape, packing: Packing, method: Method, end: &mut E) {
    let mut memory = (method == Method::Patterns).then(|| Memory::new(shape.pixels()));
    let (mut novel, mut rows, mut repeats) = (NovelPixels::new(packing), Rows::new(shape.width), 0);
    for y in 0..shape.height {
        end.enter(y, rows.pixels());
        end.at(0, y);
        let pixels = MARGIN..MARGIN + shape.width;
        let is_same = E::WRITES && rows.current[pixels.clone()] == rows.above[pixels.clone()];
        repeats = end.likely_first(REPEAT.context(repeats), is_same.into());
        if repeats == 0 {
            match &mut memory {
                Some(memory) => patterns::code_row::<V, E>(&mut rows, y, (memory, &mut novel), end),
                None => edges::code_row::<V, E>(&mut rows, y, &mut novel, end),
            }
        } else {
            rows.repeat();
        }
        end.leave(y, &rows.current[pixels]);
        rows.advance();
    }
}

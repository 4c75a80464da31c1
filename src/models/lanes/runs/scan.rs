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
        end.at(0, y);
        let is_same = end.is_repeat(y);
        if end.likely_first(REPEAT.context(repeats.min(1)), is_same.into()) != 0 {
            rows.repeat(repeats);
            repeats += 1;
        } else {
            end.enter(y, rows.pixels());
            match &mut memory {
                Some(memory) => patterns::code_row::<V, E>(&mut rows, y, (memory, &mut novel), end),
                None => edges::code_row::<V, E>(&mut rows, y, &mut novel, end),
            }
            rows.advance();
            repeats = 0;
        }
        end.leave(y, &rows.above[MARGIN..][..shape.width], repeats > 0);
    }
}

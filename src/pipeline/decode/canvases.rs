//! The decoded segments of a block. Each is fetched when the script first needs it, and dropped
//! once the script has no more use for it.

use super::supply::Supply;
use crate::container::directory::Directory;
use crate::container::script::{Instruction, Script};
use crate::error::{Error, Result};
use crate::picture::Pixels;
use std::collections::VecDeque;

/// A sample may be taken a byte at a time, and so this often.
const MOST_USES: u64 = 8;

#[derive(Default)]
struct Canvas {
    /// With the row of the canvas at which each starts.
    segments: VecDeque<(usize, Pixels)>,
    rows_fetched: usize,
    /// The number of the last instruction that takes rows from it.
    last_use: Option<usize>,
}

pub struct Canvases(Vec<Canvas>);

impl Canvases {
    pub fn new(directory: &Directory, script: Script) -> Result<Self> {
        let mut canvases = Vec::from_iter(directory.canvases.iter().map(|_| Canvas::default()));
        let mut uses_left = MOST_USES
            * directory.canvases.iter().map(|canvas| canvas.region.samples()).sum::<u64>();
        for (number, instruction) in script.enumerate() {
            if let Instruction::Rows(rows) = instruction? {
                canvases[rows.canvas].last_use = Some(number);
                uses_left = uses_left
                    .checked_sub(rows.region.samples())
                    .ok_or_else(|| Error::damaged("a script takes the same rows over and over"))?;
            }
        }
        Ok(Self(canvases))
    }

    /// The segment that holds a row of a canvas, and the row at which it starts.
    pub fn segment(
        &mut self,
        canvas: usize,
        row: usize,
        supply: &mut Supply,
    ) -> Result<(usize, &Pixels)> {
        while self.0[canvas].rows_fetched <= row {
            for (segment, pixels) in supply.next_group()? {
                let own = &mut self.0[segment.canvas];
                own.segments.push_back((own.rows_fetched, pixels));
                own.rows_fetched += segment.shape.height;
            }
        }
        let segments = &self.0[canvas].segments;
        let (top, pixels) = &segments[segments.partition_point(|&(top, _)| top <= row) - 1];
        Ok((*top, pixels))
    }

    /// Says that an instruction is done with the rows of a canvas above `row`.
    pub fn passed(&mut self, canvas: usize, row: usize, instruction: usize) {
        let canvas = &mut self.0[canvas];
        let is_above = |(top, pixels): &(usize, Pixels)| top + pixels.shape().height <= row;
        while canvas.last_use == Some(instruction) && canvas.segments.front().is_some_and(is_above)
        {
            canvas.segments.pop_front();
        }
    }
}

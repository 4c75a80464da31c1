//! The decoded segments of a block. Each is fetched when the script first needs it, and dropped
//! once the script has no more use for it.

use super::supply::Supply;
use crate::container::directory::Directory;
use crate::container::limits::SCANS_OF_A_BLOCK;
use crate::container::script::{Instruction, Script};
use crate::error::{Error, Result};
use crate::picture::Pixels;
use crate::pipeline::codec::Contents;
use crate::raster::Coefficients;
use std::collections::VecDeque;
use std::ops::Range;

/// A sample may be taken a byte at a time, and so this often.
const MOST_USES: u64 = 8;

#[derive(Default)]
struct Canvas {
    /// The rows of the canvas that each holds, and its contents unless its group was passed over.
    segments: VecDeque<(Range<usize>, Option<Contents>)>,
    rows_fetched: usize,
    /// The number of the last instruction that takes rows from it.
    last_use: Option<usize>,
}

pub struct Canvases(Vec<Canvas>);

impl Canvases {
    pub fn new(directory: &Directory, script: Script) -> Result<Self> {
        let mut canvases = Vec::from_iter(directory.canvases.iter().map(|_| Canvas::default()));
        let (mut samples_left, mut blocks_left) = (0u64, 0u64);
        for canvas in &directory.canvases {
            let region = canvas.region;
            match canvas.sampling.map(|sampling| sampling.shape(region.width, region.height)) {
                Some(shape) => blocks_left += SCANS_OF_A_BLOCK * shape.blocks() as u64,
                None => samples_left += MOST_USES * region.samples(),
            }
        }
        for (number, instruction) in script.enumerate() {
            let (canvas, left, taken) = match instruction? {
                Instruction::Rows(rows) => (rows.canvas, &mut samples_left, rows.region.samples()),
                Instruction::Scan(own) => {
                    let blocks = own.grid(directory)?.blocks_until(own.scan.end);
                    (own.canvas, &mut blocks_left, blocks as u64)
                }
                _ => continue,
            };
            canvases[canvas].last_use = Some(number);
            *left = left
                .checked_sub(taken)
                .ok_or_else(|| Error::damaged("a script takes the same rows over and over"))?;
        }
        Ok(Self(canvases))
    }

    /// The segment that holds a row of a canvas of pixels, and the row at which it starts.
    pub fn pixels(
        &mut self,
        canvas: usize,
        row: usize,
        supply: &mut Supply,
    ) -> Result<(usize, &Pixels)> {
        match self.segment(canvas, row, supply)? {
            (rows, Contents::Pixels(pixels)) => Ok((rows.start, pixels)),
            _ => Err(Error::damaged("some rows do not fit their canvas")),
        }
    }

    /// The same for a canvas of coefficients.
    pub fn coefficients(
        &mut self,
        canvas: usize,
        row: usize,
        supply: &mut Supply,
    ) -> Result<(usize, &Coefficients)> {
        match self.segment(canvas, row, supply)? {
            (rows, Contents::Coefficients(band)) => Ok((rows.start, band)),
            _ => Err(Error::damaged("a scan does not fit its canvas")),
        }
    }

    fn segment(
        &mut self,
        canvas: usize,
        row: usize,
        supply: &mut Supply,
    ) -> Result<(&Range<usize>, &Contents)> {
        while self.0[canvas].rows_fetched <= row {
            for (segment, contents) in supply.next_group()? {
                let own = &mut self.0[segment.canvas];
                let rows = own.rows_fetched..own.rows_fetched + segment.shape.height;
                own.rows_fetched = rows.end;
                own.segments.push_back((rows, contents));
            }
        }
        let segments = &self.0[canvas].segments;
        let (rows, contents) = &segments[segments.partition_point(|(rows, _)| rows.end <= row)];
        Ok((
            rows,
            contents.as_ref().ok_or_else(|| Error::damaged("a group of its pixels is damaged"))?,
        ))
    }

    /// Says that an instruction is done with the rows of a canvas above `row`.
    pub fn passed(&mut self, canvas: usize, row: usize, instruction: usize) {
        let canvas = &mut self.0[canvas];
        let is_above = |(rows, _): &(Range<usize>, _)| rows.end <= row;
        while canvas.last_use == Some(instruction) && canvas.segments.front().is_some_and(is_above)
        {
            canvas.segments.pop_front();
        }
    }
}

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

/// How many times a script may read each sample, on average. It bounds a decoder's time, and allows
/// for a 64-bit sample that is read a byte at a time.
const MOST_USES: u64 = 8;

#[derive(Default)]
struct DecodedCanvas {
    /// Each fetched segment: its rows in the canvas, and its contents unless its group was skipped.
    segments: VecDeque<(Range<usize>, Option<Contents>)>,
    rows_fetched: usize,
    /// The number of the last instruction that takes rows from it.
    last_use: Option<usize>,
}

pub struct DecodedCanvases(Vec<DecodedCanvas>);

impl DecodedCanvases {
    /// Reads the script ahead, to find the last use of each canvas and to check how often it is read.
    pub fn new(directory: &Directory, script: Script) -> Result<Self> {
        let mut canvases =
            Vec::from_iter(directory.canvases.iter().map(|_| DecodedCanvas::default()));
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

    /// Like [`DecodedCanvases::pixels`], for a canvas of JPEG coefficients.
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

    /// Drops the segments that lie wholly above `row`, if `instruction` is the last that reads this
    /// canvas.
    pub fn passed(&mut self, canvas: usize, row: usize, instruction: usize) {
        let canvas = &mut self.0[canvas];
        let is_above = |(rows, _): &(Range<usize>, _)| rows.end <= row;
        while canvas.last_use == Some(instruction) && canvas.segments.front().is_some_and(is_above)
        {
            canvas.segments.pop_front();
        }
    }
}

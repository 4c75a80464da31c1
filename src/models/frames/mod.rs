//! Codes a group of grey or colour segments of one shape: the slices of a volume, the frames of a
//! film, or a single image.
//!
//! A frame that equals an earlier one is only a reference to it. The others form *stacks*. A stack
//! is coded by `colour` as one tall image, so its frames share palettes, trees and counts, and a
//! frame can be predicted from the two before it. There is no motion compensation.
//!
//! The payload is a table of [`Contents`], if there are several frames, and then the code of each
//! stack. Start at [`decode_frames`].

#[cfg(not(cse2d_decode_only))]
pub mod encode;

use crate::coding::{Coder, Damaged, Flags, Numbers, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::report::{CostItem, Report};
use crate::models::segment::read_segment;
use crate::raster::{Raster, Shape};
use crate::version::Version;

/// How a frame relates to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Frame {
    /// It equals the frame this many places back.
    Repeats(usize),
    StartsStack,
    JoinsStack,
}

/// The table of contents of a group.
struct Contents {
    frames: Vec<Frame>,
    /// The bytes of each stack's code. The last is left out, since it takes the rest of the
    /// payload.
    lengths: Vec<u32>,
}

/// The most frames of this shape in a stack. The limit bounds a decoder's memory as that of a
/// segment does.
fn most_stacked(shape: Shape) -> usize {
    ((1 << 24) / shape.channels.div_ceil(4) / shape.pixels()).min((1 << 20) / shape.height).max(1)
}

impl Contents {
    /// The placeholder that a reader passes to [`Contents::code`].
    fn unknown(frames: usize) -> Self {
        Self { frames: vec![Frame::StartsStack; frames], lengths: Vec::new() }
    }

    fn code(&mut self, coder: &mut impl Coder, shape: Shape) -> Result<(), Damaged> {
        let (mut repeats, mut joins) = (Flags::default(), Flags::default());
        let (mut distances, mut lengths) = (Numbers::default(), Numbers::default());
        for (index, frame) in self.frames.iter_mut().enumerate().skip(1) {
            let back = if let Frame::Repeats(back) = *frame { back as u32 } else { 0 };
            *frame = if repeats.code(coder, back > 0) {
                Frame::Repeats(
                    1 + distances.code(coder, back.saturating_sub(1), index as u32 - 1) as usize,
                )
            } else if joins.code(coder, *frame == Frame::JoinsStack) {
                Frame::JoinsStack
            } else {
                Frame::StartsStack
            };
        }
        let stacks = self.stacks();
        if stacks.iter().any(|stack| stack.len() > most_stacked(shape)) {
            return Err(Damaged("a stack has too many frames"));
        }
        self.lengths.resize(stacks.len() - 1, 0);
        for length in &mut self.lengths {
            *length = lengths.code(coder, *length, 1 << 30);
        }
        Ok(())
    }

    /// The indices of the frames in each stack.
    fn stacks(&self) -> Vec<Vec<usize>> {
        let mut stacks: Vec<Vec<usize>> = Vec::new();
        for (index, frame) in self.frames.iter().enumerate() {
            match (frame, stacks.last_mut()) {
                (Frame::Repeats(_), _) => {}
                (Frame::JoinsStack, Some(stack)) => stack.push(index),
                _ => stacks.push(vec![index]),
            }
        }
        stacks
    }
}

/// Decodes the frames of a group.
pub fn decode_frames(
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Raster>, Damaged> {
    let read = |tall: Shape, code: &[u8]| {
        let stack = read_segment(tall, code, &mut BitAccounts::default(), version)?;
        let height = shapes[0].height;
        if tall.height == height {
            return Ok(vec![stack]);
        }
        Ok((0..tall.height).step_by(height).map(|top| stack.rows(top..top + height)).collect())
    };
    for_each_frame(shapes, payload, read, Raster::clone)
}

/// Reports where the bits of each frame go.
pub fn analyze_frames(
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Report>, Damaged> {
    let read = |tall: Shape, code: &[u8]| {
        let mut accounts = BitAccounts::open(tall);
        read_segment(tall, code, &mut accounts, version)?;
        Ok(share_out(accounts.close(code.len()), shapes[0].pixels()))
    };
    for_each_frame(shapes, payload, read, Report::of_repeat)
}

/// Parses a payload, and returns one item for each frame. `read` turns the code of a stack into the
/// items of its frames, and `repeat` makes the item of a repeat from that of its original.
fn for_each_frame<T>(
    shapes: &[Shape],
    payload: &[u8],
    read: impl Fn(Shape, &[u8]) -> Result<Vec<T>, Damaged>,
    repeat: impl Fn(&T) -> T,
) -> Result<Vec<T>, Damaged> {
    const SHORT: Damaged = Damaged("a group's payload ends early");
    let shape = shapes[0];
    if shape.is_bilevel() || shapes.iter().any(|&other| other != shape) {
        return Err(Damaged("the segments of a group are no frames"));
    }
    let (mut contents, mut rest) = (Contents::unknown(shapes.len()), payload);
    if shapes.len() > 1 {
        let (length, after) = rest.split_first_chunk().ok_or(SHORT)?;
        let code;
        (code, rest) = after.split_at_checked(u16::from_le_bytes(*length).into()).ok_or(SHORT)?;
        contents.code(&mut Reader::new(code), shape)?;
    }
    let mut distinct = Vec::new();
    for (index, stack) in contents.stacks().iter().enumerate() {
        let length = contents.lengths.get(index).map_or(rest.len(), |&length| length as usize);
        let code;
        (code, rest) = rest.split_at_checked(length).ok_or(SHORT)?;
        distinct.extend(read(Shape { height: stack.len() * shape.height, ..shape }, code)?);
    }
    let (mut distinct, mut all) = (distinct.into_iter(), Vec::new());
    for frame in contents.frames {
        all.extend(match frame {
            Frame::Repeats(back) => Some(repeat(&all[all.len() - back])),
            _ => distinct.next(),
        });
    }
    Ok(all)
}

/// Splits a stack's report by frame. Each gets the bytes of its own pixels, and the first gets all
/// the rest.
fn share_out(mut stack: Report, pixels: usize) -> Vec<Report> {
    let (mut spare, mut reports) = (0, Vec::new());
    let of_pixels = stack.bytes.iter_mut().find(|(part, _)| *part == CostItem::Pixels);
    let left = of_pixels.map_or(&mut spare, |(_, bytes)| bytes);
    for heat in stack.heat[pixels..].chunks(pixels) {
        let bits: f64 = heat.iter().map(|&bits| f64::from(bits)).sum();
        let own = ((bits / 8.0).round() as usize).min(*left);
        *left -= own;
        reports.push(Report {
            model: stack.model,
            trees: Vec::new(),
            bytes: vec![(CostItem::Pixels, own)],
            heat: heat.to_vec(),
        });
    }
    stack.heat.truncate(pixels);
    reports.insert(0, stack);
    reports
}

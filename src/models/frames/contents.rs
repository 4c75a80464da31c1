//! The table of contents of a group: its repeats, its stacks, and their lengths in bytes.

use crate::coding::{Coder, Damaged, Flags, Numbers};
use crate::raster::Shape;

/// How a frame relates to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// It equals the frame this many places back.
    Repeats(usize),
    StartsStack,
    JoinsStack,
}

/// The table of contents of a group.
pub struct Contents {
    pub frames: Vec<Frame>,
    /// The bytes of each stack's code. The last is left out, since it takes the rest of the
    /// payload.
    pub lengths: Vec<u32>,
}

/// The most frames of this shape in a stack. The limit bounds a decoder's memory as that of a
/// segment does.
pub fn most_stacked(shape: Shape) -> usize {
    ((1 << 24) / shape.channels.div_ceil(4) / shape.pixels()).min((1 << 20) / shape.height).max(1)
}

impl Contents {
    /// The placeholder that a reader passes to [`Contents::code`].
    pub fn unknown(frames: usize) -> Self {
        Self { frames: vec![Frame::StartsStack; frames], lengths: Vec::new() }
    }

    pub fn code(&mut self, coder: &mut impl Coder, shape: Shape) -> Result<(), Damaged> {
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
    pub fn stacks(&self) -> Vec<Vec<usize>> {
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

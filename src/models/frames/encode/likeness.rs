//! Finds the frames that are exact repeats, and those that are alike enough to share a model.

use crate::models::frames::{Frame, most_stacked};
use crate::models::grey::encode::Probe;
use crate::models::mixing::hash;
use crate::raster::{Raster, Samples, Shape};
use std::collections::HashMap;

/// A frame of at most this many pixels is always stacked, since a model of its own would cost more
/// than it saves.
pub const SMALL_FRAME: usize = 1 << 14;

/// The most samples in a stack. An encoder takes about 25 bytes of memory for each.
const MOST_SAMPLES: usize = 1 << 22;

/// Whether to add `next`, which has the same shape, to a group. The segments of a large image are
/// not joined unless they are equal, so that each can have its own thread.
pub fn joins_frames(group: &[Raster], next: &Raster) -> bool {
    let shape = next.shape();
    let fits = shape.pixels() <= 1 << 20 && (group.len() + 1) * shape.samples() <= MOST_SAMPLES;
    !shape.is_bilevel() && (fits || group.last() == Some(next))
}

/// Whether frames are so thin that they are probably the pieces of one strip, and would be slow to
/// code one by one.
pub fn is_thin(shape: Shape) -> bool {
    shape.width.min(shape.height) <= 32
}

/// Decides for each frame whether it repeats an earlier one, joins the current stack or starts
/// another.
pub fn sort_frames(frames: &[&Samples]) -> Vec<Frame> {
    if frames.len() == 1 {
        return vec![Frame::StartsStack];
    }
    let mut seen: HashMap<u64, Vec<usize>> = HashMap::new();
    let shape = frames[0].shape;
    let most = most_stacked(shape).min(MOST_SAMPLES / shape.samples());
    let mut stack: Option<Stack> = None;
    let sort = |index: usize| {
        let frame = frames[index];
        let alike = seen.entry(fingerprint(&frame.values)).or_default();
        if let Some(earlier) = alike.iter_mut().find(|earlier| frames[**earlier] == frame) {
            return Frame::Repeats(index - std::mem::replace(earlier, index));
        }
        alike.push(index);
        let statistics = Statistics::of(frame);
        match &mut stack {
            Some(stack)
                if stack.count < most && stack.suits(frames[stack.last], frame, statistics) =>
            {
                (stack.count, stack.last) = (stack.count + 1, index);
                Frame::JoinsStack
            }
            _ => {
                stack = Some(Stack { count: 1, last: index, statistics });
                Frame::StartsStack
            }
        }
    };
    (0..frames.len()).map(sort).collect()
}

fn fingerprint(values: &[u16]) -> u64 {
    let word = |four: &[u16]| four.iter().fold(0, |word, &value| word << 16 | u64::from(value));
    values.chunks(4).fold(0, |key, four| hash(key, word(four)))
}

/// Two figures of a [`Probe`] of a frame's first channel. A small frame has none.
#[derive(Clone, Copy)]
struct Statistics {
    entropy: f32,
    repeated: f32,
}

impl Statistics {
    fn of(Samples { shape, values }: &Samples) -> Option<Self> {
        (shape.pixels() > SMALL_FRAME).then(|| {
            let first: Vec<u16> = values.iter().step_by(shape.channels).copied().collect();
            let Probe { entropy, repeated, .. } =
                Probe::new(&first, shape.width, shape.maxval, |value| value);
            Self { entropy, repeated }
        })
    }
}

/// The stack that frames are being added to.
struct Stack {
    count: usize,
    last: usize,
    /// Those of its first frame.
    statistics: Option<Statistics>,
}

impl Stack {
    fn suits(&self, last: &Samples, frame: &Samples, statistics: Option<Statistics>) -> bool {
        let (Some(first), Some(statistics)) = (self.statistics, statistics) else { return true };
        (statistics.entropy - first.entropy).abs() < 0.5 + 0.25 * first.entropy
            && (statistics.repeated - first.repeated).abs() < 0.2
            && (is_thin(frame.shape) || show_the_same(&last.values, &frame.values))
    }
}

/// Whether two frames show the same scene: a sample is much nearer to the one at its position in
/// the other frame than to a random one.
fn show_the_same(last: &[u16], next: &[u16]) -> bool {
    let (mut same_place, mut elsewhere) = (0, 0);
    for sample in 0..4096 {
        let [here, there] =
            [0, 1].map(|salt| ((hash(sample, salt << 32) >> 8) % next.len() as u64) as usize);
        same_place += u64::from(next[here].abs_diff(last[here]));
        elsewhere += u64::from(next[here].abs_diff(next[there]));
    }
    3 * same_place <= 2 * elsewhere
}

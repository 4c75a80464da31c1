//! Tells which frames repeat one, and which are so alike that one model should suit them.

use crate::models::frames::contents::{Frame, most_stacked};
use crate::models::grey::encode::Probe;
use crate::models::mixing::hash;
use crate::raster::{Raster, Samples, Shape};
use std::collections::HashMap;

/// A frame of up to so many pixels cannot pay for a model of its own, whatever it shows.
pub const SMALL_FRAME: usize = 1 << 14;

/// An encoder takes about 25 bytes for each sample of a stack.
const MOST_SAMPLES: usize = 1 << 22;

/// Whether an encoder adds `next`, of the same shape, to a group. The segments of a large image
/// are never joined, so that each has its own thread.
pub fn joins_frames(group: &[Raster], next: &Raster) -> bool {
    let shape = next.shape();
    let fits = shape.pixels() <= 1 << 20 && (group.len() + 1) * shape.samples() <= MOST_SAMPLES;
    !shape.is_bilevel() && (fits || group.last() == Some(next))
}

/// Thin frames are the pieces of a strip, or too slow to be coded one by one.
pub fn is_thin(shape: Shape) -> bool {
    shape.width.min(shape.height) <= 32
}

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
    values.chunks(4).fold(0, |name, four| hash(name, word(four)))
}

/// What a probe finds in the first channel of a frame that is not small.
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

struct Stack {
    count: usize,
    last: usize,
    /// Of its first frame.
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

/// Whether samples lie much nearer to those at the same place than to those anywhere else.
fn show_the_same(last: &[u16], next: &[u16]) -> bool {
    let (mut same_place, mut elsewhere) = (0, 0);
    for sample in 0..4096 {
        let [here, there] =
            [0, 1].map(|salt| (hash(sample, salt << 32) >> 8) as usize % next.len());
        same_place += u64::from(next[here].abs_diff(last[here]));
        elsewhere += u64::from(next[here].abs_diff(next[there]));
    }
    3 * same_place <= 2 * elsewhere
}

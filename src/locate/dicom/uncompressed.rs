//! Finds frames whose samples are not compressed, though they may be packed in unusual ways.

use super::attributes::{Attributes, PHOTOMETRIC_INTERPRETATION};
use super::element::Element;
use super::frames::uncoded;
use crate::error::Result;
use crate::locate::locator::Locator;
use crate::locate::slices::Slices;
use crate::packing::Step;
use crate::picture::Extra;
use crate::stream::{ByteOrder, View};
use std::ops::Range;

/// A frame that stays literal is listed only if the file has this many bytes for it, so that a wild
/// count cannot make a long list.
const LEAST_FRAME_BYTES: u64 = 16;

/// How the samples of a frame become bytes.
pub struct Storage {
    /// Outermost first. They cover all frames at once, as a frame may start within a byte or a word.
    pub steps: Vec<Step>,
    pub frame_bits: u64,
}

impl Storage {
    /// Or why such frames cannot be coded. `is_subsampled` says that two pixels share their chroma.
    pub fn of(frames: &mut Slices, is_subsampled: bool) -> Result<Self, &'static str> {
        let shape = frames.image.shape;
        let (depth, mut steps) = (shape.depth(), Vec::new());
        let mut frame_bits = shape.pixels() * (shape.channels * depth) as u64;
        let row_bits = shape.width * if frames.is_planar { 1 } else { shape.channels };
        if is_subsampled {
            if shape.channels != 3 || !shape.width.is_multiple_of(2) || depth % 8 != 0 {
                return Err("its chroma is subsampled, and its pixels do not pair up");
            }
            steps.push(Step::SharedChroma { sample_bytes: depth / 8 });
            (frames.is_planar, frame_bits) = (false, frame_bits / 3 * 2);
        } else if depth == 1 && row_bits.is_multiple_of(8) {
            frames.steps = [Step::ReversedBits].into();
        } else if depth == 1 {
            steps.push(Step::UnalignedRows { row_bits });
        } else if depth % 8 != 0 {
            return Err("its samples are packed across the ends of words");
        }
        Ok(Self { steps, frame_bits })
    }
}

/// Reports the frames in the value of an element whose length is defined.
pub fn locate_native(
    locator: &mut Locator,
    file: View,
    attributes: &Attributes,
    element: Element,
    mut frames: Slices,
) -> Result<()> {
    let length = element.length.unwrap_or(0);
    // Some writers keep this name after they have decompressed a frame to full size.
    let is_subsampled = attributes.text(PHOTOMETRIC_INTERPRETATION).ends_with("_422")
        && length / frames.count < frames.slice_bytes();
    let mut storage = match Storage::of(&mut frames, is_subsampled) {
        Ok(storage) if 8 * length >= storage.frame_bits => storage,
        other => {
            let reason = other.err().unwrap_or("its pixel data are shorter than a frame");
            return list_uncoded(locator, file.after(element.start), length, &frames, reason);
        }
    };
    if frames.image.shape.depth() <= 8
        && attributes.order == ByteOrder::Big
        && element.vr == Some(*b"OW")
    {
        storage.steps.insert(0, Step::SwappedBytes);
    }
    // The length decides how many frames there are, unless all that it adds is padding to a whole word.
    let padded_length = |count: u64| count.saturating_mul(storage.frame_bits).div_ceil(16) * 2;
    let present = 8 * length / storage.frame_bits;
    if present < frames.count {
        locator.note(Extra::MissingImages);
    }
    if present < frames.count || length > padded_length(frames.count) {
        frames.count = present;
    }
    let used = padded_length(frames.count).min(length);
    if used < length {
        locator.remark("the pixel data end with less than a frame");
    }
    locate_through(locator, file, element.start..element.start + used, &storage.steps, &mut frames)
}

/// Opens each step in turn on a range of the file, and reports the frames within the last.
pub fn locate_through(
    locator: &mut Locator,
    file: View,
    range: Range<u64>,
    steps: &[Step],
    frames: &mut Slices,
) -> Result<()> {
    let Some((&step, inner)) = steps.split_first() else {
        return frames.locate(locator, file, range.start).map(drop);
    };
    // The palette's offsets in the file would mean nothing within the step.
    frames.palettes.clear();
    let inside = |locator: &mut Locator, plain: View| {
        locate_through(locator, plain, 0..u64::MAX, inner, frames)
    };
    locator.open(file.slice(range), step, inside).map(drop)
}

/// Lists the frames in the first `length` bytes of `data` as pages that stay literal.
fn list_uncoded(
    locator: &mut Locator,
    data: View,
    length: u64,
    frames: &Slices,
    reason: &str,
) -> Result<()> {
    for index in 0..frames.count.min(length.div_ceil(LEAST_FRAME_BYTES)) {
        if !data.reaches(index * LEAST_FRAME_BYTES)? {
            break;
        }
        locator.found_image(data, uncoded(frames, reason))?;
    }
    Ok(())
}

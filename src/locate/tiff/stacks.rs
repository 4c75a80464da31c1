//! Stacks with one IFD. ImageJ, MetaMorph and tifffile store further uncompressed planes straight
//! after the first, and give only their number.

use super::axes::{imagej_count, tifffile_axes};
use super::directories::Ifd;
use crate::format1::tiff::tags;
use crate::locate::find::{Located, Part};
use crate::picture::{ImageShape, product};

/// MetaMorph has one value of this tag for each plane.
const PLANE_INFO: u16 = 33629;

/// The planes after `first` in a stack of `claimed`, as far as the file holds them.
pub fn later_planes(
    first: &Located,
    claimed: u64,
    file_length: u64,
) -> impl Iterator<Item = Located> {
    let parts = first.parts.as_deref().unwrap_or_default();
    let is_raw = parts.iter().all(|part| part.steps.is_empty() && part.jpeg.is_none());
    let start = parts.iter().map(|part| part.extent.start).min().unwrap_or(0);
    let end = parts.iter().map(|part| part.extent.end).max().unwrap_or(0);
    let planes = if is_raw && end > start {
        claimed.min(file_length.saturating_sub(start) / (end - start))
    } else {
        0
    };
    (1..planes).map(move |plane| {
        let shift = plane * (end - start);
        let moved = |part: &Part| Part {
            extent: part.extent.start + shift..part.extent.end + shift,
            ..part.clone()
        };
        Located {
            image: first.image.clone(),
            is_page: true,
            parts: Ok(parts.iter().map(moved).collect()),
            palettes: Vec::new(),
        }
    })
}

/// How many planes of this shape an IFD claims to stand for. ImageJ and MetaMorph mean it only if the
/// IFD `is_alone` in the file, while tifffile marks each such series as truncated.
pub fn claimed_planes(directory: &Ifd, plane: ImageShape, is_alone: bool) -> u64 {
    let description = directory.tags.entries.get(&tags::DESCRIPTION);
    let text = description.map(|values| String::from_utf8_lossy(&values.bytes)).unwrap_or_default();
    if !is_alone && !text.contains("\"truncated\": true") {
        return 1;
    }
    let samples = plane.pixels().saturating_mul(plane.channels as u64);
    imagej_count(&text, "images")
        .or(tifffile_axes(&text).map(|axes| product(&axes) / samples))
        .or(directory.locations.get(&PLANE_INFO).map(|location| location.count))
        .unwrap_or(1)
}

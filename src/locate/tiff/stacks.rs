//! The planes that ImageJ and MetaMorph put behind a page without directories of their own.

use super::directories::Directory;
use crate::format1::tiff::tags;
use crate::locate::find::{Located, Part};

/// MetaMorph has one value of this tag for each plane.
const PLANE_INFO: u16 = 33629;

/// The planes after `first`, the only page, as far as the file holds them.
pub fn further_planes(
    directory: &Directory,
    first: &Located,
    file_length: u64,
) -> impl Iterator<Item = Located> {
    let parts = first.parts.as_deref().unwrap_or_default();
    let is_raw = parts.iter().all(|part| part.steps.is_empty());
    let start = parts.iter().map(|part| part.extent.start).min().unwrap_or(0);
    let end = parts.iter().map(|part| part.extent.end).max().unwrap_or(0);
    let planes = if is_raw && end > start {
        claimed_planes(directory).min(file_length.saturating_sub(start) / (end - start))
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

fn claimed_planes(directory: &Directory) -> u64 {
    let description = directory
        .tags
        .entries
        .get(&tags::DESCRIPTION)
        .map(|values| String::from_utf8_lossy(&values.bytes));
    let of_imagej = description.filter(|text| text.starts_with("ImageJ=")).and_then(|text| {
        text.split(['\n', '\r', '\0'])
            .find_map(|line| line.strip_prefix("images=")?.trim().parse().ok())
    });
    of_imagej.or(directory.places.get(&PLANE_INFO).map(|place| place.count)).unwrap_or(1)
}

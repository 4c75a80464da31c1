//! The axes of a file's pages, as tifffile gives them. TIFF itself knows only planar channels, but
//! ImageJ, OME and tifffile name further axes in the description of the first page.

use super::directories::Ifd;
use crate::error::Result;
use crate::format1::tiff::tags;
use crate::picture::{Axes, ImageShape, Region, SampleOrder, product};
use crate::stream::View;

/// No more of a description is read.
const LONGEST_DESCRIPTION: u64 = 1 << 20;

/// The axes of `count` pages like the first, which has this directory and shape.
pub fn axes(file: View, first: &Ifd, page: ImageShape, count: u64) -> Result<Axes> {
    // The two halves of a complex sample are channels too, but never planes.
    let is_planar = first.tags.number_or(tags::PLANAR, 1) == 2
        && page.channels > 1
        && page.channels as u64 == first.tags.number_or(tags::SAMPLES_PER_PIXEL, 1);
    let order = if is_planar { SampleOrder::Planar } else { SampleOrder::AsPages };
    let description = match first.locations.get(&tags::DESCRIPTION) {
        Some(text) => file.read(text.offset, text.count.min(LONGEST_DESCRIPTION) as usize)?,
        None => Vec::new(),
    };
    let text = String::from_utf8_lossy(&description);
    let samples = Region::whole(page).samples().saturating_mul(count);
    if let Some(lengths) = tifffile_axes(&text).filter(|lengths| product(lengths) == samples) {
        return Ok(Axes { lengths, order });
    }
    let leading = imagej_axes(&text).or_else(|| ome_axes(&text, page.channels as u64));
    Ok(match leading.filter(|leading| product(leading) == count) {
        Some(mut leading) => {
            leading.retain(|&length| length > 1);
            Axes::of_pages(&leading, page, order)
        }
        None => Axes::of_stack(count, page, order),
    })
}

/// All axes, from `{"shape": [6, 96, 128]}` or from the older `shape=(6, 96, 128)`.
pub fn tifffile_axes(description: &str) -> Option<Vec<u64>> {
    let of_json = description.split_once("\"shape\": [").map(|(_, rest)| rest);
    let (axes, _) = of_json.or(description.strip_prefix("shape=("))?.split_once([']', ')'])?;
    axes.split(',').map(|axis| axis.trim().parse().ok()).collect()
}

/// The number in a line of ImageJ's such as `slices=20`.
pub fn imagej_count(description: &str, key: &str) -> Option<u64> {
    let mut lines = description.strip_prefix("ImageJ=")?.split(['\n', '\r', '\0']);
    lines.find_map(|line| line.strip_prefix(key)?.strip_prefix('=')?.trim().parse().ok())
}

/// The axes along which the pages of a hyperstack lie.
fn imagej_axes(description: &str) -> Option<Vec<u64>> {
    let length = |key| imagej_count(description, key).unwrap_or(1);
    description.starts_with("ImageJ=").then(|| ["frames", "slices", "channels"].map(length).into())
}

/// The axes along which the pages of an OME file's first image lie. `None` if the file puts its pages
/// in an order of its own. OME counts the samples of a pixel among its channels.
fn ome_axes(description: &str, samples_of_pixel: u64) -> Option<Vec<u64>> {
    let pixels = elements(description, "Pixels").next()?;
    let letters = Vec::from_iter(attribute(pixels, "DimensionOrder")?.chars().skip(2));
    let number = |element, name: &str| attribute(element, name)?.parse::<u64>().ok();
    let length = |&letter: &char| {
        let samples = if letter == 'C' { samples_of_pixel } else { 1 };
        Some(number(pixels, &format!("Size{letter}"))?.div_ceil(samples))
    };
    let lengths = letters.iter().take(3).rev().map(length).collect::<Option<Vec<u64>>>()?;
    let is_in_turn = |run| {
        let place = letters.iter().rev().zip(&lengths).fold(0u64, |place, (letter, &length)| {
            let index = number(run, &format!("First{letter}")).unwrap_or(0);
            place.saturating_mul(length).saturating_add(index)
        });
        place == number(run, "IFD").unwrap_or(0)
    };
    elements(description, "TiffData").all(is_in_turn).then_some(lengths)
}

/// The text of each XML tag that opens an element of this name, in any namespace.
fn elements<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    xml.split('<').filter(move |tag| {
        tag.split_whitespace().next().and_then(|own| own.rsplit(':').next()) == Some(name)
    })
}

fn attribute<'a>(element: &'a str, name: &str) -> Option<&'a str> {
    let value =
        element.split_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix('='));
    value?.split(['"', '\'']).nth(1)
}

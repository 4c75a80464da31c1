//! Reports a document's streams: first its pages in their order, then all the others.

use super::document::Document;
use super::filters::{Kind, filters};
use super::image::{is_image, locate_image};
use super::order::{Drawn, drawing_order};
use super::reader::Reader;
use super::scan::read_document;
use super::value::{Stream, Value};
use crate::error::Result;
use crate::locate::find::{Find, Located};
use crate::locate::locator::{Locator, truncated};
use crate::picture::{Extra, ImageShape};
use crate::stream::View;
use std::collections::{BTreeMap, HashSet};

/// Readers let anything come before the header, if it is short.
pub fn is_pdf(start: &[u8]) -> bool {
    start.windows(7).any(|bytes| matches!(bytes, [b'%', b'P', b'D', b'F', b'-', b'1' | b'2', b'.']))
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let reader = Reader::new(file)?;
    let document = read_document(file, &reader)?;
    if !document.is_closed {
        locator.fault(truncated("the PDF document ends before its %%EOF mark"))?;
    }
    locator.note(Extra::OtherContent);
    let (mut images, mut finds) = (BTreeMap::new(), Vec::new());
    for (index, stream) in document.streams.iter().enumerate() {
        let image = match is_image(&document, stream) {
            true => locate_image(locator, &document, &reader, stream)?,
            false => None,
        };
        if image.as_ref().is_none_or(|image| image.parts.is_err()) {
            finds.extend(packed_bytes(&document, stream));
        }
        images.extend(image.map(|image| (index, image)));
    }
    let order = if images.is_empty() { None } else { drawing_order(&document, &reader)? };
    for Drawn { stream, size } in order.unwrap_or_else(|| file_order(&document)) {
        if let Some(mut page) = images.remove(&stream) {
            page.image.appearance.resolution =
                size.and_then(|size| resolution(page.image.shape, size));
            finds.push(Find::Image(Located { is_page: true, ..page }));
        }
    }
    if !images.is_empty() {
        locator.note(Extra::AuxiliaryImages);
    }
    finds.extend(images.into_values().map(Find::Image));
    drop(document);
    locator.found(file, finds).map(drop)
}

/// A stream whose outermost filter may be worth undoing.
fn packed_bytes(document: &Document, stream: &Stream) -> Option<Find> {
    let filter = filters(document, &stream.dictionary).into_iter().next()?;
    let is_open = !document.is_encrypted && matches!(filter.kind, Kind::Flate | Kind::Lzw);
    let step = filter.compression(1).ok().filter(|_| is_open)?;
    Some(Find::Stream { extent: stream.data.clone(), step })
}

/// The images that are not superseded and are no soft masks.
fn file_order(document: &Document) -> Vec<Drawn> {
    let soft_mask = |stream: &Stream| match document.get(&stream.dictionary, "SMask") {
        Value::Stream(index) => Some(*index),
        _ => None,
    };
    let soft_masks: HashSet<usize> = document.streams.iter().filter_map(soft_mask).collect();
    let is_page = |&index: &usize| {
        let Stream { number, dictionary, .. } = &document.streams[index];
        *document.object(*number) == Value::Stream(index)
            && document.get(dictionary, "Subtype").name() == b"Image"
            && !soft_masks.contains(&index)
    };
    (0..document.streams.len()).filter(is_page).map(|stream| Drawn { stream, size: None }).collect()
}

/// Pixels to a metre. Writers round the size in points, so this goes by whole pixels to an inch.
fn resolution(shape: ImageShape, [width, height]: [f64; 2]) -> Option<[u32; 2]> {
    let along = |pixels: usize, points: f64| {
        let to_an_inch = (pixels as f64 * 72.0 / points).round();
        (1.0..1e5).contains(&to_an_inch).then(|| (to_an_inch / 0.0254).round() as u32)
    };
    Some([along(shape.width, width)?, along(shape.height, height)?])
}

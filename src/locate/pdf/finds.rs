//! Reports a document's images, in the order in which they are drawn, and its other streams.

use super::document::Document;
use super::filters::{FilterKind, filters};
use super::image::{is_image, locate_image};
use super::order::{Drawing, DrawnImage, run_pages};
use super::scan::read_document;
use super::streams::StreamDecoder;
use super::value::{Stream, Value};
use crate::error::Result;
use crate::locate::find::{Find, Located};
use crate::locate::locator::{Locator, truncated};
use crate::picture::{Extra, Image, ImageShape};
use crate::stream::View;
use std::collections::{BTreeMap, HashSet};

/// Looks for the header anywhere in `start`, because viewers allow a little junk before it.
pub fn is_pdf(start: &[u8]) -> bool {
    start.windows(7).any(|bytes| matches!(bytes, [b'%', b'P', b'D', b'F', b'-', b'1' | b'2', b'.']))
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let decoder = StreamDecoder::new(file)?;
    let document = read_document(file, &decoder)?;
    if !document.is_closed {
        locator.fault(truncated("the PDF document ends before its %%EOF mark"))?;
    }
    locator.note(Extra::OtherContent);
    let (mut images, mut finds) = (BTreeMap::new(), Vec::new());
    for (index, stream) in document.streams.iter().enumerate() {
        let image = match is_image(&document, stream) {
            true => locate_image(locator, &document, &decoder, stream)?,
            false => None,
        };
        if image.as_ref().is_none_or(|image| image.parts.is_err()) {
            finds.extend(packed_bytes(&document, stream));
        }
        images.extend(image.map(|image| (index, image)));
    }
    let drawing = if images.is_empty() { None } else { run_pages(&document, &decoder)? };
    let drawing =
        drawing.unwrap_or_else(|| Drawing { images: file_order(&document), ..Drawing::default() });
    drawing.extras.into_iter().for_each(|extra| locator.note(extra));
    for DrawnImage { stream, page, size } in drawing.images {
        if let Some(mut located) = images.remove(&stream) {
            let Image { shape, appearance } = &mut located.image;
            appearance.resolution = size.and_then(|size| resolution(*shape, size));
            appearance.document_page = page;
            finds.push(Find::Image(Located { is_page: true, ..located }));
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
    let is_open =
        !document.is_encrypted && matches!(filter.kind, FilterKind::Flate | FilterKind::Lzw);
    let step = filter.compression(1).ok().filter(|_| is_open)?;
    Some(Find::Stream { extent: stream.data.clone(), step })
}

/// The fallback when there is no page tree: every image that is neither superseded nor a soft mask.
fn file_order(document: &Document) -> Vec<DrawnImage> {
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
    (0..document.streams.len())
        .filter(is_page)
        .map(|stream| DrawnImage { stream, page: None, size: None })
        .collect()
}

/// In pixels to a metre. Writers round the size in points, so it is first rounded to whole dots an inch.
fn resolution(shape: ImageShape, [width, height]: [f64; 2]) -> Option<[u32; 2]> {
    let along = |pixels: usize, points: f64| {
        let to_an_inch = (pixels as f64 * 72.0 / points).round();
        (1.0..1e5).contains(&to_an_inch).then(|| (to_an_inch / 0.0254).round() as u32)
    };
    Some([along(shape.width, width)?, along(shape.height, height)?])
}

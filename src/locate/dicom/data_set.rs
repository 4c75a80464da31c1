//! Walks the tree of elements from front to back, and never goes back.

use super::attributes::Attributes;
use super::calibration::FrameCalibrations;
use super::element::{Element, ElementReader, ITEM, ITEM_END, SEQUENCE_END, Syntax, Tag};
use super::fragments::{Encapsulation, locate_fragments};
use super::frames::{PIXEL_DATA, describe, is_pixel_data};
use super::uncompressed::locate_native;
use crate::error::{Error, Result};
use crate::locate::locator::{Locator, truncated};
use crate::picture::Extra;
use crate::stream::View;

/// How many sequences an element may lie in. From a deeper one on, the file stays literal.
const DEEPEST: usize = 64;
/// After a longer value, the bytes so far are coded as literals at once, so that a pipe need not keep them.
/// Palettes are never longer, and so are still there when their frames are reported.
const LONG_VALUE: u64 = 1 << 17;

/// Reports the frames of the data set that fills a file from `start` on.
pub fn locate_data_set(
    locator: &mut Locator,
    file: View,
    start: u64,
    encapsulation: Encapsulation,
) -> Result<()> {
    let mut elements = ElementReader::new(file);
    let nesting = Nesting {
        syntax: Syntax::of(elements.bytes(start, 8)?),
        depth: 0,
        sequence: None,
        end: None,
    };
    let calibrations = FrameCalibrations::default();
    DataSetParser { locator, elements, offset: start, encapsulation, calibrations, is_over: false }
        .data_set(nesting)
}

/// The data set or sequence that the parser is in.
#[derive(Clone, Copy)]
struct Nesting {
    syntax: Syntax,
    /// How many sequences lie around it.
    depth: usize,
    /// The tag of the innermost of them.
    sequence: Option<Tag>,
    /// The end of the innermost item or sequence around it that has a defined length.
    end: Option<u64>,
}

struct DataSetParser<'a, 'b> {
    locator: &'a mut Locator<'b>,
    elements: ElementReader<'a>,
    offset: u64,
    encapsulation: Encapsulation,
    calibrations: FrameCalibrations,
    /// Set when sequences nest too deeply. The rest of the file then stays literal.
    is_over: bool,
}

impl DataSetParser<'_, '_> {
    fn data_set(&mut self, nesting: Nesting) -> Result<()> {
        let (mut attributes, mut has_pixels) = (Attributes::new(nesting.syntax.order), false);
        while !(nesting.depth == 0 && self.is_at_end(nesting.syntax, has_pixels)?)
            && let Some(element) = self.next(nesting)?
        {
            if nesting.depth > 0 && [ITEM_END, SEQUENCE_END].contains(&element.tag) {
                break;
            } else if is_pixel_data(element.tag) && !std::mem::replace(&mut has_pixels, true) {
                self.pixels(element, &attributes, nesting)?;
            } else if self.is_sequence(element, nesting)? {
                self.sequence(element, nesting)?;
            } else {
                attributes.consider(&mut self.elements, element)?;
            }
            self.leave(element)?;
        }
        nesting.sequence.into_iter().for_each(|tag| self.calibrations.add(tag, &attributes));
        Ok(())
    }

    /// Whether the outermost data set ends here. Only private groups, signatures and padding may follow
    /// the pixels, so any other bytes there are a trailer.
    fn is_at_end(&mut self, syntax: Syntax, has_pixels: bool) -> Result<bool> {
        let group = self.elements.bytes(self.offset, 2)?;
        let is_trailer = has_pixels
            && !group.is_empty()
            && !matches!(syntax.order.number(group), 0x7fe0..=0x7fff | 0xfffa | 0xfffc);
        let is_at_end = group.is_empty() || is_trailer;
        if is_trailer {
            self.locator.note(Extra::Trailer);
        }
        Ok(is_at_end)
    }

    /// Moves to the value of the next element. `None` at the end of the enclosing item or sequence, or if
    /// the element would reach past that end.
    fn next(&mut self, nesting: Nesting) -> Result<Option<Element>> {
        let is_within = |offset: u64| nesting.end.is_none_or(|end| offset <= end);
        if self.is_over || !is_within(self.offset + 8) {
            return Ok(None);
        }
        let element = self.elements.element(self.offset, nesting.syntax)?;
        let element = element.ok_or_else(|| truncated("ends inside its data set"))?;
        if !is_within(element.end().unwrap_or(element.start)) {
            self.offset = nesting.end.unwrap_or(element.start);
            return Ok(None);
        }
        self.offset = element.start;
        Ok(Some(element))
    }

    /// Steps over what is left of an element.
    fn leave(&mut self, element: Element) -> Result<()> {
        let Some(end) = element.end() else { return Ok(()) };
        self.offset = self.offset.max(end);
        if end - element.start > LONG_VALUE {
            self.locator.pass(self.elements.file, end)?;
        }
        if self.elements.reaches(end)? { Ok(()) } else { Err(ends_inside(element.tag)) }
    }

    /// Without a VR, a sequence is known by its first item.
    fn is_sequence(&mut self, element: Element, nesting: Nesting) -> Result<bool> {
        Ok(match (element.length, element.vr.as_ref()) {
            (None, _) | (_, Some(b"SQ")) => true,
            (Some(8..), None) => self
                .elements
                .element(element.start, nesting.syntax)?
                .is_some_and(|first| first.tag == ITEM),
            _ => false,
        })
    }

    fn sequence(&mut self, element: Element, outer: Nesting) -> Result<()> {
        self.is_over |= outer.depth == DEEPEST;
        let syntax = if element.vr == Some(*b"UN") { Syntax::IMPLICIT } else { outer.syntax };
        let (depth, end) = (outer.depth + 1, element.end().or(outer.end));
        let nesting = Nesting { syntax, depth, sequence: Some(element.tag), end };
        // The items of any other VR hold bytes.
        let has_data_sets = matches!(element.vr.as_ref(), None | Some(b"SQ" | b"UN"));
        while let Some(item) = self.next(nesting)?.filter(|item| item.tag == ITEM) {
            if has_data_sets {
                self.data_set(Nesting { end: item.end().or(nesting.end), ..nesting })?;
            }
            self.leave(item)?;
        }
        Ok(())
    }

    /// Reports the frames of a pixel data element. Within a sequence they are icons, and so no pages.
    fn pixels(
        &mut self,
        element: Element,
        attributes: &Attributes,
        nesting: Nesting,
    ) -> Result<()> {
        let (file, are_pages) = (self.elements.file, nesting.depth == 0);
        let frames = describe(self.locator, attributes, element.tag, are_pages)?;
        if are_pages {
            self.locator.calibrate(self.calibrations.of_frames(attributes));
        } else {
            self.locator.note(Extra::AuxiliaryImages);
        }
        if self.calibrations.has_table {
            self.locator.note(Extra::Scaling);
        }
        match (element.length, frames) {
            (None, frames) => {
                self.offset = locate_fragments(
                    self.locator,
                    &mut self.elements,
                    element.start,
                    frames,
                    self.encapsulation,
                )?;
                Ok(())
            }
            (_, Some(frames)) => locate_native(self.locator, file, attributes, element, frames),
            (_, None) => Ok(()),
        }
    }
}

fn ends_inside(tag: Tag) -> Error {
    match tag {
        PIXEL_DATA => truncated("ends inside its pixel data"),
        _ => truncated(format!("ends inside element {tag}")),
    }
}

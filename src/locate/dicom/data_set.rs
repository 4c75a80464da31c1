//! Walks the tree of elements from front to back, and never goes back.

use super::attributes::Attributes;
use super::element::{Element, ITEM, ITEM_END, SEQUENCE_END, Scanner, Syntax, Tag};
use super::fragments::locate_fragments;
use super::frames::{PIXEL_DATA, describe, is_pixel_data, locate_native};
use crate::error::{Error, Result};
use crate::locate::locator::{Locator, truncated};
use crate::picture::Extra;
use crate::stream::View;

/// How many sequences an element may lie in. From a deeper one on, the file stays literal.
const DEEPEST: usize = 64;
/// A longer value is handed on at once, so that a stream need not be kept. No palette is longer.
const LONG_VALUE: u64 = 1 << 17;

/// Reports the frames of the data set that fills a file from `start` on.
pub fn locate_data_set(locator: &mut Locator, file: View, start: u64, is_rle: bool) -> Result<()> {
    let mut scanner = Scanner::new(file);
    let level = Level { syntax: Syntax::of(scanner.bytes(start, 8)?), depth: 0, end: None };
    Walk { locator, scanner, offset: start, is_rle, is_over: false }.data_set(level)
}

/// A data set or a sequence.
#[derive(Clone, Copy)]
struct Level {
    syntax: Syntax,
    depth: usize,
    /// Of the innermost thing around it that has a length.
    end: Option<u64>,
}

struct Walk<'a, 'b> {
    locator: &'a mut Locator<'b>,
    scanner: Scanner<'a>,
    offset: u64,
    is_rle: bool,
    /// Whether the rest of the file is left alone.
    is_over: bool,
}

impl Walk<'_, '_> {
    fn data_set(&mut self, level: Level) -> Result<()> {
        let (mut attributes, mut has_pixels) = (Attributes::new(level.syntax.order), false);
        while !(level.depth == 0 && self.is_at_end(level.syntax, has_pixels)?)
            && let Some(element) = self.next(level)?
        {
            if level.depth > 0 && [ITEM_END, SEQUENCE_END].contains(&element.tag) {
                break;
            } else if is_pixel_data(element.tag) && !std::mem::replace(&mut has_pixels, true) {
                self.pixels(element, &attributes, level)?;
            } else if self.is_sequence(element, level)? {
                self.sequence(element, level)?;
            } else {
                attributes.consider(&mut self.scanner, element)?;
            }
            self.leave(element)?;
        }
        Ok(())
    }

    /// After the pixels come only private groups, signatures and padding. All else is a trailer.
    fn is_at_end(&mut self, syntax: Syntax, has_pixels: bool) -> Result<bool> {
        let group = self.scanner.bytes(self.offset, 2)?;
        let is_trailer = has_pixels
            && !group.is_empty()
            && !matches!(syntax.order.number(group), 0x7fe0..=0x7fff | 0xfffa | 0xfffc);
        let is_at_end = group.is_empty() || is_trailer;
        if is_trailer {
            self.locator.note(Extra::Trailer);
        }
        Ok(is_at_end)
    }

    /// Steps into the next element. None at the end of the level, or if the element goes past it.
    fn next(&mut self, level: Level) -> Result<Option<Element>> {
        let is_within = |offset: u64| level.end.is_none_or(|end| offset <= end);
        if self.is_over || !is_within(self.offset + 8) {
            return Ok(None);
        }
        let element = self.scanner.element(self.offset, level.syntax)?;
        let element = element.ok_or_else(|| truncated("ends inside its data set"))?;
        if !is_within(element.end().unwrap_or(element.start)) {
            self.offset = level.end.unwrap_or(element.start);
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
            self.locator.pass(self.scanner.file, end)?;
        }
        if self.scanner.reaches(end)? { Ok(()) } else { Err(ends_inside(element.tag)) }
    }

    /// Without a VR, a sequence is known by its first item.
    fn is_sequence(&mut self, element: Element, level: Level) -> Result<bool> {
        Ok(match (element.length, element.vr.as_ref()) {
            (None, _) | (_, Some(b"SQ")) => true,
            (Some(8..), None) => self
                .scanner
                .element(element.start, level.syntax)?
                .is_some_and(|first| first.tag == ITEM),
            _ => false,
        })
    }

    fn sequence(&mut self, element: Element, outer: Level) -> Result<()> {
        self.is_over |= outer.depth == DEEPEST;
        let syntax = if element.vr == Some(*b"UN") { Syntax::IMPLICIT } else { outer.syntax };
        let level = Level { syntax, depth: outer.depth + 1, end: element.end().or(outer.end) };
        // The items of any other VR hold bytes.
        let has_data_sets = matches!(element.vr.as_ref(), None | Some(b"SQ" | b"UN"));
        while let Some(item) = self.next(level)?.filter(|item| item.tag == ITEM) {
            if has_data_sets {
                self.data_set(Level { end: item.end().or(level.end), ..level })?;
            }
            self.leave(item)?;
        }
        Ok(())
    }

    /// Frames within a sequence are icons.
    fn pixels(&mut self, element: Element, attributes: &Attributes, level: Level) -> Result<()> {
        let (file, are_pages) = (self.scanner.file, level.depth == 0);
        let frames = describe(self.locator, attributes, element.tag, are_pages)?;
        if !are_pages {
            self.locator.note(Extra::AuxiliaryImages);
        }
        match (element.length, frames) {
            (None, frames) => {
                self.offset = locate_fragments(
                    self.locator,
                    &mut self.scanner,
                    element.start,
                    frames,
                    self.is_rle,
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

//! FITS: a chain of HDUs, each a header of 80-byte cards and then data, both in blocks of 2880
//! bytes. The primary array and each image extension give pages, and so does a table of compressed
//! tiles. Other tables stay literal.

mod header;
mod tiles;

use super::locator::{Locator, truncated};
use super::slices::{Slices, cut};
use crate::error::Result;
use crate::picture::{Axes, Extra};
use crate::stream::View;
use header::{BLOCK, CARD, Header, keyword_and_value};

const EXTENSION: &[u8] = b"XTENSION";

pub fn is_fits(start: &[u8]) -> bool {
    // A text file may start with the same words, but a card never has a line break.
    let card = &start[..start.len().min(CARD)];
    matches!(keyword_and_value(card), Some(("SIMPLE", "T" | "F"))) && !card.contains(&b'\n')
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    locator.note(Extra::Header);
    let mut start = 0;
    loop {
        let (header, data) = Header::read(locator, file, start)?;
        let axes = header.axes("NAXIS")?;
        let end = data.saturating_add(header.data_bytes(&axes)?);
        if header.is_image() && !axes.is_empty() && !axes.contains(&0) {
            let [width, height, count] = cut(&axes);
            let (image, layout) =
                header.image(locator, [width, height], header.bitpix("BITPIX")?)?;
            locator.axes(Axes::new(axes.iter().rev().copied()), image.shape, count);
            Slices::pages(image, count, layout).locate(locator, file, data)?;
        } else if header.text("ZIMAGE") == Some("T") && file.reaches(end)? {
            // The table is sound whatever its tiles are, so their faults are not the file's.
            locator.tolerantly(|locator| tiles::locate(locator, file.slice(data..end), &header))?;
        } else if !axes.is_empty() {
            locator.note(Extra::OtherContent);
        }
        locator.pass(file, end)?;
        // Many writers leave out the last padding, and readers do not mind.
        if end > data && !file.reaches(end)? {
            return Err(truncated("ends inside a table"));
        }
        start = end.checked_next_multiple_of(BLOCK).unwrap_or(u64::MAX);
        let next = file.read(start, EXTENSION.len())?;
        if next.is_empty() {
            return Ok(());
        } else if !EXTENSION.starts_with(&next) {
            locator.note(Extra::Trailer);
            return Ok(());
        }
    }
}

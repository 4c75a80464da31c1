//! FITS: a chain of HDUs, each a header of 80-byte cards and then data, both in blocks of 2880
//! bytes. The primary array and each image extension give pages. Tables stay literal.

use super::locator::{Locator, truncated};
use super::slices::{Slices, cut};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{Appearance, Extra, Image, Number};
use crate::stream::{ByteOrder, View};
use std::collections::HashMap;

const BLOCK: u64 = 2880;
const CARD: usize = 80;
const MOST_AXES: u64 = 999;
const EXTENSION: &[u8] = b"XTENSION";
/// With `NAXIS` and `NAXISn`, the keywords that bear on the data.
const KEYWORDS: [&str; 7] = ["XTENSION", "BITPIX", "PCOUNT", "GCOUNT", "GROUPS", "BZERO", "BSCALE"];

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
        let axes = header.axes()?;
        if header.is_image() && !axes.is_empty() && !axes.contains(&0) {
            header.slices(locator, &axes)?.locate(locator, file, data)?;
        } else if !axes.is_empty() {
            locator.note(Extra::OtherContent);
        }
        let end = data.saturating_add(header.data_bytes(&axes)?);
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

/// Splits a card. The value comes without its comment, quotes and outer spaces.
fn keyword_and_value(card: &[u8]) -> Option<(&str, &str)> {
    let (keyword, rest) = card.split_at_checked(8)?;
    let value = rest.strip_prefix(b"=")?.split(|&byte| byte == b'/').next()?;
    let [keyword, value] = [keyword, value].map(|text| str::from_utf8(text).ok());
    Some((keyword?.trim_end(), value?.trim_matches([' ', '\''])))
}

/// The first value of each keyword that bears on the data.
struct Header(HashMap<String, String>);

impl Header {
    /// Reads the header at `offset`. Also returns where its data start.
    fn read(locator: &mut Locator, file: View, mut offset: u64) -> Result<(Self, u64)> {
        let mut values = HashMap::new();
        loop {
            locator.pass(file, offset)?;
            let block = file.read(offset, BLOCK as usize)?;
            offset += BLOCK;
            for card in block.chunks_exact(CARD) {
                if card.starts_with(b"END") && matches!(card[3], b' ' | 0) {
                    return Ok((Self(values), offset));
                }
                let matters = |(keyword, _): &(&str, _)| {
                    keyword.starts_with("NAXIS") || KEYWORDS.contains(keyword)
                };
                if let Some((keyword, value)) = keyword_and_value(card).filter(matters) {
                    values.entry(keyword.to_owned()).or_insert_with(|| value.to_owned());
                }
            }
            if block.len() < BLOCK as usize {
                return Err(truncated("ends inside a header"));
            }
        }
    }

    fn text(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword).map(String::as_str)
    }

    fn count(&self, keyword: &str) -> Option<u64> {
        self.text(keyword)?.parse().ok()
    }

    fn real(&self, keyword: &str) -> Option<f64> {
        self.text(keyword)?.replace(['D', 'd'], "E").parse().ok()
    }

    fn is_image(&self) -> bool {
        matches!(self.text("XTENSION"), None | Some("IMAGE" | "IUEIMAGE"))
    }

    fn axes(&self) -> Result<Vec<u64>> {
        let count = self
            .count("NAXIS")
            .filter(|&count| count <= MOST_AXES)
            .ok_or_else(|| lacks("NAXIS"))?;
        let keywords = (1..=count).map(|axis| format!("NAXIS{axis}"));
        keywords.map(|keyword| self.count(&keyword).ok_or_else(|| lacks(&keyword))).collect()
    }

    /// The depth and the kind of the stored numbers.
    fn bitpix(&self) -> Result<(usize, Number)> {
        match self.text("BITPIX").and_then(|text| text.parse::<isize>().ok()) {
            Some(8) => Ok((8, Number::Unsigned)),
            Some(bits @ (16 | 32 | 64)) => Ok((bits.unsigned_abs(), Number::Signed)),
            Some(bits @ (-32 | -64)) => Ok((bits.unsigned_abs(), Number::Float)),
            _ => Err(lacks("BITPIX")),
        }
    }

    fn data_bytes(&self, axes: &[u64]) -> Result<u64> {
        let axes = match axes {
            [] => return Ok(0),
            [0, of_group @ ..] if self.text("GROUPS") == Some("T") => of_group,
            // These keywords mean nothing in a primary array, and some writers get them wrong.
            _ if self.is_image() => {
                return Ok(product(axes).saturating_mul(self.bitpix()?.0 as u64 / 8));
            }
            _ => axes,
        };
        let numbers = product(axes).saturating_add(self.count("PCOUNT").unwrap_or(0));
        Ok(product(&[numbers, self.count("GCOUNT").unwrap_or(1), self.bitpix()?.0 as u64 / 8]))
    }

    fn slices(&self, locator: &mut Locator, axes: &[u64]) -> Result<Slices> {
        let ([width, height, count], (depth, stored)) = (cut(axes), self.bitpix()?);
        let half = (1u64 << (depth - 1)) as f64;
        let zero = self.real("BZERO").filter(|_| self.real("BSCALE").unwrap_or(1.0) == 1.0);
        // An offset of half the range is the standard's way to store the other kind of integer.
        let number = match stored {
            Number::Signed if zero == Some(half) => Number::Unsigned,
            Number::Unsigned if zero == Some(-half) => Number::Signed,
            _ => stored,
        };
        if number == stored && self.real("BZERO").unwrap_or(0.0) != 0.0
            || self.real("BSCALE").unwrap_or(1.0) != 1.0
        {
            locator.note(Extra::Scaling);
        }
        let shape = locator.shape([width, height, 1], depth, number)?;
        let layout =
            Layout { flips_top_bit: number != stored, ..Layout::new(depth, ByteOrder::Big) };
        Ok(Slices::pages(Image { shape, appearance: Appearance::default() }, count, layout))
    }
}

fn product(factors: &[u64]) -> u64 {
    factors.iter().fold(1, |product, &factor| factor.saturating_mul(product))
}

fn lacks(keyword: &str) -> Error {
    Error::Malformed(format!("a FITS header has no valid {keyword}"))
}

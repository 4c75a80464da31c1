//! The header of an HDU, and what it says of the data after it.

use crate::error::{Error, Result};
use crate::locate::calibration::Rescale;
use crate::locate::locator::{Locator, truncated};
use crate::packing::Layout;
use crate::picture::{Appearance, Extra, Image, Number, product};
use crate::stream::{ByteOrder, View};
use std::collections::HashMap;

pub const BLOCK: u64 = 2880;
pub const CARD: usize = 80;
const MOST_AXES: u64 = 999;
/// The keywords that bear on the data, and the starts of more. Those of compressed tiles start with Z.
const KEYWORDS: [&str; 9] =
    ["XTENSION", "BITPIX", "PCOUNT", "GCOUNT", "GROUPS", "BZERO", "BSCALE", "TFIELDS", "THEAP"];
const PREFIXES: [&str; 4] = ["NAXIS", "TFORM", "TTYPE", "Z"];

/// Splits a card. The value comes without its comment, quotes and outer spaces.
pub fn keyword_and_value(card: &[u8]) -> Option<(&str, &str)> {
    let (keyword, rest) = card.split_at_checked(8)?;
    let value = rest.strip_prefix(b"=")?.split(|&byte| byte == b'/').next()?;
    let [keyword, value] = [keyword, value].map(|text| str::from_utf8(text).ok());
    Some((keyword?.trim_end(), value?.trim_matches([' ', '\''])))
}

/// The first value of each keyword that bears on the data.
pub struct Header(HashMap<String, String>);

impl Header {
    /// Reads the header at `offset`. Also returns where its data start.
    pub fn read(locator: &mut Locator, file: View, mut offset: u64) -> Result<(Self, u64)> {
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
                    KEYWORDS.contains(keyword) || PREFIXES.iter().any(|it| keyword.starts_with(it))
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

    pub fn text(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword).map(String::as_str)
    }

    pub fn count(&self, keyword: &str) -> Option<u64> {
        self.text(keyword)?.parse().ok()
    }

    fn real(&self, keyword: &str) -> Option<f64> {
        self.text(keyword)?.replace(['D', 'd'], "E").parse().ok()
    }

    pub fn is_image(&self) -> bool {
        matches!(self.text("XTENSION"), None | Some("IMAGE" | "IUEIMAGE"))
    }

    /// The axes that `NAXIS` or `ZNAXIS` counts, the fastest first.
    pub fn axes(&self, keyword: &str) -> Result<Vec<u64>> {
        let count = self
            .count(keyword)
            .filter(|&count| count <= MOST_AXES)
            .ok_or_else(|| lacks(keyword))?;
        let keywords = (1..=count).map(|axis| format!("{keyword}{axis}"));
        keywords.map(|keyword| self.count(&keyword).ok_or_else(|| lacks(&keyword))).collect()
    }

    /// The depth and the kind of the numbers that `BITPIX` or `ZBITPIX` names.
    pub fn bitpix(&self, keyword: &str) -> Result<(usize, Number)> {
        match self.text(keyword).and_then(|text| text.parse::<isize>().ok()) {
            Some(8) => Ok((8, Number::Unsigned)),
            Some(bits @ (16 | 32 | 64)) => Ok((bits.unsigned_abs(), Number::Signed)),
            Some(bits @ (-32 | -64)) => Ok((bits.unsigned_abs(), Number::Float)),
            _ => Err(lacks(keyword)),
        }
    }

    pub fn data_bytes(&self, axes: &[u64]) -> Result<u64> {
        let axes = match axes {
            [] => return Ok(0),
            [0, of_group @ ..] if self.text("GROUPS") == Some("T") => of_group,
            // These keywords mean nothing in a primary array, and some writers get them wrong.
            _ if self.is_image() => {
                return Ok(product(axes).saturating_mul(self.bitpix("BITPIX")?.0 as u64 / 8));
            }
            _ => axes,
        };
        let numbers = product(axes).saturating_add(self.count("PCOUNT").unwrap_or(0));
        Ok(product(&[
            numbers,
            self.count("GCOUNT").unwrap_or(1),
            self.bitpix("BITPIX")?.0 as u64 / 8,
        ]))
    }

    /// A plane of stored numbers of some depth and kind, and the layout of its rows.
    pub fn image(
        &self,
        locator: &mut Locator,
        [width, height]: [u64; 2],
        (depth, stored): (usize, Number),
    ) -> Result<(Image, Layout)> {
        let half = (1u64 << (depth - 1)) as f64;
        let zero = self.real("BZERO").filter(|_| self.real("BSCALE").unwrap_or(1.0) == 1.0);
        // An offset of half the range is the standard's way to store the other kind of integer.
        let number = match stored {
            Number::Signed if zero == Some(half) => Number::Unsigned,
            Number::Unsigned if zero == Some(-half) => Number::Signed,
            _ => stored,
        };
        let intercept = self.real("BZERO").filter(|_| number == stored).unwrap_or(0.0);
        let rescale = Rescale::new(self.real("BSCALE").unwrap_or(1.0), intercept);
        if rescale.is_some() {
            locator.note(Extra::Scaling);
        }
        locator.calibrate(vec![rescale.into()]);
        let shape = locator.shape([width, height, 1], depth, number)?;
        let layout =
            Layout { flips_top_bit: number != stored, ..Layout::new(depth, ByteOrder::Big) };
        Ok((Image { shape, appearance: Appearance::default() }, layout))
    }
}

pub fn lacks(keyword: &str) -> Error {
    Error::Malformed(format!("a FITS header has no valid {keyword}"))
}

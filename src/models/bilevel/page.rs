//! A page as it is coded: the layout of its glyphs, and then the pixels of each region.

use super::context::Region;
use super::learnt::code_learnt;
use super::sent::read_sent;
use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::glyphs::{Page, code_layout};
use crate::raster::Bitmap;

/// How far the test for flat pixels may reach.
const REACHES: std::ops::RangeInclusive<usize> = 2..=8;

pub fn read_page(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    (width, height): (usize, usize),
    counting: Counting,
) -> Result<Bitmap, Damaged> {
    let inverted = reader.flag(false);
    let reach = code_reach(reader, *REACHES.start());
    let mut page = Page::blank(width, height, code_layout(reader, accounts, (width, height), &[])?);
    accounts.note_model(if page.layout.is_empty() { "bilevel" } else { "bilevel with twins" });
    for region in regions(&page, reach) {
        match counting {
            Counting::Learnt => code_learnt(reader, accounts, &mut page, region, None)?,
            Counting::Sent => read_sent::<true>(reader, accounts, &mut page, region)?,
            Counting::Fixed => read_sent::<false>(reader, accounts, &mut page, region)?,
        }
    }
    let mut bitmap = page.assemble();
    if inverted {
        bitmap.invert();
    }
    Ok(bitmap)
}

pub fn code_reach(coder: &mut impl Coder, reach: usize) -> usize {
    REACHES.start()
        + coder.uniform((reach - REACHES.start()) as u32, REACHES.count() as u32) as usize
}

/// The regions that have any patches.
pub fn regions(page: &Page, reach: usize) -> Vec<Region> {
    [Region::Plain { reach }, Region::Twinned]
        .into_iter()
        .filter(|region| region.patches(page).next().is_some())
        .collect()
}

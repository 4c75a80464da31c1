//! Takes a page apart and studies it once, to be written with any counting.

use super::record::Record;
use super::study::{Budget, study_region};
use crate::census::BitUrn;
use crate::census::search::SplitPenalty;
use crate::coding::{Coder, Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::context::Region;
use crate::models::bilevel::learnt::code_learnt;
use crate::models::bilevel::page::{code_reach, regions};
use crate::models::bilevel::tree::RegionHeader;
use crate::models::counting::Counting;
use crate::models::glyphs::search::{find_copies, find_glyphs};
use crate::models::glyphs::{Page, code_layout};
use crate::raster::Bitmap;

pub struct PageStudy {
    is_inverted: bool,
    reach: usize,
    page: Page,
    regions: Vec<(Region, RegionHeader, Record)>,
}

impl PageStudy {
    /// A study for sent counting serves learnt counting too.
    pub fn new(mut bitmap: Bitmap, counting: Counting) -> Self {
        // Ink is the rarer colour, so a negative costs what its page does. The first pixel breaks a
        // tie.
        let ink: usize = bitmap.words().iter().map(|word| word.count_ones() as usize).sum();
        let is_inverted =
            2 * ink + usize::from(bitmap.get(0, 0)) > bitmap.width() * bitmap.height();
        if is_inverted {
            bitmap.invert();
        }
        let study = match counting {
            Counting::Fixed => Self::of_page(
                find_copies(&bitmap).unwrap_or_else(|| Page::without_glyphs(bitmap)),
                Budget::QUICK,
            ),
            _ => Self::of_page(with_twins_or_without(bitmap), Budget::THOROUGH),
        };
        Self { is_inverted, ..study }
    }

    fn of_page(mut page: Page, budget: Budget) -> Self {
        let regions = regions(&page, budget.reach).into_iter().map(|region| {
            let (header, record) = study_region(&mut page, region, budget);
            (region, header, record)
        });
        Self { is_inverted: false, reach: budget.reach, regions: regions.collect(), page }
    }

    /// A learnt pass frees the recorded draws, so it must be the last.
    pub fn write(&mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        writer.flag(self.is_inverted);
        self.write_page(writer, counting)
    }

    fn write_page(&mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        let accounts = &mut BitAccounts::default();
        code_reach(writer, self.reach);
        let size = (self.page.rest.width(), self.page.rest.height());
        code_layout(writer, accounts, size, &self.page.layout)?;
        for (region, header, record) in &mut self.regions {
            if counting == Counting::Learnt {
                *record = Record::default();
                header.census = header.census.clone().prune(SplitPenalty::FOR_MIXING).census;
                code_learnt(writer, accounts, &mut self.page, *region, Some(header))?;
            } else {
                write_sent(writer, &self.page, *region, header, record, counting)?;
            }
        }
        Ok(())
    }
}

/// Measures the page both ways with small trees.
fn with_twins_or_without(bitmap: Bitmap) -> Page {
    let with_twins = find_glyphs(&bitmap);
    let without = Page::without_glyphs(bitmap);
    let length = |page: &Page| {
        let mut writer = Writer::default();
        let written = PageStudy::of_page(page.clone(), Budget::QUICK)
            .write_page(&mut writer, Counting::Fixed);
        written.map_or(f64::MAX, |()| writer.finish().len() as f64)
    };
    // Twins gain more from a full tree than plain windows do, so they win a near tie.
    with_twins.filter(|page| length(page) < 1.03 * length(&without)).unwrap_or(without)
}

fn write_sent(
    writer: &mut Writer,
    page: &Page,
    region: Region,
    header: &RegionHeader,
    record: &Record,
    counting: Counting,
) -> Result<(), Damaged> {
    RegionHeader::code(writer, &mut BitAccounts::default(), page, region, Some(header))?;
    let (mut urns, mut flat) = (BitUrn::for_leaves(&header.census), header.excluded.flat);
    let chances: Vec<u32> =
        record.renamed.iter().map(|&leaf| urns[usize::from(leaf)].chance()).collect();
    let mut rest = &record.pixels[..];
    for run in record.runs.iter().map(Some).chain([None]) {
        let pixels;
        (pixels, rest) = rest.split_at(run.map_or(rest.len(), |run| run.pixels_before as usize));
        if counting == Counting::Fixed {
            writer.chances(
                pixels.iter().map(|&pixel| (pixel & 1 != 0, chances[usize::from(pixel >> 1)])),
            );
        } else {
            writer.chances(pixels.iter().map(|&pixel| {
                (
                    pixel & 1 != 0,
                    urns[usize::from(record.renamed[usize::from(pixel >> 1)])].take(pixel & 1 != 0),
                )
            }));
        }
        if let Some(run) = run {
            flat.draw(writer, run.blank, run.length);
        }
    }
    Ok(())
}

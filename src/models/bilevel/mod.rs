//! The model of bilevel images: windows of pixels, and twins for the glyphs that repeat.

mod classifier;
mod fitting;
mod learnt;
mod model;
mod plain;
mod record;
mod root;
mod sampler;
mod scan;
mod sent;
mod shade;
mod sheet;
mod subblocks;
mod survey;
#[cfg(test)]
mod tests;
mod twinned;
mod window;

use super::Counting;
use super::glyphs::{Page, code_layout, find_copies, find_glyphs};
use super::ledger::Ledger;
use crate::census::Thrift;
use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::raster::Bitmap;
use model::Model;
use record::Record;
use sheet::Sheet;
use survey::Budget;

/// How far the test for quiet pixels may reach.
const REACHES: std::ops::RangeInclusive<usize> = 2..=8;

pub fn write(writer: &mut Writer, mut bitmap: Bitmap, counting: Counting) -> Result<(), Damaged> {
    // Ink is the rarer colour, so a negative costs what its page does. The first pixel breaks a tie.
    let ink: usize = bitmap.words().iter().map(|word| word.count_ones() as usize).sum();
    if writer.flag(2 * ink + usize::from(bitmap.get(0, 0)) > bitmap.width() * bitmap.height()) {
        bitmap.invert();
    }
    let plan = match counting {
        Counting::Fixed => Plan::new(
            find_copies(&bitmap).unwrap_or_else(|| Page::without_glyphs(bitmap)),
            Budget::QUICK,
        ),
        _ => Plan::new(with_twins_or_without(bitmap), Budget::THOROUGH),
    };
    plan.write(writer, counting)
}

pub fn read(
    reader: &mut Reader,
    ledger: &mut Ledger,
    (width, height): (usize, usize),
    counting: Counting,
) -> Result<Bitmap, Damaged> {
    let inverted = reader.flag(false);
    let reach = code_reach(reader, *REACHES.start());
    let mut page = Page::blank(width, height, code_layout(reader, ledger, (width, height), &[])?);
    ledger.note_model(if page.layout.is_empty() { "bilevel" } else { "bilevel with twins" });
    for sheet in sheets(&page, reach) {
        match counting {
            Counting::Learnt => learnt::code(reader, ledger, &mut page, sheet, None)?,
            Counting::Sent => sent::read::<true>(reader, ledger, &mut page, sheet)?,
            Counting::Fixed => sent::read::<false>(reader, ledger, &mut page, sheet)?,
        }
    }
    let mut bitmap = page.assemble();
    if inverted {
        bitmap.invert();
    }
    Ok(bitmap)
}

/// Measures the page both ways with small trees.
fn with_twins_or_without(bitmap: Bitmap) -> Page {
    let with_twins = find_glyphs(&bitmap);
    let without = Page::without_glyphs(bitmap);
    let length = |page: &Page| {
        let mut writer = Writer::default();
        let written = Plan::new(page.clone(), Budget::QUICK).write(&mut writer, Counting::Fixed);
        written.map_or(f64::MAX, |()| writer.finish().len() as f64)
    };
    // Twins gain more from a full tree than plain windows do, so they win a near tie.
    with_twins.filter(|page| length(page) < 1.03 * length(&without)).unwrap_or(without)
}

/// A page taken apart and surveyed, ready to be written.
struct Plan {
    reach: usize,
    page: Page,
    sheets: Vec<(Sheet, Model, Record)>,
}

impl Plan {
    fn new(mut page: Page, budget: Budget) -> Self {
        let sheets = sheets(&page, budget.reach).into_iter().map(|sheet| {
            let (model, record) = survey::survey(&mut page, sheet, budget);
            (sheet, model, record)
        });
        Self { reach: budget.reach, sheets: sheets.collect(), page }
    }

    fn write(mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        let ledger = &mut Ledger::default();
        code_reach(writer, self.reach);
        code_layout(
            writer,
            ledger,
            (self.page.rest.width(), self.page.rest.height()),
            &self.page.layout,
        )?;
        for (sheet, mut model, record) in self.sheets {
            if counting == Counting::Learnt {
                drop(record);
                model.census = model.census.prune(Thrift::FOR_MIXING).census;
                learnt::code(writer, ledger, &mut self.page, sheet, Some(&model))?;
            } else {
                sent::write(writer, &self.page, sheet, &model, &record, counting)?;
            }
        }
        Ok(())
    }
}

fn code_reach(coder: &mut impl Coder, reach: usize) -> usize {
    REACHES.start()
        + coder.uniform((reach - REACHES.start()) as u32, REACHES.count() as u32) as usize
}

/// The sheets that have any patches.
fn sheets(page: &Page, reach: usize) -> Vec<Sheet> {
    [Sheet::Plain { reach }, Sheet::Twinned]
        .into_iter()
        .filter(|sheet| sheet.patches(page).next().is_some())
        .collect()
}

//! Codes a sheet with counts that are sent first.

use super::classifier::Classifier;
use super::model::Model;
use super::record::Record;
use super::scan::{Pen, Stride, Surround};
use super::sheet::Sheet;
use crate::census::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::models::glyphs::Page;
use crate::models::ledger::{Area, Ledger};
use crate::models::{Counting, Part};

pub fn write(
    writer: &mut Writer,
    page: &Page,
    sheet: Sheet,
    model: &Model,
    record: &Record,
    counting: Counting,
) -> Result<(), Damaged> {
    Model::code(writer, &mut Ledger::default(), page, sheet, Some(model))?;
    let (mut urns, mut quiet) = (BitUrn::for_leaves(&model.census), model.aside.quiet);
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
            quiet.draw(writer, run.blank, run.length);
        }
    }
    Ok(())
}

/// With `EMPTIES`, each draw takes its pixel out of the urn.
pub fn read<const EMPTIES: bool>(
    reader: &mut Reader,
    ledger: &mut Ledger,
    page: &mut Page,
    sheet: Sheet,
) -> Result<(), Damaged> {
    let model = Model::code(reader, ledger, page, sheet, None)?;
    let (classifier, mut urns) = (model.classifier(sheet), BitUrn::for_leaves(&model.census));
    let mut drawer = Drawer::<EMPTIES> {
        reader: reader.clone(),
        ledger,
        classifier: &classifier,
        urns: &mut urns,
        quiet: model.aside.quiet,
    };
    sheet.scan(page, &model.weights, &mut drawer);
    *reader = drawer.reader;
    let is_spent = drawer.quiet.is_empty() && (!EMPTIES || urns.iter().all(BitUrn::is_empty));
    is_spent.then_some(()).ok_or(COUNTS_LEFT_OVER)
}

struct Drawer<'a, 'b, const EMPTIES: bool> {
    reader: Reader<'a>,
    ledger: &'b mut Ledger,
    classifier: &'b Classifier,
    urns: &'b mut [BitUrn],
    quiet: RunUrn,
}

impl<const EMPTIES: bool> Pen for Drawer<'_, '_, EMPTIES> {
    #[inline(always)]
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        if self.ledger.is_open() {
            return stride.visit(|sight, _| {
                let pixel = draw::<EMPTIES>(
                    &mut self.reader,
                    &mut self.urns[usize::from(self.classifier.leaf(sight))],
                );
                self.ledger.book_at(&self.reader, Part::Pixels, || sight.area());
                pixel
            });
        }
        // Copies stay in registers.
        let (mut reader, classifier, urns) =
            (self.reader.clone(), self.classifier, &mut *self.urns);
        let pixels = stride.visit(
            #[inline(always)]
            |sight, _| draw::<EMPTIES>(&mut reader, &mut urns[usize::from(classifier.leaf(sight))]),
        );
        self.reader = reader;
        pixels
    }

    #[inline(always)]
    fn quiet_run(&mut self, _: usize, at: Area) -> usize {
        let blank = self.quiet.draw(&mut self.reader, 0, at.width as u32) as usize;
        self.ledger
            .book_at(&self.reader, Part::Pixels, || Area { width: at.width.min(blank + 1), ..at });
        blank
    }
}

#[inline(always)]
fn draw<const EMPTIES: bool>(reader: &mut Reader, urn: &mut BitUrn) -> bool {
    let pixel = reader.chance(false, urn.chance());
    if EMPTIES {
        urn.take(pixel);
    }
    pixel
}

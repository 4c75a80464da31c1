//! Codes a sheet with counts that are sent first, and then drawn down to zero.

use super::classifier::Classifier;
use super::root::{self, Aside, SHAPES};
use super::scan::{Pen, Stride, Surround};
use super::shade::Weights;
use super::sheet::Sheet;
use super::window::vocabulary;
use crate::census::{
    BitUrn, COUNTS_LEFT_OVER, Census, NodeId, RunUrn, Tree, code_counts, code_tests,
};
use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::cse::BlockShape;
use crate::models::glyphs::Page;
use crate::models::ledger::{Area, Ledger};
use crate::models::{Counting, Part, TreeSize};

/// All that is sent about a sheet before its pixels.
#[derive(Clone)]
pub struct Model {
    pub shape: BlockShape,
    pub weights: Weights,
    pub census: Census,
    pub aside: Aside,
}

impl Model {
    /// Codes what sorts the windows into leaves. For a reader, who knows no model, the counts
    /// are left at zero.
    pub fn code_classes(
        coder: &mut impl Coder,
        ledger: &mut Ledger,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let index =
            SHAPES.iter().position(|&shape| known.is_some_and(|known| known.shape == shape));
        let shape = SHAPES[coder.uniform(index.unwrap_or(0) as u32, SHAPES.len() as u32) as usize];
        let mut weights = known.map(|known| known.weights.clone()).unwrap_or_default();
        weights.code(coder);
        ledger.book(coder, Part::Model);
        let mut tree = known
            .map_or_else(|| Tree::bare(root::contexts(shape)), |known| known.census.tree.clone());
        code_tests(coder, &mut tree, &vocabulary())?;
        ledger.book(coder, Part::Tree);
        ledger.note_tree(TreeSize {
            root_rows: shape.rows,
            root_columns: shape.columns,
            leaves: tree.leaves(),
        });
        Ok(known.cloned().unwrap_or_else(|| Self {
            shape,
            weights,
            census: Census::new(tree, 2),
            aside: Aside::unknown(shape),
        }))
    }

    fn code(
        coder: &mut impl Coder,
        ledger: &mut Ledger,
        page: &Page,
        sheet: Sheet,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let mut model = Self::code_classes(coder, ledger, known)?;
        model.aside.code_with_roots(
            coder,
            model.shape,
            sheet.patches(page),
            model.census.root_counts(),
        )?;
        ledger.book(coder, Part::Root);
        code_counts(coder, &mut model.census)?;
        ledger.book(coder, Part::Counts);
        Ok(model)
    }

    pub fn classifier(&self, sheet: Sheet) -> Classifier {
        Classifier::new(sheet, self.shape, &self.census.tree)
    }
}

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

/// The draws of a sheet, noted while counting so that the writer need not walk the tree again.
#[derive(Default)]
pub struct Record {
    /// Each a leaf before pruning, with the pixel in the lowest bit.
    pixels: Vec<u16>,
    runs: Vec<Run>,
    /// What pruning made of each leaf.
    pub renamed: Vec<NodeId>,
}

struct Run {
    /// Since the run before.
    pixels_before: u32,
    blank: u32,
    length: u32,
}

impl Record {
    /// Scans a sheet, and counts its pixels in `census`.
    pub fn take(
        page: &mut Page,
        sheet: Sheet,
        weights: &Weights,
        classifier: &Classifier,
        mut census: Census,
    ) -> (Census, Self) {
        let pixels: usize = sheet.patches(page).map(|patch| patch.width() * patch.height()).sum();
        let mut recorder = Recorder {
            classifier,
            record: Self { pixels: Vec::with_capacity(pixels + 8), ..Self::default() },
            at_last_run: 0,
        };
        sheet.scan(page, weights, &mut recorder);
        recorder
            .record
            .pixels
            .iter()
            .for_each(|&pixel| census.count(pixel >> 1, usize::from(pixel & 1)));
        (census, recorder.record)
    }

    pub fn quiet(&self) -> RunUrn {
        let ones = self.runs.iter().filter(|run| run.blank < run.length).count() as u32;
        RunUrn { ones, total: ones + self.runs.iter().map(|run| run.blank).sum::<u32>() }
    }
}

struct Recorder<'a> {
    classifier: &'a Classifier,
    record: Record,
    at_last_run: usize,
}

impl Pen for Recorder<'_> {
    #[inline(always)]
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        let (mut noted, mut count, classifier) = ([0; 8], 0, self.classifier);
        let pixels = stride.visit(
            #[inline(always)]
            |sight, pixel| {
                noted[count % 8] = classifier.leaf(sight) << 1 | u16::from(pixel);
                count += 1;
                pixel
            },
        );
        let length = self.record.pixels.len() + count;
        self.record.pixels.extend_from_slice(&noted);
        self.record.pixels.truncate(length);
        pixels
    }

    #[inline(always)]
    fn quiet_run(&mut self, blank: usize, at: Area) -> usize {
        let pixels = self.record.pixels.len();
        let pixels_before = (pixels - std::mem::replace(&mut self.at_last_run, pixels)) as u32;
        self.record.runs.push(Run { pixels_before, blank: blank as u32, length: at.width as u32 });
        blank
    }
}

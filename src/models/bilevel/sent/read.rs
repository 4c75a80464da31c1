//! Reads a region by drawing each pixel from the counts of its leaf.

use crate::census::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::{Area, BitAccounts};
use crate::models::bilevel::context::{Chunk, Region, Template, Visitor};
use crate::models::bilevel::tree::{Classifier, RegionHeader};
use crate::models::glyphs::Page;
use crate::models::report::Part;

/// With `EMPTIES`, each draw takes its pixel out of the urn.
pub fn read_sent<const EMPTIES: bool>(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    page: &mut Page,
    region: Region,
) -> Result<(), Damaged> {
    let header = RegionHeader::code(reader, accounts, page, region, None)?;
    let (classifier, mut urns) = (header.classifier(region), BitUrn::for_leaves(&header.census));
    let mut decoder = Decoder::<EMPTIES> {
        reader: reader.clone(),
        accounts,
        classifier: &classifier,
        urns: &mut urns,
        flat: header.excluded.flat,
    };
    region.scan(page, &header.weights, &mut decoder);
    *reader = decoder.reader;
    let is_spent = decoder.flat.is_empty() && (!EMPTIES || urns.iter().all(BitUrn::is_empty));
    is_spent.then_some(()).ok_or(COUNTS_LEFT_OVER)
}

struct Decoder<'a, 'b, const EMPTIES: bool> {
    reader: Reader<'a>,
    accounts: &'b mut BitAccounts,
    classifier: &'b Classifier,
    urns: &'b mut [BitUrn],
    flat: RunUrn,
}

impl<const EMPTIES: bool> Visitor for Decoder<'_, '_, EMPTIES> {
    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        if self.accounts.is_open() {
            return chunk.visit(|context, _| {
                let pixel = draw::<EMPTIES>(
                    &mut self.reader,
                    &mut self.urns[usize::from(self.classifier.leaf(context))],
                );
                self.accounts.charge_at(&self.reader, Part::Pixels, || context.area());
                pixel
            });
        }
        // Copies stay in registers.
        let (mut reader, classifier, urns) =
            (self.reader.clone(), self.classifier, &mut *self.urns);
        let pixels = chunk.visit(
            #[inline(always)]
            |context, _| {
                draw::<EMPTIES>(&mut reader, &mut urns[usize::from(classifier.leaf(context))])
            },
        );
        self.reader = reader;
        pixels
    }

    #[inline(always)]
    fn flat_run(&mut self, _: usize, at: Area) -> usize {
        let blank = self.flat.draw(&mut self.reader, 0, at.width as u32) as usize;
        self.accounts.charge_at(&self.reader, Part::Pixels, || Area {
            width: at.width.min(blank + 1),
            ..at
        });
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

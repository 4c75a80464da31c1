//! Reads a region by drawing each pixel from the counts of its leaf.

use crate::census::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::{Area, BitAccounts};
use crate::models::bilevel::context::{CELLS, Chunk, Context, Region, Role, Template, Visitor};
use crate::models::bilevel::tree::{Classifier, RegionHeader};
use crate::models::counting::Counting;
use crate::models::glyphs::Book;
use crate::models::report::Part;

pub fn read_sent(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    book: &mut Book,
    region: &Region,
    counting: Counting,
) -> Result<(), Damaged> {
    let header = RegionHeader::code(reader, accounts, book, region, None)?;
    let (classifier, mut urns) = (header.classifier(region), BitUrn::for_leaves(&header.census));
    let empties = counting == Counting::Sent;
    let chance = |cell| classifier.leaf_of_cell(cell).map(|leaf| urns[usize::from(leaf)].chance());
    let chances: Option<Vec<u32>> = if empties { None } else { (0..CELLS).map(chance).collect() };
    let mut stream = Stream { reader: reader.clone(), accounts, flat: header.excluded.flat };
    match chances.as_deref().and_then(<[u32]>::first_chunk) {
        Some(chances) => region.scan(
            book,
            &header.weights,
            &mut Decoder { stream: &mut stream, odds: ByCell(chances) },
        ),
        None => {
            let odds = ByLeaf { classifier: &classifier, urns: &mut urns, empties };
            region.scan(book, &header.weights, &mut Decoder { stream: &mut stream, odds });
        }
    }
    *reader = stream.reader;
    let is_spent = stream.flat.is_empty() && (!empties || urns.iter().all(BitUrn::is_empty));
    is_spent.then_some(()).ok_or(COUNTS_LEFT_OVER)
}

/// Where a pixel's chance comes from.
trait Odds {
    /// Whether a draw is so short that its loop is worth unrolling.
    const IS_SHORT: bool;

    fn draw(&mut self, reader: &mut Reader, context: &Context<impl Template>) -> bool;
}

struct ByLeaf<'a> {
    classifier: &'a Classifier,
    urns: &'a mut [BitUrn],
    /// Whether each draw takes its pixel out of the urn.
    empties: bool,
}

impl Odds for ByLeaf<'_> {
    const IS_SHORT: bool = false;

    #[inline(always)]
    fn draw(&mut self, reader: &mut Reader, context: &Context<impl Template>) -> bool {
        let urn = &mut self.urns[usize::from(self.classifier.leaf(context))];
        let pixel = reader.chance(false, urn.chance());
        if self.empties {
            urn.take(pixel);
        }
        pixel
    }
}

/// The quick form of [`ByLeaf`], where the urns stay as they are and each cell has one leaf.
struct ByCell<'a>(&'a [u32; CELLS]);

impl Odds for ByCell<'_> {
    const IS_SHORT: bool = true;

    #[inline(always)]
    fn draw(&mut self, reader: &mut Reader, context: &Context<impl Template>) -> bool {
        reader.chance(false, self.0[context.cell % CELLS])
    }
}

struct Stream<'a, 'b> {
    reader: Reader<'a>,
    accounts: &'b mut BitAccounts,
    flat: RunUrn,
}

struct Decoder<'a, 'b, 'c, O> {
    stream: &'c mut Stream<'a, 'b>,
    odds: O,
}

impl<O: Odds> Visitor for Decoder<'_, '_, '_, O> {
    const ROLE: Role = Role::Reads;

    fn turn_to(&mut self, page: usize) {
        self.stream.accounts.select(page);
    }

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        let Self { stream: Stream { reader, accounts, .. }, odds } = self;
        if accounts.is_open() {
            return chunk.visit_slowly(&mut |context, _| {
                let pixel = odds.draw(reader, context);
                accounts.charge_at(reader, Part::Pixels, || context.area());
                pixel
            });
        }
        // A copy stays in registers.
        let mut copy = reader.clone();
        let pixels = chunk.visit(
            O::IS_SHORT,
            #[inline(always)]
            |context, _| odds.draw(&mut copy, context),
        );
        *reader = copy;
        pixels
    }

    #[inline(always)]
    fn flat_run(&mut self, _: usize, at: Area) -> usize {
        let Stream { reader, accounts, flat } = self.stream;
        let blank = flat.draw(reader, 0, at.width as u32) as usize;
        accounts.charge_at(reader, Part::Pixels, || Area { width: at.width.min(blank + 1), ..at });
        blank
    }
}

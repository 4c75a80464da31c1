//! Decodes a patch set whose counts were sent first, by drawing each pixel from the urn of its
//! leaf.

use super::context::{CELLS, Chunk, Context, PatchSet, Role, Template, Visitor};
use super::tree::{Classifier, PatchSetHeader};
use crate::census::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::{Area, BitAccounts};
use crate::models::counting::Counting;
use crate::models::glyphs::Book;
use crate::models::report::CostItem;

/// Reads a patch set. Undamaged data uses up the counts exactly, unless `counting` keeps them
/// fixed.
pub fn read_sent(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    book: &mut Book,
    patch_set: &PatchSet,
    counting: Counting,
) -> Result<(), Damaged> {
    let header = PatchSetHeader::code(reader, accounts, book, patch_set, None)?;
    let (classifier, mut urns) = (header.classifier(patch_set), BitUrn::for_leaves(&header.census));
    let empties = counting == Counting::Sent;
    let chance = |cell| classifier.leaf_of_cell(cell).map(|leaf| urns[usize::from(leaf)].chance());
    let chances: Option<Vec<u32>> = if empties { None } else { (0..CELLS).map(chance).collect() };
    let mut stream = Stream { reader: reader.clone(), accounts, flat: header.excluded.flat };
    match chances.as_deref().and_then(<[u32]>::first_chunk) {
        Some(chances) => patch_set.scan(
            book,
            &header.weights,
            &mut Decoder { stream: &mut stream, probabilities: ByCell(chances) },
        ),
        None => {
            let probabilities = ByLeaf { classifier: &classifier, urns: &mut urns, empties };
            patch_set.scan(
                book,
                &header.weights,
                &mut Decoder { stream: &mut stream, probabilities },
            );
        }
    }
    *reader = stream.reader;
    let is_spent = stream.flat.is_empty() && (!empties || urns.iter().all(BitUrn::is_empty));
    is_spent.then_some(()).ok_or(COUNTS_LEFT_OVER)
}

/// The source of each pixel's probability.
trait Probabilities {
    /// Whether [`Self::draw`] is short enough for its loop to be unrolled.
    const IS_SHORT: bool;

    fn draw(&mut self, reader: &mut Reader, context: &Context<impl Template>) -> bool;
}

/// Finds each pixel's leaf, and uses that leaf's urn.
struct ByLeaf<'a> {
    classifier: &'a Classifier,
    urns: &'a mut [BitUrn],
    /// Whether each draw takes its pixel out of the urn.
    empties: bool,
}

impl Probabilities for ByLeaf<'_> {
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

/// A faster [`ByLeaf`], for when the counts are fixed and every cell determines a leaf.
struct ByCell<'a>(&'a [u32; CELLS]);

impl Probabilities for ByCell<'_> {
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
    probabilities: O,
}

impl<O: Probabilities> Visitor for Decoder<'_, '_, '_, O> {
    const ROLE: Role = Role::Reads;

    fn turn_to(&mut self, page: usize) {
        self.stream.accounts.select(page);
    }

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        let Self { stream: Stream { reader, accounts, .. }, probabilities } = self;
        if accounts.is_open() {
            return chunk.visit_slowly(&mut |context, _| {
                let pixel = probabilities.draw(reader, context);
                accounts.charge_at(reader, CostItem::Pixels, || context.area());
                pixel
            });
        }
        // A local copy of the reader can stay in registers.
        let mut copy = reader.clone();
        let pixels = chunk.visit(
            O::IS_SHORT,
            #[inline(always)]
            |context, _| probabilities.draw(&mut copy, context),
        );
        *reader = copy;
        pixels
    }

    #[inline(always)]
    fn flat_run(&mut self, _: usize, at: Area) -> usize {
        let Stream { reader, accounts, flat } = self.stream;
        let blank = flat.draw(reader, 0, at.width as u32) as usize;
        accounts
            .charge_at(reader, CostItem::Pixels, || Area { width: at.width.min(blank + 1), ..at });
        blank
    }
}

//! A group of two-colour segments ↔ the pages of books. This layer codes each segment's two
//! colours, skips repeated segments, and transposes those that are tall and narrow.

use super::book::read_book;
use crate::coding::{Coder, Damaged, Flags, Numbers, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::counting::code_opening;
use crate::models::report::{CostItem, Report};
use crate::raster::{Bitmap, Raster, Shape};

/// Whether a segment is coded transposed. Each row has a fixed cost in time, so many short rows are
/// slow.
pub fn is_transposed(shape: Shape) -> bool {
    shape.width <= 16 && shape.height >= 256
}

fn as_coded(shape: Shape) -> Shape {
    if is_transposed(shape) {
        Shape { width: shape.height, height: shape.width, ..shape }
    } else {
        shape
    }
}

/// How a segment is made from the decoded pages.
#[derive(Clone, Default)]
pub struct Entry {
    /// Whether its page starts a new book, and so shares no glyphs with earlier pages.
    pub starts_book: bool,
    /// An earlier segment that has the same bitmap. This segment's own page is then empty.
    pub repeats: Option<usize>,
    /// The samples of a 0 and then those of a 1, unless the segment is bilevel.
    pub colours: Vec<u16>,
}

/// Codes an entry for each segment. A decoder passes default entries.
pub fn code_entries(
    coder: &mut impl Coder,
    shapes: &[Shape],
    entries: &mut [Entry],
) -> Result<(), Damaged> {
    let (mut is_repeat, mut distances, mut is_as_before) =
        (Flags::default(), Numbers::default(), Flags::default());
    let mut starts = Flags::default();
    for (index, &shape) in shapes.iter().enumerate() {
        let (earlier, later) = entries.split_at_mut(index);
        let Entry { starts_book, repeats, colours } = &mut later[0];
        *starts_book = index == 0 || starts.code(coder, *starts_book);
        if index > 0 && is_repeat.code(coder, repeats.is_some()) {
            let last = index - 1;
            let original = last
                - distances.code(coder, (last - repeats.unwrap_or(0)) as u32, last as u32) as usize;
            if (shapes[original].width, shapes[original].height) != (shape.width, shape.height) {
                return Err(Damaged("a page repeats one of another size"));
            }
            *repeats = Some(original);
        }
        if shape.is_bilevel() {
            continue;
        }
        let is_alike =
            |other: &Shape| (other.channels, other.maxval) == (shape.channels, shape.maxval);
        match earlier.last().filter(|_| is_alike(&shapes[index - 1])) {
            Some(last) if is_as_before.code(coder, *colours == last.colours) => {
                colours.clone_from(&last.colours)
            }
            _ => {
                colours.resize(2 * shape.channels, 0);
                for sample in colours {
                    *sample = coder.uniform((*sample).into(), u32::from(shape.maxval) + 1) as u16;
                }
            }
        }
    }
    Ok(())
}

/// Decodes the payload of a group of two-colour segments.
pub fn decode_book(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Raster>, Damaged> {
    read(shapes, payload, &mut BitAccounts::default())
}

/// Reports where the bits of each segment go.
pub fn analyze_book(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Report>, Damaged> {
    let coded: Vec<Shape> = shapes.iter().copied().map(as_coded).collect();
    let mut accounts = BitAccounts::open_group(&coded);
    read(shapes, payload, &mut accounts)?;
    let mut reports = accounts.close_group(payload.len());
    for (report, shape) in
        reports.iter_mut().zip(shapes).filter(|(_, shape)| is_transposed(**shape))
    {
        let at =
            |index: usize| report.heat[index % shape.width * shape.height + index / shape.width];
        report.heat = (0..shape.pixels()).map(at).collect();
    }
    Ok(reports)
}

fn read(
    shapes: &[Shape],
    payload: &[u8],
    accounts: &mut BitAccounts,
) -> Result<Vec<Raster>, Damaged> {
    let reader = &mut Reader::new(payload);
    let counting = code_opening(reader, None).ok_or(Damaged("a book has no model"))?;
    let mut entries = vec![Entry::default(); shapes.len()];
    code_entries(reader, shapes, &mut entries)?;
    accounts.charge(reader, CostItem::Model);
    let size = |(&shape, entry): (&Shape, &Entry)| match (entry.repeats, as_coded(shape)) {
        (None, Shape { width, height, .. }) => (width, height),
        (Some(_), _) => (0, 0),
    };
    let sizes: Vec<_> = shapes.iter().zip(&entries).map(size).collect();
    let mut pages = Vec::new();
    for book in entries.chunk_by(|_, next| !next.starts_book) {
        accounts.count_from(pages.len());
        pages.extend(read_book(reader, accounts, &sizes[pages.len()..][..book.len()], counting)?);
    }
    for (index, entry) in entries.iter().enumerate() {
        match entry.repeats {
            Some(original) => pages[index] = pages[original].clone(),
            None if is_transposed(shapes[index]) => pages[index] = pages[index].transposed(),
            None => {}
        }
    }
    let segments = pages.into_iter().zip(shapes).zip(&entries);
    Ok(segments.map(|((page, &shape), entry)| colour(page, shape, &entry.colours)).collect())
}

fn colour(page: Bitmap, shape: Shape, colours: &[u16]) -> Raster {
    if shape.is_bilevel() {
        return Raster::Bits(page);
    }
    let (zero, one) = colours.split_at(shape.channels);
    let mut samples = zero.repeat(shape.pixels());
    for (y, row) in samples.chunks_exact_mut(shape.width * shape.channels).enumerate() {
        for run in page.runs(y) {
            let run = &mut row[run.start * shape.channels..run.end * shape.channels];
            run.iter_mut().zip(one.iter().cycle()).for_each(|(sample, &value)| *sample = value);
        }
    }
    Raster::from_values(shape, samples)
}

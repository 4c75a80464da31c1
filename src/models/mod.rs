//! The census method on one segment: chooses a model by measuring, and codes the pixels with it.

mod bilevel;
mod channels;
mod glyphs;
mod grey;
mod group;
mod layers;
mod ledger;
mod mixing;
mod palette;
mod report;
mod segments;
mod stored;
#[cfg(test)]
mod tests;

pub use group::{analyze_group, decode_group, encode_group, is_group, joins};
pub use report::{Part, Report, TreeSize};
pub use segments::{band_rows, split_band};

use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::raster::{Raster, Shape};
use ledger::Ledger;

/// How much time the census method spends for a smaller file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Small trees with fixed frequencies, and twins only for exact repeats.
    Fast,
    /// Sends the counts of a tree grown for each segment.
    #[default]
    Default,
    /// Learns the counts as it goes and mixes them. Never larger than the default.
    Best,
}

/// Where the counts that code the pixels come from. An encoder studies a segment only briefly for
/// fixed ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Counting {
    /// They are sent, and drawn down to zero.
    Sent,
    /// They are sent, and give frequencies that stay as they are.
    Fixed,
    /// They are learnt from the pixels so far.
    Learnt,
}

/// A payload opens with one of these. `None` is for samples stored with no model.
const OPENINGS: [Option<Counting>; 4] =
    [Some(Counting::Sent), Some(Counting::Fixed), Some(Counting::Learnt), None];

fn code_opening(coder: &mut impl Coder, opening: Option<Counting>) -> Option<Counting> {
    let index = OPENINGS.iter().position(|&each| each == opening).unwrap_or(0);
    OPENINGS[coder.uniform(index as u32, OPENINGS.len() as u32) as usize]
}

/// Codes one segment from [`split_band`]. The payload does not hold the shape.
pub fn encode(segment: &Raster, effort: Effort) -> Vec<u8> {
    let modelled = |counting| {
        let mut writer = Writer::default();
        code_opening(&mut writer, Some(counting));
        let written = match segment {
            Raster::Bits(bitmap) => bilevel::write(&mut writer, bitmap.clone(), counting),
            Raster::Samples(samples) => channels::write(&mut writer, samples, counting),
        };
        debug_assert_eq!(written, Ok(()), "the encoder keeps within the format's limits");
        written.ok().map(|()| writer.finish())
    };
    let countings: &[_] = match effort {
        Effort::Fast => &[Counting::Fixed],
        Effort::Default => &[Counting::Sent],
        Effort::Best => &[Counting::Sent, Counting::Learnt],
    };
    let shortest = countings.iter().filter_map(|&counting| modelled(counting)).min_by_key(Vec::len);
    let pays = |payload: &Vec<u8>| payload.len() <= stored::length(segment.shape());
    shortest.filter(pays).unwrap_or_else(|| store(segment))
}

fn store(segment: &Raster) -> Vec<u8> {
    let (mut writer, mut values) = (Writer::default(), segment.clone().into_values());
    code_opening(&mut writer, None);
    stored::code(&mut writer, &mut Ledger::default(), segment.shape(), &mut values);
    writer.finish()
}

/// Restores a segment of at most [`band_rows`] rows, whichever effort wrote it.
pub fn decode(shape: Shape, payload: &[u8]) -> Result<Raster, Damaged> {
    read(shape, payload, &mut Ledger::default())
}

/// Says where the bits of a payload go.
pub fn analyze(shape: Shape, payload: &[u8]) -> Result<Report, Damaged> {
    let mut ledger = Ledger::open(shape);
    read(shape, payload, &mut ledger)?;
    Ok(ledger.close(payload.len()))
}

fn read(shape: Shape, payload: &[u8], ledger: &mut Ledger) -> Result<Raster, Damaged> {
    let mut reader = Reader::new(payload);
    Ok(match code_opening(&mut reader, None) {
        Some(counting) if shape.is_bilevel() => {
            Raster::Bits(bilevel::read(&mut reader, ledger, (shape.width, shape.height), counting)?)
        }
        Some(counting) => Raster::Samples(channels::read(&mut reader, ledger, shape, counting)?),
        None => {
            let mut values = vec![0; shape.samples()];
            stored::code(&mut reader, ledger, shape, &mut values);
            Raster::from_values(shape, values)
        }
    })
}

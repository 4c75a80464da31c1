//! Writes one segment with each counting that its effort allows, and keeps the shortest.

use crate::coding::math::log2;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::search::PageStudy;
use crate::models::colour::search::ColourStudy;
use crate::models::counting::{Counting, code_opening};
use crate::models::effort::Effort;
use crate::models::stored::code_stored;
use crate::raster::{Raster, Shape};

/// Codes one segment from `split_band`. The payload does not hold the shape.
pub fn encode(segment: &Raster, effort: Effort) -> Vec<u8> {
    let countings: &[_] = match effort {
        Effort::Fast => &[Counting::Fixed],
        Effort::Default => &[Counting::Sent],
        Effort::Best => &[Counting::Sent, Counting::Learnt],
    };
    let shortest = match segment {
        Raster::Bits(bitmap) => {
            let mut study = PageStudy::new(bitmap.clone(), countings[0]);
            shortest(countings, |writer, counting| study.write(writer, counting))
        }
        Raster::Samples(samples) => {
            let mut study = ColourStudy::new(samples, countings[0]);
            shortest(countings, |writer, counting| study.write(writer, counting))
        }
    };
    let pays = |payload: &Vec<u8>| payload.len() <= stored_length(segment.shape());
    shortest.filter(pays).unwrap_or_else(|| store(segment))
}

fn shortest(
    countings: &[Counting],
    mut write: impl FnMut(&mut Writer, Counting) -> Result<(), Damaged>,
) -> Option<Vec<u8>> {
    let payload = |&counting: &Counting| {
        let mut writer = Writer::default();
        code_opening(&mut writer, Some(counting));
        let written = write(&mut writer, counting);
        debug_assert_eq!(written, Ok(()), "the encoder keeps within the format's limits");
        written.ok().map(|()| writer.finish())
    };
    countings.iter().filter_map(payload).min_by_key(Vec::len)
}

fn store(segment: &Raster) -> Vec<u8> {
    let (mut writer, mut values) = (Writer::default(), segment.clone().into_values());
    code_opening(&mut writer, None);
    code_stored(&mut writer, &mut BitAccounts::default(), segment.shape(), &mut values);
    writer.finish()
}

/// About how many bytes the samples take with no model.
fn stored_length(shape: Shape) -> usize {
    (shape.samples() as f64 * f64::from(log2(f32::from(shape.maxval) + 1.0)) / 8.0) as usize
}

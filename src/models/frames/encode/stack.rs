//! Codes one stack with each counting that its effort allows, and keeps the shortest.

use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::colour::encode::ColourStudy;
use crate::models::counting::{Counting, code_opening};
use crate::models::effort::Effort;
use crate::models::grey::Tiling;
use crate::models::stored::{code_stored, stored_length};
use crate::raster::Samples;

/// Codes one image, which may be a stack, with each counting of the `effort`, and returns the
/// shortest code. It adds the estimated bits of each tile to its entry in `tile_bits`, if it has
/// one.
pub fn encode_samples(
    samples: &Samples,
    tiling: Tiling,
    effort: Effort,
    tile_bits: &mut [f64],
) -> Vec<u8> {
    let countings = effort.countings();
    let mut study = ColourStudy::new(samples, tiling, countings[0]);
    let code = |&counting: &Counting| {
        let mut writer = Writer::default();
        code_opening(&mut writer, Some(counting));
        let written = study.write(&mut writer, counting, tile_bits);
        debug_assert_eq!(written, Ok(()), "the encoder keeps within the format's limits");
        written.ok().map(|()| writer.finish())
    };
    let shortest = countings.iter().filter_map(code).min_by_key(Vec::len);
    let pays = |code: &Vec<u8>| code.len() <= stored_length(samples.shape);
    shortest.filter(pays).unwrap_or_else(|| store(samples))
}

fn store(Samples { shape, values }: &Samples) -> Vec<u8> {
    let mut writer = Writer::default();
    code_opening(&mut writer, None);
    code_stored(&mut writer, &mut BitAccounts::default(), *shape, &mut values.clone());
    writer.finish()
}

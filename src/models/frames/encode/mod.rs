//! Writes a group of frames. `likeness.rs` proposes the stacks, and this file checks that they pay.
//! No decoder depends on this code.

mod likeness;

pub use likeness::joins_frames;

use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::colour::encode::ColourStudy;
use crate::models::counting::{Counting, code_opening};
use crate::models::effort::Effort;
use crate::models::frames::{Contents, Frame};
use crate::models::grey::Tiling;
use crate::models::grey::encode::choose_tiling;
use crate::models::stored::{code_stored, stored_length};
use crate::raster::{Raster, Samples, Shape};
use likeness::{SMALL_FRAME, is_thin, sort_frames};

/// Appends the code of a group to `payload`. `None` unless all its segments are grey or colour, and
/// of one shape.
pub fn encode_frames(group: &[Raster], effort: Effort, mut payload: Vec<u8>) -> Option<Vec<u8>> {
    let shape = group[0].shape();
    let frames = group.iter().map(|segment| match segment {
        Raster::Samples(samples) if samples.shape == shape => Some(samples),
        _ => None,
    });
    let frames: Vec<&Samples> = frames.collect::<Option<_>>()?;
    let mut contents = Contents { frames: sort_frames(&frames), lengths: Vec::new() };
    let mut codes = Vec::new();
    for stack in contents.stacks() {
        let own =
            encode_stack(&stack.iter().map(|&index| frames[index]).collect::<Vec<_>>(), effort);
        stack.iter().take(own.len()).for_each(|&index| contents.frames[index] = Frame::StartsStack);
        codes.extend(own);
    }
    if frames.len() > 1 {
        contents.lengths = codes.iter().map(|code| code.len() as u32).collect();
        let mut writer = Writer::default();
        contents.code(&mut writer, shape).ok()?;
        let table = writer.finish();
        payload.extend(u16::try_from(table.len()).ok()?.to_le_bytes());
        payload.extend(table);
    }
    codes.iter().for_each(|code| payload.extend(code));
    Some(payload)
}

/// Returns one code for the whole stack, or one for each frame.
///
/// Coding every stack both ways would double the time, so only a few frames are also coded alone.
/// If they are smaller alone than their share of the stack, all are coded alone, and the smaller
/// result is kept.
fn encode_stack(frames: &[&Samples], effort: Effort) -> Vec<Vec<u8>> {
    let (shape, count) = (frames[0].shape, frames.len());
    let alone = |frame: &&Samples| {
        encode_samples(frame, choose_tiling(shape.width, shape.height, 1), effort, &mut [])
    };
    if count == 1 {
        return frames.iter().map(alone).collect();
    }
    let tall = Samples {
        shape: Shape { height: count * shape.height, ..shape },
        values: frames.iter().map(|frame| &frame.values[..]).collect::<Vec<_>>().concat(),
    };
    let tiling = choose_tiling(shape.width, tall.shape.height, count);
    let is_frame = (tiling.front.width, tiling.front.height) == (shape.width, shape.height)
        && !tiling.is_transposed;
    // Starting at 1 gives equal shares if the frames are not the tiles, or no pixel is drawn.
    let mut bits = vec![1.0; count];
    let together =
        encode_samples(&tall, tiling, effort, if is_frame { &mut bits } else { &mut [] });
    drop(tall);

    let checks =
        if shape.pixels() <= SMALL_FRAME { count.min(2) } else { usize::from(!is_thin(shape)) };
    let checked = (0..checks).map(|check| (2 * check + 1) * count / (2 * checks));
    let mut apart = vec![None; count];
    checked.clone().for_each(|index| apart[index] = Some(alone(&frames[index])));
    let length = |codes: &[Option<Vec<u8>>]| codes.iter().flatten().map(Vec::len).sum::<usize>();
    let share = checked.map(|index| bits[index]).sum::<f64>() / bits.iter().sum::<f64>();
    if share * together.len() as f64 <= length(&apart) as f64 {
        return vec![together];
    }
    for (code, frame) in apart.iter_mut().zip(frames) {
        code.get_or_insert_with(|| alone(frame));
    }
    if together.len() <= length(&apart) {
        vec![together]
    } else {
        apart.into_iter().flatten().collect()
    }
}

/// Codes one image, which may be a stack, with each counting of the `effort`, and returns the
/// shortest code. It adds the estimated bits of each tile to its entry in `tile_bits`, if it has
/// one.
fn encode_samples(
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
        #[cfg(test)]
        assert_eq!(written, Ok(()), "the encoder keeps within the format's limits");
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

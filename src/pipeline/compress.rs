//! An image file to a `.cse` file.

use super::checksum::ContentChecksum;
use super::cutter::{Cut, Cutter};
use super::ordered::map_in_order;
use super::{Job, Summary, codec};
use crate::container::{Original, Preamble, Writer};
use crate::error::Result;
use crate::formats;
use std::io::{Read, Write};

pub fn compress(input: &mut dyn Read, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let options = job.options;
    let (format, source) = formats::open(input, job.input_length, options.max_pixels)?;
    let preamble = Preamble { format, method: options.method, effort: options.effort };
    let mut writer = Writer::new(output, preamble);
    let mut cutter = Cutter::new(source, options);
    let mut summary = Summary { exact: format.is_exact(), ..Summary::default() };
    let mut content = ContentChecksum::default();
    let mut reported = 0;
    map_in_order(
        || {
            let cut = cutter.next_cut()?;
            if let (Some(cut), false) = (&cut, format.is_exact()) {
                content.add(&cut.record);
            }
            Ok(cut)
        },
        |Cut { record, .. }| {
            record.side_bytes() + record.rows.as_ref().map_or(0, |rows| rows.shape().samples())
        },
        |Cut { record, image, position }| {
            Ok((record.try_map(|rows| codec::encode(rows, image, options))?, position))
        },
        |(record, position)| {
            summary.count(&record);
            (job.progress)(position - std::mem::replace(&mut reported, position));
            writer.write(record)
        },
    )?;
    let ending = cutter.finish();
    (job.progress)(ending.length - reported);
    let checksum = ending.checksum.unwrap_or_else(|| content.value());
    summary.compressed_bytes = writer.finish(Original { length: ending.length, checksum })?;
    Ok(Summary { image_bytes: ending.length, warnings: ending.warnings, ..summary })
}

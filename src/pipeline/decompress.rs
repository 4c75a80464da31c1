//! A `.cse` file to an image file.

use super::checksum::ContentChecksum;
use super::ordered::map_in_order;
use super::{Job, Summary, Target, codec};
use crate::container::Reader;
use crate::error::{Error, Result};
use crate::formats::{self, Output};
use std::io::{self, Read, Write};

/// Restores the original format, or converts if `target` is of another family. Pass a target only
/// for a name that the user chose: a PNG file called `a.pgm` must come back as it was.
pub fn decompress(
    input: &mut dyn Read,
    output: &mut dyn Write,
    target: Option<Target>,
    job: Job,
) -> Result<Summary> {
    let mut reader = Reader::open(input, job.options.max_pixels)?;
    let (format, method) = (reader.preamble.format, reader.preamble.method);
    if target.is_some_and(|target| target.format() != format) {
        return Err(Error::Conversion("not available".into()));
    }
    let mut output = Output::new(output);
    let mut sink = formats::sink(format);
    let mut summary = Summary { exact: format.is_exact(), ..Summary::default() };
    let mut content = ContentChecksum::default();
    let mut reported = 0;
    map_in_order(
        || Ok(reader.next_record()?.map(|record| (record, reader.position()))),
        |(record, _)| {
            record.side_bytes() + record.rows.as_ref().map_or(0, |rows| rows.shape.samples())
        },
        |(record, position)| Ok((record.try_map(|rows| codec::decode(rows, method))?, position)),
        |(record, position)| {
            summary.count(&record);
            (job.progress)(position - std::mem::replace(&mut reported, position));
            if !format.is_exact() {
                content.add(&record);
            }
            sink.write(&record, &mut output)
        },
    )?;
    sink.finish(&mut output)?;
    let (written, original) = (output.finish()?, reader.original()?);
    let restored =
        if format.is_exact() { written == original } else { content.value() == original.checksum };
    if !restored {
        return Err(Error::damaged("the decoded image does not match the original's checksum"));
    }
    Ok(Summary { image_bytes: written.length, compressed_bytes: reader.position(), ..summary })
}

/// Decodes a file and checks it against the original's checksum.
pub fn test(input: &mut dyn Read, job: Job) -> Result<Summary> {
    decompress(input, &mut io::sink(), None, job)
}

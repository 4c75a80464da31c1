//! A `.cse` file to an image file.

use super::checksum::ContentChecksum;
use super::ordered::map_in_order;
use super::{Job, Summary, Target, codec};
use crate::container::{Preamble, Reader, Record};
use crate::error::{Error, Result};
use crate::formats::{self, Converter, Output, Sink};
use crate::raster::Raster;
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
    let format = reader.preamble.format;
    let Some(target) = target.filter(|target| target.format() != format) else {
        return restore(&mut reader, output, job, |_| Ok(()));
    };
    let (mut converter, mut output) = (Converter::new(format, target), Output::new(output));
    let summary = check(&mut reader, job, |record| converter.write(record, &mut output))?;
    converter.finish(&mut output)?;
    let image_bytes = output.finish()?.length;
    Ok(Summary { image_bytes, exact: false, warnings: converter.warnings(), ..summary })
}

/// Restores a file without keeping it, so that what passes also decompresses.
pub fn test(input: &mut dyn Read, job: Job) -> Result<Summary> {
    decompress(input, &mut io::sink(), None, job)
}

/// Writes the original format and checks it, showing `visit` each record on the way.
fn restore(
    reader: &mut Reader,
    output: &mut dyn Write,
    job: Job,
    mut visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    let format = reader.preamble.format;
    let (mut sink, mut output) = (formats::sink(format), Output::new(output));
    let summary = decode(reader, job, |record| {
        visit(record)?;
        sink.write(record, &mut output)
    })?;
    sink.finish(&mut output)?;
    let written = output.finish()?;
    if format.is_exact() && written != reader.original()? {
        return Err(wrong_checksum());
    }
    Ok(Summary { image_bytes: written.length, ..summary })
}

/// Shows `visit` each record, and checks them. Only an exact format must be restored for that.
fn check(
    reader: &mut Reader,
    job: Job,
    visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    if reader.preamble.format.is_exact() {
        restore(reader, &mut io::sink(), job, visit)
    } else {
        decode(reader, job, visit)
    }
}

/// Decodes all records, in order, and checks their content unless the format is exact.
fn decode(
    reader: &mut Reader,
    job: Job,
    mut visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    let Preamble { format, method, .. } = reader.preamble;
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
            visit(&record)
        },
    )?;
    let original = reader.original()?;
    if !format.is_exact() && content.value() != original.checksum {
        return Err(wrong_checksum());
    }
    Ok(Summary { image_bytes: original.length, compressed_bytes: reader.position(), ..summary })
}

fn wrong_checksum() -> Error {
    Error::damaged("the decoded image does not match the original's checksum")
}

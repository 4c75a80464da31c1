//! Decodes a file of format 1.

use super::restore::wrong_checksum;
use crate::container::v1::{Record, RecordReader};
use crate::error::Result;
use crate::format1::{ContentChecksum, file_writer};
use crate::pipeline::codec;
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::ordered::map_in_order;
use crate::raster::Raster;
use crate::stream::Output;
use std::io::{self, Write};

/// Writes the original format and checks it, showing `visit` each record on the way.
pub fn restore(
    reader: &mut RecordReader,
    output: &mut dyn Write,
    job: Job,
    mut visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    let (mut writer, mut output) = (file_writer(reader.preamble.format), Output::new(output));
    let summary = decode(reader, job, |record| {
        visit(record)?;
        writer.write(record, &mut output)
    })?;
    writer.finish(&mut output)?;
    let written = output.finish()?;
    if reader.preamble.is_exact() && written != reader.original()? {
        return Err(wrong_checksum());
    }
    Ok(Summary { image_bytes: written.length, ..summary })
}

/// Shows `visit` each record, and verifies the checksum. Only a Netpbm file must be written out for
/// that, since its checksum is of its bytes.
pub fn check(
    reader: &mut RecordReader,
    job: Job,
    visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    if reader.preamble.is_exact() {
        restore(reader, &mut io::sink(), job, visit)
    } else {
        decode(reader, job, visit)
    }
}

/// Decodes all records, in order. Unless the original is Netpbm, it also verifies the checksum of
/// the samples and side data.
fn decode(
    reader: &mut RecordReader,
    job: Job,
    mut visit: impl FnMut(&Record<Raster>) -> Result<()>,
) -> Result<Summary> {
    let (exact, method) = (reader.preamble.is_exact(), reader.preamble.method);
    let mut summary = Summary { exact, ..Summary::default() };
    let mut content = ContentChecksum::default();
    let mut reported = 0;
    map_in_order(
        || Ok(reader.next_record()?.map(|record| (record, reader.position()))),
        |(record, _)| {
            record.side_bytes() + record.rows.as_ref().map_or(0, |rows| rows.shape.samples())
        },
        |(record, position)| {
            Ok((record.try_map(|rows| codec::decode_version1(rows, method))?, position))
        },
        |(record, position)| {
            record.image.iter().for_each(|image| summary.count_page(image.shape.into()));
            (job.progress)(position - std::mem::replace(&mut reported, position));
            if !exact {
                content.add(&record);
            }
            visit(&record)
        },
    )?;
    let original = reader.original()?;
    if !exact && content.value() != original.checksum {
        return Err(wrong_checksum());
    }
    Ok(Summary { image_bytes: original.length, compressed_bytes: reader.position(), ..summary })
}

//! The pages of a file of format 1, whose records come in the order of their rows.

use super::assembler::Assembler;
use super::selection::Selection;
use crate::container::v1::{Record, RecordReader};
use crate::container::{self, FileType, Opened};
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::format1::{Appearances, order_to_file};
use crate::picture::{Extra, Image, Order, Pixels, Region};
use crate::pipeline::codec;
use crate::pipeline::decode::version1::check;
use crate::pipeline::inspect::check_pages;
use crate::pipeline::job::{Job, Summary};
use crate::raster::Raster;
use crate::stream::View;

pub fn extract(
    file: View,
    selection: &Selection,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    let mut reader = open(file, job.options.max_pixels)?;
    let (format, method) = (reader.preamble.format, reader.preamble.method);
    let mut pages = Pages {
        format,
        selection,
        sink,
        appearances: Appearances::new(format),
        count: 0,
        current: None,
        summary: Summary::default(),
    };
    if selection.is_all() {
        check(&mut reader, job, |record| {
            pages.take(record, |raster| raster.shape().height, |raster| Ok(raster.clone()))
        })?;
    } else {
        while let Some(record) = reader.next_record()? {
            pages.take(
                &record,
                |segment| segment.shape.height,
                |segment| codec::decode_version1(segment.clone(), method),
            )?;
        }
    }
    pages.end_page()?;
    selection.check_pages(pages.count)?;
    Ok(Summary { compressed_bytes: reader.position(), ..pages.summary })
}

/// Describes each page.
pub fn images(file: View) -> Result<Vec<Image>> {
    let mut reader = open(file, u64::MAX)?;
    let (mut appearances, mut images) = (Appearances::new(reader.preamble.format), Vec::new());
    while let Some(record) = reader.next_record()? {
        if let Some(stored) = &record.image {
            images.push(appearances.of(stored)?.0);
            check_pages(images.len())?;
        }
    }
    Ok(images)
}

fn open(file: View, max_pixels: u64) -> Result<RecordReader> {
    match container::open(file, max_pixels)? {
        Opened::Records(reader) => Ok(reader),
        Opened::Blocks(_) => Err(Error::damaged("it changed while it was being read")),
    }
}

struct Current {
    assembler: Assembler,
    order: Order,
    wanted: Region,
    /// The part of the page that is still to come. Only its top moves.
    rest: Region,
}

struct Pages<'a> {
    format: FileType,
    selection: &'a Selection,
    sink: &'a mut dyn ImageSink,
    appearances: Appearances,
    count: usize,
    /// The page that is being read, if it is wanted.
    current: Option<Current>,
    summary: Summary,
}

impl Pages<'_> {
    /// Calls `decode` only for rows that are wanted.
    fn take<Rows>(
        &mut self,
        record: &Record<Rows>,
        height: fn(&Rows) -> usize,
        decode: impl FnOnce(&Rows) -> Result<Raster>,
    ) -> Result<()> {
        if let Some(stored) = &record.image {
            self.end_page()?;
            let (image, extras) = self.appearances.of(stored)?;
            extras.into_iter().for_each(|extra| self.sink.leave_behind(extra));
            if self.selection.has_page(self.count) {
                let wanted = self.selection.region(self.count, image.shape)?;
                self.sink.turn_to(self.count);
                let assembler = Assembler::begin(&image, wanted, self.sink)?;
                self.summary.count_page(wanted.shape_in(image.shape));
                self.current = Some(Current {
                    assembler,
                    order: order_to_file(&image),
                    wanted,
                    rest: Region::whole(image.shape),
                });
            }
            self.count += 1;
        }
        match (&record.rows, &mut self.current) {
            (Some(rows), Some(page)) => {
                let region = page.rest.rows(0..height(rows));
                page.rest.top = region.bottom();
                if region.meets(page.wanted) {
                    page.assembler.add(
                        region,
                        Pixels::Narrow(page.order.apply(decode(rows)?)),
                        self.sink,
                    )?;
                }
            }
            (None, _)
                if self.format != FileType::Netpbm || !record.side.trim_ascii().is_empty() =>
            {
                self.sink.leave_behind(Extra::Trailer)
            }
            _ => {}
        }
        Ok(())
    }

    fn end_page(&mut self) -> Result<()> {
        self.current.take().map_or(Ok(()), |page| page.assembler.finish(self.sink))
    }
}

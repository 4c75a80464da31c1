//! Writes images as a file of another kind, and says what that file lacks.

use super::headers::{netpbm_header, raw_depth, tiff_header};
use super::plan::Plan;
use super::target::Target;
use crate::container::Format;
use crate::error::{Error, Result};
use crate::format1::{PageBuffer, PageWriter, bmp, netpbm, page_writer, png};
use crate::picture::{ColourModel, Extra, Image, Pixels};
use crate::stream::Output;
use std::collections::BTreeSet;
use std::io::Write;

/// Takes images, each from its top row down.
pub trait ImageSink {
    fn begin(&mut self, image: &Image) -> Result<()>;
    fn rows(&mut self, pixels: Pixels) -> Result<()>;
    /// Hears of something else that the original holds.
    fn leave_behind(&mut self, _extra: Extra) {}
}

pub struct Converter<'a> {
    target: Target,
    output: Output<'a>,
    writer: Option<Box<dyn PageWriter>>,
    plan: Option<Plan>,
    page: Option<PageBuffer>,
    /// The names of what is left behind.
    dropped: BTreeSet<String>,
    warnings: BTreeSet<String>,
}

impl<'a> Converter<'a> {
    pub fn new(target: Target, output: &'a mut dyn Write) -> Self {
        let (writer, (dropped, warnings)) = (page_writer(target.format()), Default::default());
        Self {
            target,
            output: Output::new(output),
            writer,
            plan: None,
            page: None,
            dropped,
            warnings,
        }
    }

    /// Returns the file's length, and a sentence for each thing that it lacks.
    pub fn finish(mut self) -> Result<(u64, Vec<String>)> {
        if let Some(writer) = &mut self.writer {
            writer.finish(&[], &mut self.output)?;
        }
        let names = Vec::from_iter(self.dropped).join(", ");
        let dropped = (!names.is_empty()).then(|| format!("not carried over: {names}"));
        Ok((self.output.finish()?.length, self.warnings.into_iter().chain(dropped).collect()))
    }
}

impl ImageSink for Converter<'_> {
    fn begin(&mut self, image: &Image) -> Result<()> {
        let (format, resolution) = (self.target.format(), image.appearance.resolution);
        let name = format.name();
        if self.plan.is_some() && matches!(format, Format::Png | Format::Bmp) {
            return Err(Error::cannot_convert(format!(
                "there are several images, and {name} holds one; use .tif, or --page"
            )));
        }
        let plan = self.plan.insert(Plan::new(image, self.target)?);
        let lost = match (&plan.colours, &image.appearance.colours) {
            (ColourModel::Other, _) => Some("the meaning of the channels"),
            (_, ColourModel::PaddedRgb) => Some("each pixel's spare byte"),
            _ => None,
        };
        self.dropped.extend(lost.map(String::from));
        if let Some(maxval) = plan.unrecorded_maxval.filter(|_| self.target != Target::Pbm) {
            let effect = "the samples keep their values, so the picture will look darker";
            self.warnings.insert(format!("{name} cannot record a maxval of {maxval}: {effect}"));
        }
        let header = match format {
            Format::Png => png::new_header(plan.to, resolution),
            Format::Tiff => tiff_header(plan.to, &plan.colours, resolution),
            Format::Bmp => bmp::new_header(plan.to, resolution),
            _ => {
                self.dropped.extend(resolution.map(|_| "the resolution".into()));
                return self.output.put(&netpbm_header(plan.to, self.target, &plan.colours));
            }
        };
        self.page = Some(PageBuffer::new(plan.to, header)?);
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let Some(plan) = &self.plan else { return Ok(()) };
        let pixels = plan.convert(pixels)?;
        let (Some(writer), Some(page)) = (&mut self.writer, &mut self.page) else {
            return netpbm::put_raw(
                &pixels,
                raw_depth(plan.to, self.target),
                &[],
                &mut self.output,
            );
        };
        let is_whole = page.add_rows(&pixels)?;
        self.page.take_if(|_| is_whole).map_or(Ok(()), |page| writer.page(page, &mut self.output))
    }

    fn leave_behind(&mut self, extra: Extra) {
        self.dropped.insert(extra.to_string());
    }
}

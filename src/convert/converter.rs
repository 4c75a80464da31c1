//! Writes images as a Netpbm, PNG, TIFF or BMP file, and says what that file lacks.

use super::conversion::Conversion;
use super::headers::{netpbm_header, raw_depth, tiff_header};
use super::losses::Losses;
use super::sink::{FileWriter, ImageSink};
use super::target::Target;
use crate::container::FileType;
use crate::error::{Error, Result};
use crate::format1::{PageBuffer, PageWriter, bmp, netpbm, page_writer, png};
use crate::picture::{ColourModel, Extra, Image, Pixels};
use crate::stream::Output;
use std::io::Write;

/// A larger auxiliary image is not held back, but taken for the main one.
const MOST_HELD_BYTES: u64 = 1 << 30;

pub struct Converter<'a> {
    target: Target,
    output: Output<'a>,
    /// `None` for Netpbm, which is written as the rows come.
    writer: Option<Box<dyn PageWriter>>,
    conversion: Option<Conversion>,
    page: Option<PageBuffer>,
    set_aside: SetAside,
    losses: Losses,
}

/// The reduced copies and masks that came for a target of one image. They give way to the main image,
/// which may come later. If none does, because `--page` picked a reduced copy, that copy is written.
#[derive(Default)]
struct SetAside {
    count: usize,
    /// An image and its rows, for as long as it is the only image that came.
    only: Option<(Image, Vec<Pixels>)>,
    /// Whether the rows that come now belong to such an image.
    is_current: bool,
}

impl<'a> Converter<'a> {
    pub fn new(target: Target, output: &'a mut dyn Write) -> Self {
        let (output, writer) = (Output::new(output), page_writer(target.format()));
        let (conversion, page, set_aside, losses) = Default::default();
        Self { target, output, writer, conversion, page, set_aside, losses }
    }

    fn holds_one_image(&self) -> bool {
        matches!(self.target, Target::Png | Target::Bmp)
    }

    fn several_images(&self) -> Error {
        let name = self.target.format().name();
        Error::cannot_convert(format!(
            "there are several images, and {name} holds one; use .tif, --page, or %d in the output's name"
        ))
    }

    fn begin_page(&mut self, image: &Image) -> Result<()> {
        let (format, resolution) = (self.target.format(), image.appearance.resolution);
        let name = format.name();
        if self.conversion.is_some() && self.holds_one_image() {
            return Err(self.several_images());
        }
        let conversion = self.conversion.insert(Conversion::new(image, self.target)?);
        let lost = match (&conversion.colours, &image.appearance.colours) {
            (ColourModel::Other, _) => Some("the meaning of the channels"),
            (_, ColourModel::PaddedRgb) => Some("each pixel's spare byte"),
            _ => None,
        };
        lost.into_iter().for_each(|name| self.losses.lose(name));
        if image.appearance.colours == ColourModel::YCbCr
            && conversion.colours != ColourModel::Other
        {
            self.losses.warn("YCbCr is rounded to RGB; .pam keeps the stored samples");
        }
        if let Some(maxval) = conversion.unrecorded_maxval.filter(|_| self.target != Target::Pbm) {
            let effect = "the samples keep their values, so the picture will look darker";
            self.losses.warn(format!("{name} cannot record a maxval of {maxval}: {effect}"));
        }
        let header = match format {
            FileType::Png => png::new_header(conversion.to, resolution),
            FileType::Tiff => tiff_header(conversion.to, &conversion.colours, resolution),
            FileType::Bmp => bmp::new_header(conversion.to, resolution),
            _ => {
                resolution.iter().for_each(|_| self.losses.lose("the resolution"));
                return self.output.put(&netpbm_header(
                    conversion.to,
                    self.target,
                    &conversion.colours,
                ));
            }
        };
        self.page = Some(PageBuffer::new(conversion.to, header)?);
        Ok(())
    }
}

impl ImageSink for Converter<'_> {
    fn begin(&mut self, image: &Image) -> Result<()> {
        let is_first = self.conversion.is_none() && self.set_aside.count == 0;
        let is_set_aside = self.holds_one_image()
            && image.appearance.is_auxiliary
            && !(is_first && image.shape.bytes_in_memory() > MOST_HELD_BYTES);
        self.set_aside = SetAside {
            count: self.set_aside.count + usize::from(is_set_aside),
            only: (is_set_aside && is_first).then(|| (image.clone(), Vec::new())),
            is_current: is_set_aside,
        };
        if is_set_aside { Ok(()) } else { self.begin_page(image) }
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        if self.set_aside.is_current {
            if let Some((_, bands)) = &mut self.set_aside.only {
                bands.push(pixels);
            }
            return Ok(());
        }
        let Some(conversion) = &self.conversion else { return Ok(()) };
        let pixels = conversion.convert(pixels)?;
        let (Some(writer), Some(page)) = (&mut self.writer, &mut self.page) else {
            return netpbm::put_raw(
                &pixels,
                raw_depth(conversion.to, self.target),
                &[],
                &mut self.output,
            );
        };
        let is_whole = page.add_rows(&pixels)?;
        self.page.take_if(|_| is_whole).map_or(Ok(()), |page| writer.page(page, &mut self.output))
    }

    fn leave_behind(&mut self, extra: Extra) {
        self.losses.add(extra);
    }
}

impl FileWriter for Converter<'_> {
    fn finish(mut self: Box<Self>) -> Result<(u64, Losses)> {
        match std::mem::take(&mut self.set_aside) {
            SetAside { only: Some((image, bands)), .. } => {
                self.begin_page(&image)?;
                bands.into_iter().try_for_each(|band| self.rows(band))?;
            }
            SetAside { count: 0, .. } => {}
            _ if self.conversion.is_none() => return Err(self.several_images()),
            _ => self.leave_behind(Extra::AuxiliaryImages),
        }
        if let Some(writer) = &mut self.writer {
            writer.finish(&[], &mut self.output)?;
        }
        Ok((self.output.finish()?.length, self.losses))
    }
}

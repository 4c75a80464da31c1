//! Writes the images of one format as another. It changes no sample's value but to flip black and
//! white, look up a palette or widen 1, 2 or 4 bits exactly, and it refuses to drop one.

use super::look::{Colour, Colours, Look, Order};
use super::pages::Warnings;
use super::{Looks, Output, Sink, Target, bmp, netpbm, png, samples, tiff};
use crate::container::{Format, Image, Record};
use crate::error::{Error, Result};
use crate::raster::{Raster, Shape};

pub struct Converter {
    source: Format,
    target: Target,
    looks: Looks,
    sink: Box<dyn Sink>,
    plan: Option<Plan>,
    /// The names of the metadata that is left behind.
    dropped: Warnings,
    warnings: Warnings,
}

impl Converter {
    pub fn new(source: Format, target: Target) -> Self {
        let (looks, sink) = (Looks::new(source), super::sink(target.format()));
        let (dropped, warnings) = Default::default();
        Self { source, target, looks, sink, plan: None, dropped, warnings }
    }

    /// A sentence for each thing that the new file lacks.
    pub fn warnings(self) -> Vec<String> {
        let names = Vec::from_iter(self.dropped).join(", ");
        let dropped = (!names.is_empty()).then(|| format!("not carried over: {names}"));
        self.warnings.into_iter().chain(dropped).collect()
    }

    fn begin(&mut self, image: &Image) -> Result<Image> {
        let format = self.target.format();
        let name = format.name();
        if self.plan.is_some() && matches!(format, Format::Png | Format::Bmp) {
            return Err(Error::cannot_convert(format!(
                "there are several images, and {name} holds one; use .tif"
            )));
        }
        let Look { colours, resolution, metadata } = self.looks.of(image)?;
        self.dropped.extend(metadata);
        let plan = Plan::new(image.shape, colours, self.target)?;
        let shape = plan.to;
        if plan.colours == Colours::Other {
            self.dropped.insert("the meaning of the channels".into());
        }
        if self.target != Target::Pbm && plan.from.maxval * plan.scale != shape.maxval {
            let maxval = plan.from.maxval;
            let effect = "the samples keep their values, so the picture will look darker";
            self.warnings.insert(format!("{name} cannot record a maxval of {maxval}: {effect}"));
        }
        let header = match format {
            Format::Netpbm => {
                self.dropped.extend(resolution.map(|_| "the resolution".into()));
                netpbm::new_header(shape, self.target, &plan.colours)
            }
            Format::Png => png::new_header(shape, resolution),
            Format::Tiff => tiff::new_header(shape, resolution),
            Format::Bmp => bmp::new_header(shape, resolution),
        };
        self.plan = Some(plan);
        Ok(Image { shape, header })
    }
}

impl Sink for Converter {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        let image = record.image.as_ref().map(|image| self.begin(image)).transpose()?;
        let (Some(plan), Some(raster)) = (&self.plan, &record.rows) else {
            if self.source != Format::Netpbm || !record.side.trim_ascii().is_empty() {
                self.dropped.insert("what follows the last image".into());
            }
            return Ok(());
        };
        let rows = Some(plan.convert(raster)?);
        self.sink.write(&Record { image, side: Vec::new(), rows }, output)
    }

    fn finish(&mut self, output: &mut Output) -> Result<()> {
        self.sink.finish(output)
    }
}

/// How the pixels of one image are converted.
struct Plan {
    colours: Colours,
    /// From coded values to palette indices.
    order: Order,
    /// The picture as [`Colours::Direct`] would hold it.
    from: Shape,
    to: Shape,
    scale: u16,
    /// Whether the target takes a set bit for black.
    inverts: bool,
}

impl Plan {
    fn new(image: Shape, mut colours: Colours, target: Target) -> Result<Self> {
        let order = Order::to_file(&colours, image.maxval);
        let (channels, maxval) = match &mut colours {
            Colours::Signed => return Err(Error::cannot_convert("only TIFF holds signed samples")),
            Colours::Other if !matches!(target, Target::Pam | Target::Pnm) => {
                return Err(Error::cannot_convert(
                    "the channels are not plain grey, RGB or alpha; use .pam",
                ));
            }
            Colours::Palette { colours, maxval } => narrow_palette(colours, maxval),
            Colours::PaddedRgb => (3, image.maxval),
            _ => (image.channels, image.maxval),
        };
        let from = Shape { channels, maxval, ..image };
        let to = target.nearest_shape(from)?;
        let widens = matches!(maxval, 1 | 3 | 15) && to.maxval > maxval;
        let scale = if widens { to.maxval / maxval } else { 1 };
        let inverts = to.is_bilevel() && matches!(target, Target::Pbm | Target::Pnm | Target::Tiff);
        Ok(Self { colours, order, from, to, scale, inverts })
    }

    fn convert(&self, raster: &Raster) -> Result<Raster> {
        let shape = Shape { height: raster.shape().height, ..self.to };
        let is_inverted = self.colours == Colours::InvertedGrey;
        let (mut converted, inverts) = match raster {
            Raster::Bits(_)
                if shape.is_bilevel() && (is_inverted || self.colours == Colours::Direct) =>
            {
                (raster.clone(), self.inverts != is_inverted)
            }
            _ => (Raster::from_values(shape, self.convert_values(raster)?), self.inverts),
        };
        if let (Raster::Bits(bitmap), true) = (&mut converted, inverts) {
            bitmap.invert();
        }
        Ok(converted)
    }

    fn convert_values(&self, raster: &Raster) -> Result<Vec<u16>> {
        let reordered = self.order.apply(raster);
        let values = samples::values(reordered.as_ref().unwrap_or(raster));
        if self.colours == Colours::Other {
            return values.iter().map(|&value| self.convert_value(value)).collect();
        }
        let mut converted = Vec::with_capacity(raster.shape().pixels() * self.to.channels);
        for pixel in values.chunks_exact(raster.shape().channels) {
            let [red, green, blue, alpha] = self.colour(pixel);
            if self.to.channels < 3 && (red != green || red != blue) {
                return Err(Error::cannot_convert("the image has colour, which would be lost"));
            }
            if self.to.channels % 2 == 1 && alpha != self.from.maxval {
                return Err(Error::cannot_convert(
                    "the image has transparency, which would be lost",
                ));
            }
            let second = if self.to.channels == 2 { alpha } else { green };
            for &value in &[red, second, blue, alpha][..self.to.channels] {
                converted.push(self.convert_value(value)?);
            }
        }
        Ok(converted)
    }

    fn colour(&self, pixel: &[u16]) -> Colour {
        let opaque = self.from.maxval;
        let grey = |level, alpha| [level, level, level, alpha];
        match (&self.colours, pixel) {
            (Colours::Palette { colours, .. }, _) => {
                colours.get(usize::from(pixel[0])).copied().unwrap_or(grey(0, opaque))
            }
            (Colours::InvertedGrey, _) => grey(opaque.saturating_sub(pixel[0]), opaque),
            (Colours::Direct, &[red, green, blue, alpha]) => [red, green, blue, alpha],
            (_, &[red, green, blue, ..]) => [red, green, blue, opaque],
            (_, &[level, alpha]) => grey(level, alpha),
            _ => grey(pixel[0], opaque),
        }
    }

    fn convert_value(&self, value: u16) -> Result<u16> {
        if self.to.maxval == 1 {
            let is_level = value == 0 || value == self.from.maxval;
            let bit = is_level.then_some(u16::from(value != 0));
            return bit
                .ok_or_else(|| Error::cannot_convert("the image has more than black and white"));
        }
        let scaled = value.checked_mul(self.scale).filter(|&scaled| scaled <= self.to.maxval);
        scaled.ok_or_else(|| {
            Error::cannot_convert(format!("a sample is {value}, which is above the maxval"))
        })
    }
}

/// The fewest channels that hold a palette's colours, and their maxval. A palette of black and
/// white alone is brought down to one bit.
fn narrow_palette(colours: &mut [Colour], maxval: &mut u16) -> (usize, u16) {
    let has_colour = colours.iter().any(|&[red, green, blue, _]| red != green || red != blue);
    let has_alpha = colours.iter().any(|colour| colour[3] != *maxval);
    let channels = if has_colour { 3 } else { 1 } + usize::from(has_alpha);
    if channels == 1 && colours.iter().all(|colour| colour[0] % *maxval == 0) {
        colours.as_flattened_mut().iter_mut().for_each(|value| *value /= *maxval);
        *maxval = 1;
    }
    (channels, *maxval)
}

//! Makes an 8-bit picture to look at from samples of any kind: a *window* of their values is spread
//! over the levels from black to white, as in a viewer of CT images.

use super::conversion::{Conversion, significant_values};
use super::sink::{HeldPage, ImageSink};
use super::target::Target;
use crate::error::{Error, Result};
use crate::locate::{Calibration, Rescale};
use crate::picture::{
    Appearance, Axes, ColourModel, Extra, Image, ImageShape, Number, Pixels, Region,
};
use crate::raster::{Raster, Shape};

/// The share of a page's values that an automatic window leaves out at each end, so that a few hot
/// pixels do not darken all the rest.
const CLIPPED_SHARE: f64 = 0.005;
/// An automatic window is found from at most about this many of a page's pixels.
const SURVEYED_PIXELS: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Window {
    /// The window that the file suggests, or else one that fits each page.
    Auto,
    /// The values that become black and white, after the file's rescale. The first is the lower.
    Between([f64; 2]),
}

/// Takes pages, and gives them to another sink with 8 bits a sample.
pub struct Windowing<'a> {
    window: Window,
    sink: &'a mut dyn ImageSink,
    calibration: Calibration,
    current: Option<Current>,
    /// Whether the file scales its values in some way, and whether a rescale of it was applied.
    is_scaled: bool,
    has_rescaled: bool,
}

/// The page whose rows are coming.
struct Current {
    meter: Meter,
    is_inverted: bool,
    /// Or the page so far, if the window can only be found once it is whole.
    window: Result<[f64; 2], HeldPage>,
}

/// Reads the values of a page: as grey or RGB, perhaps with alpha, and rescaled.
struct Meter {
    source: Image,
    /// Looks up a palette, or makes RGB of other colours.
    conversion: Option<Conversion>,
    /// The shape after that conversion.
    shape: ImageShape,
    rescale: Option<Rescale>,
}

impl<'a> Windowing<'a> {
    pub fn new(window: Window, sink: &'a mut dyn ImageSink) -> Self {
        let calibration = Calibration::default();
        Self { window, sink, calibration, current: None, is_scaled: false, has_rescaled: false }
    }

    pub fn finish(self) {
        if self.is_scaled && !self.has_rescaled {
            self.sink.leave_behind(Extra::Scaling);
        }
    }
}

impl ImageSink for Windowing<'_> {
    fn begin(&mut self, image: &Image) -> Result<()> {
        let is_grey =
            matches!(image.appearance.colours, ColourModel::Direct | ColourModel::InvertedGrey)
                && image.shape.channels == 1;
        let calibration = if is_grey { self.calibration } else { Calibration::default() };
        let meter = Meter::new(image, calibration.rescale)?;
        self.has_rescaled |= calibration.rescale.is_some();
        let Appearance { resolution, is_auxiliary, .. } = image.appearance;
        self.sink.begin(&Image {
            shape: ImageShape { maxval: 255, number: Number::Unsigned, ..meter.shape },
            appearance: Appearance { resolution, is_auxiliary, ..Appearance::default() },
        })?;
        let window = match (self.window, calibration.window) {
            (Window::Between(window), _) | (Window::Auto, Some(window)) => Ok(window),
            (Window::Auto, None) => Err(HeldPage::new(image)?),
        };
        let is_inverted =
            calibration.is_inverted || image.appearance.colours == ColourModel::InvertedGrey;
        self.current = Some(Current { meter, is_inverted, window });
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let Some(Current { meter, is_inverted, window }) = &mut self.current else { return Ok(()) };
        let pixels = meter.prepare(pixels)?;
        let (window, bands) = match window {
            Ok(window) => (*window, vec![pixels]),
            Err(page) => match page.add(pixels) {
                Some(bands) => (meter.fitting_window(&bands), bands),
                None => return Ok(()),
            },
        };
        bands
            .into_iter()
            .try_for_each(|band| self.sink.rows(meter.levels(&band, window, *is_inverted)))
    }

    fn leave_behind(&mut self, extra: Extra) {
        match extra {
            Extra::Scaling => self.is_scaled = true,
            _ => self.sink.leave_behind(extra),
        }
    }

    fn turn_to(&mut self, page: usize) {
        self.sink.turn_to(page);
    }

    fn needs_axes(&self) -> bool {
        self.sink.needs_axes()
    }

    fn axes(&mut self, axes: &Axes) {
        self.sink.axes(axes);
    }

    fn needs_calibration(&self) -> bool {
        true
    }

    fn calibrate(&mut self, calibration: Calibration) {
        self.calibration = calibration;
    }
}

impl Meter {
    fn new(image: &Image, rescale: Option<Rescale>) -> Result<Self> {
        let conversion = match image.appearance.colours {
            ColourModel::Direct | ColourModel::InvertedGrey => None,
            ColourModel::Other => {
                return Err(Error::cannot_convert("--window needs a grey or an RGB image"));
            }
            _ => Some(Conversion::new(image, Target::Png)?),
        };
        let shape = conversion.as_ref().map_or(image.shape, |conversion| conversion.to);
        if shape.number == Number::Float && ![16, 32, 64].contains(&shape.depth()) {
            let depth = shape.depth();
            return Err(Error::cannot_convert(format!("--window reads no floats of {depth} bits")));
        }
        Ok(Self { source: image.clone(), conversion, shape, rescale })
    }

    /// Turns rows as they are stored into rows of [`Meter::shape`].
    fn prepare(&self, pixels: Pixels) -> Result<Pixels> {
        match &self.conversion {
            Some(conversion) => conversion.convert(pixels),
            None => Ok(significant_values(pixels, &self.source)),
        }
    }

    /// The channels of a pixel but its alpha.
    fn colour_channels(&self) -> usize {
        if self.shape.channels < 3 { 1 } else { 3 }
    }

    fn value(&self, sample: u64) -> f64 {
        let unused = 64 - self.shape.depth();
        let stored = match (self.shape.number, self.shape.depth()) {
            (Number::Unsigned, _) => sample as f64,
            (Number::Signed, _) => ((sample << unused) as i64 >> unused) as f64,
            (Number::Float, 16) => half_float(sample),
            (Number::Float, 32) => f32::from_bits(sample as u32).into(),
            (Number::Float, _) => f64::from_bits(sample),
        };
        self.rescale.map_or(stored, |Rescale { slope, intercept }| slope * stored + intercept)
    }

    /// The window that holds all but the rarest finite values of a page. If that leaves only one
    /// value, as in a mask with a small spot, it holds them all.
    fn fitting_window(&self, bands: &[Pixels]) -> [f64; 2] {
        let stride = self.shape.pixels().div_ceil(SURVEYED_PIXELS) as usize;
        let (mut surveyed, mut all) = (Vec::new(), [f64::INFINITY, f64::NEG_INFINITY]);
        for (y, row) in bands.iter().flat_map(rows_of).enumerate() {
            for (x, pixel) in row.chunks(self.shape.channels).enumerate() {
                let values = pixel[..self.colour_channels()].iter().map(|&bits| self.value(bits));
                for value in values.filter(|value| value.is_finite()) {
                    all = [all[0].min(value), all[1].max(value)];
                    surveyed.extend((x + y).is_multiple_of(stride).then_some(value));
                }
            }
        }
        let Some(last) = surveyed.len().checked_sub(1) else { return all };
        let clipped = (last as f64 * CLIPPED_SHARE) as usize;
        let [low, high] = [clipped, last - clipped]
            .map(|rank| *surveyed.select_nth_unstable_by(rank, f64::total_cmp).1);
        if low < high { [low, high] } else { all }
    }

    fn levels(&self, band: &Pixels, [low, high]: [f64; 2], is_inverted: bool) -> Pixels {
        let opaque = match self.shape.number {
            Number::Float => 1.0,
            _ => self.value(self.shape.maxval >> u8::from(self.shape.number == Number::Signed)),
        };
        let colour = |value: f64| {
            // A page of one value has an empty window, and is at its lower end.
            let share = if value == low { 0.0 } else { (value - low) / (high - low) };
            if is_inverted { 1.0 - share } else { share }
        };
        let (ImageShape { width, height, channels, .. }, mut levels) = (band.shape(), Vec::new());
        for row in rows_of(band) {
            levels.extend(row.iter().zip((0..channels).cycle()).map(|(&bits, channel)| {
                let (value, is_alpha) = (self.value(bits), channel == self.colour_channels());
                let share = if is_alpha { value / opaque } else { colour(value) };
                // The cast clamps, and makes NaN black.
                u16::from((255.0 * share + 0.5) as u8)
            }));
        }
        Pixels::Narrow(Raster::from_values(Shape { width, height, channels, maxval: 255 }, levels))
    }
}

fn rows_of(band: &Pixels) -> impl Iterator<Item = Vec<u64>> {
    let whole = Region::whole(band.shape());
    (0..whole.height).map(move |y| {
        let mut samples = Vec::new();
        band.read_row(whole.rows(y..y + 1), &mut samples);
        samples
    })
}

/// The value of an IEEE 754 number of 16 bits.
fn half_float(bits: u64) -> f64 {
    let magnitude = match (bits >> 10 & 31, bits & 1023) {
        (31, 0) => f64::INFINITY,
        (31, _) => f64::NAN,
        (0, fraction) => fraction as f64,
        (exponent, fraction) => ((1024 + fraction) << (exponent - 1)) as f64,
    } / f64::from(1 << 24);
    if bits & 0x8000 == 0 { magnitude } else { -magnitude }
}

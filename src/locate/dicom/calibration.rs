//! Gathers the rescale and the window of each frame. A classic image has them among its own
//! attributes. An enhanced one has them in *functional groups*, either once or for each frame.

use super::attributes::{
    Attributes, PHOTOMETRIC_INTERPRETATION, RESCALE_INTERCEPT, RESCALE_SLOPE, WINDOW_CENTRE,
    WINDOW_WIDTH,
};
use super::element::Tag;
use crate::locate::calibration::{Calibration, Rescale};

const MODALITY_LUT: Tag = Tag(0x28, 0x3000);
const FRAME_WINDOW: Tag = Tag(0x28, 0x9132);
const FRAME_RESCALE: Tag = Tag(0x28, 0x9145);

/// What the sequences before the pixel data have said.
#[derive(Default)]
pub struct FrameCalibrations {
    rescales: Vec<Option<Rescale>>,
    windows: Vec<Option<[f64; 2]>>,
    /// Whether a table takes the place of the rescale. It is not applied.
    pub has_table: bool,
}

impl FrameCalibrations {
    /// Takes the attributes of an item of a sequence.
    pub fn add(&mut self, sequence: Tag, item: &Attributes) {
        match sequence {
            FRAME_RESCALE => self.rescales.push(rescale(item)),
            FRAME_WINDOW => self.windows.push(window(item)),
            MODALITY_LUT => self.has_table = true,
            _ => {}
        }
    }

    /// One for each frame, or one for all. `image` has the attributes of the outermost data set.
    pub fn of_frames(&self, image: &Attributes) -> Vec<Calibration> {
        fn of_frame<T: Copy>(listed: &[Option<T>], frame: usize) -> Option<T> {
            *listed.get(frame).or(listed.last())?
        }
        let (own_rescale, own_window) = (rescale(image), window(image));
        let calibration = |frame| Calibration {
            rescale: of_frame(&self.rescales, frame).or(own_rescale),
            // Such a window is in the units that the table gives.
            window: of_frame(&self.windows, frame).or(own_window).filter(|_| !self.has_table),
            is_inverted: image.text(PHOTOMETRIC_INTERPRETATION) == "MONOCHROME1",
        };
        (0..self.rescales.len().max(self.windows.len()).max(1)).map(calibration).collect()
    }
}

fn rescale(attributes: &Attributes) -> Option<Rescale> {
    let [slope, intercept] = [RESCALE_SLOPE, RESCALE_INTERCEPT].map(|tag| attributes.decimal(tag));
    Rescale::new(slope.unwrap_or(1.0), intercept.unwrap_or(0.0))
}

/// The first window. The standard's linear function reaches white one unit before the window ends,
/// which suits only a window of whole numbers.
fn window(attributes: &Attributes) -> Option<[f64; 2]> {
    let (centre, width) = (attributes.decimal(WINDOW_CENTRE)?, attributes.decimal(WINDOW_WIDTH)?);
    let low = centre - width / 2.0;
    (width > 0.0).then_some([low, low + if width > 1.0 { width - 1.0 } else { width }])
}

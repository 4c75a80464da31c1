//! What a file's header says about the meaning of its stored values. No `.cse` file records it: a
//! conversion that needs it runs the locator on the restored original.

/// How the stored values of a grey page become measurements, and how those are meant to be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// `None` if the stored values are the measurements.
    pub rescale: Option<Rescale>,
    /// The measurements that the file suggests for the ends of the grey scale, the lower first.
    pub window: Option<[f64; 2]>,
    /// Whether the lowest measurement is white, as in DICOM's MONOCHROME1.
    pub is_inverted: bool,
}

/// A measurement is `slope` times the stored value, plus `intercept`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rescale {
    /// Finite, and not zero.
    pub slope: f64,
    /// Finite.
    pub intercept: f64,
}

impl Rescale {
    /// `None` if it would change nothing. Readers take a slope of 0 or NaN to mean that too.
    pub(crate) fn new(slope: f64, intercept: f64) -> Option<Self> {
        let intercept = if intercept.is_normal() { intercept } else { 0.0 };
        (slope.is_normal() && (slope, intercept) != (1.0, 0.0)).then_some(Self { slope, intercept })
    }
}

impl From<Option<Rescale>> for Calibration {
    fn from(rescale: Option<Rescale>) -> Self {
        Self { rescale, ..Self::default() }
    }
}

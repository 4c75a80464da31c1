//! What a decoder notes for `analyze`.

use crate::models::report::{Part, Report, TreeSize};
use crate::raster::Shape;

/// Where the bits of a payload went. What is not noted here was spent on pixels.
#[derive(Default)]
pub struct Costs {
    pub model_bits: f64,
    pub count_bits: f64,
    /// How many contexts have counts, for each census.
    pub leaves: Vec<usize>,
    /// The bits spent at each pixel of the canvas.
    pub heat: Vec<f32>,
}

impl Costs {
    /// Shares out `length` bytes. The first segment pays for the model and the counts, and each
    /// pays for the rest in proportion to its heat.
    pub fn reports(self, model: &'static str, shapes: &[Shape], length: usize) -> Vec<Report> {
        let model_bytes = (1 + (self.model_bits / 8.0) as usize).min(length);
        let count_bytes = ((self.count_bits / 8.0) as usize).min(length - model_bytes);
        let pixel_bytes = length - model_bytes - count_bytes;
        let sum = |heat: &[f32]| heat.iter().map(|&bits| f64::from(bits)).sum::<f64>();
        let (total, mut rest, mut spent, mut charged) = (sum(&self.heat), &self.heat[..], 0.0, 0);
        let mut reports = Vec::new();
        for shape in shapes {
            let heat = rest.split_off(..shape.pixels()).unwrap_or_default();
            spent += sum(heat);
            let share = if rest.is_empty() || total == 0.0 { 1.0 } else { spent / total };
            let so_far = ((share * pixel_bytes as f64) as usize).clamp(charged, pixel_bytes);
            let bytes = vec![(Part::Pixels, so_far - charged)];
            reports.push(Report { model, trees: Vec::new(), bytes, heat: heat.to_vec() });
            charged = so_far;
        }
        let tree = |&leaves| TreeSize { root_rows: 1, root_columns: 1, leaves };
        reports[0].trees = self.leaves.iter().map(tree).collect();
        reports[0].bytes.splice(..0, [(Part::Model, model_bytes), (Part::Counts, count_bytes)]);
        reports
    }
}

//! Chooses the layers of an image once, and writes them with any counting. `layers.rs` makes the
//! candidates, and `choice.rs` picks among them. No decoder depends on this code.

mod choice;
mod layers;

use crate::coding::{Coder, Damaged, Writer};
use crate::models::bilevel::encode::BookStudy;
use crate::models::colour::channels::{LayerRole, code_roles, code_sources, coding_order};
use crate::models::counting::Counting;
use crate::models::grey::encode::{PlaneWriter, SliceRunStudy};
use crate::models::grey::{NextPlane, Planes, Tiling};
use crate::raster::{Bitmap, Samples, Shape};
use crate::version::Version;
use choice::choose_layers;
use layers::Layer;
use std::borrow::Cow;

/// The layers chosen for an image, kept so that it can be written with more than one counting.
pub struct ColourStudy<'a> {
    shape: Shape,
    tiling: Tiling,
    sources: Vec<usize>,
    layers: Vec<(Layer<'a>, LayerStudy)>,
}

/// What the previous pass found out about a layer: as a bilevel page, or as a grey plane.
#[derive(Default)]
struct LayerStudy {
    page: Option<BookStudy>,
    runs: Vec<SliceRunStudy>,
}

impl<'a> ColourStudy<'a> {
    /// Chooses the layers. Those chosen for [`Counting::Sent`] also serve for [`Counting::Learnt`].
    pub fn new(samples: &'a Samples, tiling: Tiling, counting: Counting) -> Self {
        let shape = samples.shape;
        let (mut planes, mut sources): (Vec<Cow<[u16]>>, _) = (Vec::new(), Vec::new());
        for plane in deinterleave(samples) {
            sources.push(planes.iter().position(|earlier| *earlier == plane).unwrap_or_else(
                || {
                    planes.push(plane);
                    planes.len() - 1
                },
            ));
        }
        let layers = choose_layers(planes, &sources, shape, counting).into_iter();
        Self {
            shape,
            tiling,
            sources,
            layers: layers.map(|layer| (layer, LayerStudy::default())).collect(),
        }
    }

    /// Writes the image. With sent counts, it also adds the estimated bits of each tile to its
    /// entry in `tile_bits`, if it has one.
    pub fn write(
        &mut self,
        writer: &mut Writer,
        counting: Counting,
        tile_bits: &mut [f64],
    ) -> Result<(), Damaged> {
        let (shape, count) = (self.shape, self.layers.len());
        if code_sources(writer, &mut self.sources) > 1 {
            writer.flag(count == 1);
        }
        let mut roles: Vec<LayerRole> = self.layers.iter().map(|(layer, _)| layer.role).collect();
        code_roles(writer, &mut roles)?;
        self.tiling.code(writer, shape.width, shape.height)?;
        let mut planes =
            PlaneWriter::new(Planes::new(Version::CURRENT, self.tiling), counting, tile_bits);
        for (index, (layer, study)) in self.layers.iter_mut().enumerate() {
            writer.flag(layer.palette.is_some());
            if let Some(palette) = &mut layer.palette {
                palette.code(writer, layer.role.max_value(shape.maxval))?;
            }
            match layer.max_value(shape) {
                0 => {}
                1 => {
                    let is_ink = |x, y| layer.values[y * shape.width + x] != 0;
                    let of_page = || {
                        BookStudy::new(Bitmap::from_fn(shape.width, shape.height, is_ink), counting)
                    };
                    study.page.get_or_insert_with(of_page).write(writer, counting)?;
                }
                max_value => {
                    let next = NextPlane { max_value, is_last: index + 1 == count };
                    planes.write(writer, next, &layer.values, &layer.probe, &mut study.runs)?;
                }
            }
        }
        Ok(())
    }
}

/// A plane for each channel, in coding order.
fn deinterleave(&Samples { shape, ref values }: &Samples) -> impl Iterator<Item = Cow<'_, [u16]>> {
    let plane = move |channel: usize| match shape.channels {
        1 => Cow::from(values),
        3 => values.as_chunks::<3>().0.iter().map(|pixel| pixel[channel]).collect(),
        4 => values.as_chunks::<4>().0.iter().map(|pixel| pixel[channel]).collect(),
        _ => values.chunks_exact(shape.channels).map(|pixel| pixel[channel]).collect(),
    };
    coding_order(shape).into_iter().map(plane)
}

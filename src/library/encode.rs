//! An image in memory to a `.cse` file, by way of a file that can hold it.

use crate::container::limits::checked_image;
use crate::convert::{Converter, ImageSink, Target};
use crate::error::Error;
use crate::packing::Layout;
use crate::picture::{Appearance, Image, ImageShape, Number, Pixels, Region};
use crate::pipeline::{self, Job, Options, Summary};
use crate::stream::{ByteOrder, Input, Spool};
use image::DynamicImage;
use std::io::Write;

/// Compresses an image. [`decompress`](crate::decompress) gives it back as a Netpbm file, or as a
/// TIFF file if its samples are floating-point.
///
/// ```
/// let image = image::RgbImage::from_fn(64, 48, |x, y| image::Rgb([x as u8, y as u8, 7]));
/// let mut compressed = Vec::new();
/// let summary = cse2d::encode_image(&image.into(), &mut compressed, &cse2d::Options::default())?;
/// assert_eq!(summary.pixels, 64 * 48);
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn encode_image(
    image: &DynamicImage,
    mut output: impl Write,
    options: &Options,
) -> Result<Summary, Error> {
    let (channels, bytes) = (
        image.color().channel_count(),
        image.color().bytes_per_pixel() / image.color().channel_count(),
    );
    let (number, target) =
        if bytes == 4 { (Number::Float, Target::Tiff) } else { (Number::Unsigned, Target::Pnm) };
    let size = [image.width().into(), image.height().into(), channels.into()];
    let shape = checked_image(
        size,
        (ImageShape::maxval_of(8 * usize::from(bytes)), number),
        options.max_pixels,
    )?;

    let mut file = Spool::default();
    let mut converter = Converter::new(target, &mut file);
    converter.begin(&Image { shape, appearance: Appearance::default() })?;
    let (row, layout) =
        (Region::whole(shape).rows(0..1), Layout::new(shape.depth(), ByteOrder::NATIVE));
    for stored in image.as_bytes().chunks(layout.stride(row)).take(shape.height) {
        let mut pixels = Pixels::zeros(row.shape_in(shape));
        layout.unpack(stored, row, &mut pixels);
        converter.rows(pixels)?;
    }
    converter.finish()?;
    pipeline::compress(Input::Stored(&file), &mut output, Job::new(options))
}

//! Teaches the `image` crate to open `.cse` files.

use super::decode::{Decoder, image_error};
use crate::container::MAGIC;
use crate::pipeline::Options;
use crate::stream::Spool;
use image::hooks::{GenericReader, register_decoding_hook, register_format_detection_hook};
use image::{ImageDecoder, ImageResult};

/// Makes `image::open` and `image::load_from_memory` read `.cse` files, in the whole program, as
/// [`decode_image`](crate::decode_image) does. A second call does nothing.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("a.cse");
/// # cse2d::compress(&b"P1 3 2 101 010"[..], std::fs::File::create(&path)?, &Default::default())?;
/// cse2d::register_image_hooks();
/// let image = image::open(&path)?;
/// assert_eq!(image.into_luma8().into_raw(), [0, 255, 0, 255, 0, 255]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn register_image_hooks() {
    if register_decoding_hook("cse".into(), Box::new(open)) {
        register_format_detection_hook("cse".into(), &MAGIC, None);
    }
}

fn open<'a>(mut input: GenericReader<'a>) -> ImageResult<Box<dyn ImageDecoder + 'a>> {
    let decoder = Spool::of_all(&mut input).and_then(|file| Decoder::new(file, Options::default()));
    Ok(Box::new(decoder.map_err(image_error)?))
}

//! The files in `samples/` are generated. `WRITE_SAMPLES=1 cargo test --test suite samples` writes them anew.

use std::fs;
use std::path::Path;

use crate::common::{Sandbox, images};
use crate::fixtures::{Picture, png};

/// A colour picture, with every row under the Paeth filter.
fn photograph(width: usize, height: usize) -> Vec<u8> {
    let file = images::colour_picture(width, height);
    let samples =
        file[file.len() - 3 * width * height..].iter().map(|&sample| sample.into()).collect();
    let picture = Picture { width, height, channels: 3, depth: 8, samples };
    let mut chunks = png::chunks(&picture, 2, false);
    chunks[1].1 = crate::fixtures::zlib(&png::filtered(&picture, |_| 4));
    png::file(&chunks)
}

#[test]
fn the_shipped_samples_are_the_generators_output_and_come_back() {
    for (name, generated) in [
        ("page.pbm", images::page(480, 600)),
        ("picture.pgm", images::picture(256, 192)),
        ("photo.png", photograph(192, 128)),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name);
        if std::env::var_os("WRITE_SAMPLES").is_some() {
            fs::write(&path, &generated).unwrap();
        }
        assert!(
            fs::read(path).unwrap() == generated,
            "samples/{name} is not what the generator writes"
        );
        Sandbox::new().round_trip(&generated, "");
    }
}

//! The files in `samples/` are generated. `WRITE_SAMPLES=1 cargo test --test samples` writes them anew.

mod common;

use std::fs;
use std::path::Path;

use common::{Sandbox, images};

#[test]
fn the_shipped_samples_are_the_generators_output_and_come_back() {
    for (name, generated) in
        [("page.pbm", images::page(480, 600)), ("picture.pgm", images::picture(256, 192))]
    {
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

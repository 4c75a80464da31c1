//! `cse2d info`: what a `.cse` file holds, in the order of the inputs.

use anyhow::Result;
use serde_json::{Value, json};

use crate::cli::args::InfoArgs;
use crate::cli::files::{Input, Place};
use crate::cli::plan;
use crate::cli::report::{self, Console, Status, counted};
use crate::formats::samples::depth;
use crate::pipeline::{self, Info};
use crate::raster::Shape;
use crate::{Effort, Method, Summary};

pub fn run(args: &InfoArgs) -> Result<Status> {
    let plan = plan::readings(&args.inputs)?;
    let console = Console::new(&args.reports);
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    for place in plan.tasks.iter().map(|found| &found.place).take_while(|_| !console.is_closed()) {
        match inspect(place) {
            Ok(info) if args.reports.json => console.json(place, None, || fields(&info)),
            Ok(info) => lines(place, &info, args.reports.verbose)
                .iter()
                .for_each(|line| console.print(line)),
            Err(error) => console.failure(place, None, error),
        }
    }
    console.passed_over(&plan.passed_over);
    Ok(console.status())
}

fn inspect(place: &Place) -> Result<Info> {
    Ok(pipeline::inspect(&mut Input::open(place)?.file())?)
}

pub fn lines(place: &Place, info: &Info, every_image: bool) -> Vec<String> {
    let first = info.images[0];
    let restores = if info.format.is_exact() {
        "comes back byte for byte"
    } else {
        "comes back with the same pixels"
    };
    let effort = effort_name(info).map(|effort| format!(", {effort} effort")).unwrap_or_default();
    let which = if info.images.iter().all(|&shape| shape == first) { " of" } else { ", the first" };
    let mut lines = vec![
        format!("{place}:"),
        format!("  format  {}, {restores}", info.format.name()),
        format!("  images  {}{which} {}", info.images.len(), describe(first)),
        format!("  method  {}{effort}, .cse version {}", method_name(info.method), info.version),
        format!("  size    {}", report::sizes(&summary(info))),
    ];
    if every_image {
        lines.extend(
            info.images
                .iter()
                .zip(1..)
                .map(|(&shape, number)| format!("  {number:>6}  {}", describe(shape))),
        );
    }
    lines
}

fn describe(shape: Shape) -> String {
    let (channels, bits) =
        (counted(shape.channels, "channel"), counted(depth(shape.maxval), "bit"));
    format!("{}x{}, {channels}, depth {bits} (maxval {})", shape.width, shape.height, shape.maxval)
}

/// The first image's shape stands at the top level, as most files have no other.
pub fn fields(info: &Info) -> Value {
    let mut fields = report::summary_json(&summary(info));
    let shape_fields = |shape: Shape| {
        let Shape { width, height, channels, maxval } = shape;
        [
            ("width", width),
            ("height", height),
            ("channels", channels),
            ("depth", depth(maxval)),
            ("maxval", maxval.into()),
        ]
    };
    for (key, value) in shape_fields(info.images[0]) {
        fields[key] = json!(value);
    }
    fields["shapes"] =
        info.images.iter().map(|&shape| Value::from_iter(shape_fields(shape))).collect();
    fields["format"] = json!(info.format.name().to_lowercase());
    fields["method"] = json!(method_name(info.method));
    fields["effort"] = json!(effort_name(info));
    fields["version"] = json!(info.version);
    fields
}

fn summary(info: &Info) -> Summary {
    Summary {
        image_bytes: info.original_bytes,
        compressed_bytes: info.compressed_bytes,
        images: info.images.len() as u64,
        pixels: info.pixels(),
        exact: info.format.is_exact(),
        ..Summary::default()
    }
}

fn method_name(method: Method) -> &'static str {
    match method {
        Method::Census => "census",
        Method::Full => "full",
        Method::Lines => "lines",
    }
}

/// Only the census has efforts.
fn effort_name(info: &Info) -> Option<&'static str> {
    (info.method == Method::Census).then_some(match info.effort {
        Effort::Fast => "fast",
        Effort::Default => "default",
        Effort::Best => "best",
    })
}

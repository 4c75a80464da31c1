//! `cse2d info`: what a `.cse` file holds, in the order of the inputs.

use anyhow::Result;
use serde_json::{Value, json};

use crate::cli::args::InfoArgs;
use crate::cli::files::{Endpoint, OpenInput};
use crate::cli::plan;
use crate::cli::report::{self, Console, Status, counted};
use crate::picture::{ImageShape, Number};
use crate::pipeline::{self, Info};
use crate::{Effort, Method, Summary};

pub fn run(args: &InfoArgs) -> Result<Status> {
    let plan = plan::readings(&args.inputs)?;
    let console = Console::new(&args.reports);
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    for endpoint in
        plan.items.iter().map(|found| &found.endpoint).take_while(|_| !console.is_closed())
    {
        match inspect(endpoint) {
            Ok(info) if args.reports.json => _ = console.json(endpoint, None, || fields(&info)),
            Ok(info) => lines(endpoint, &info, args.reports.verbose)
                .iter()
                .for_each(|line| _ = console.print(line)),
            Err(error) => console.failure(endpoint, None, error),
        }
    }
    console.passed_over(&plan.passed_over);
    Ok(console.status())
}

fn inspect(endpoint: &Endpoint) -> Result<Info> {
    Ok(OpenInput::open(endpoint)?.read(pipeline::inspect)?)
}

pub fn lines(endpoint: &Endpoint, info: &Info, every_image: bool) -> Vec<String> {
    let preamble = info.preamble;
    let restores = if preamble.is_exact() {
        "comes back byte for byte"
    } else {
        "comes back with the same pixels"
    };
    let wrapper = if preamble.is_gzipped { " in gzip" } else { "" };
    let effort = effort_name(info).map(|effort| format!(", {effort} effort")).unwrap_or_default();
    let first = info.pages.first().map_or_else(String::new, |&first| {
        let which =
            if info.pages.iter().all(|&shape| shape == first) { " of" } else { ", the first" };
        format!("{which} {}", describe(first))
    });
    let parts = parts(info).map(|(_, name, bytes)| format!("{name} {bytes}"));
    let mut lines = vec![
        format!("{endpoint}:"),
        format!("  format  {}{wrapper}, {restores}", preamble.format.name()),
        format!("  images  {}{first}", info.pages.len()),
        format!(
            "  method  {}{effort}, .cse version {}",
            method_name(preamble.method),
            preamble.version.number()
        ),
        format!("  size    {}", report::sizes(&summary(info))),
        format!("  bytes   {}", parts.join(", ")),
    ];
    if every_image {
        for (index, &shape) in info.pages.iter().enumerate() {
            let page = info.document_pages.get(&index);
            let drawn = page.map(|page| format!(", drawn on page {}", page.saturating_add(1)));
            lines.push(format!(
                "  {:>6}  {}{}",
                index + 1,
                describe(shape),
                drawn.unwrap_or_default()
            ));
        }
    }
    lines
}

/// The JSON key, the name and the bytes of each. They add up to the length of the file.
fn parts(info: &Info) -> [(&'static str, &'static str, u64); 4] {
    [
        ("pixel_bytes", "pixels", info.pixel_bytes),
        ("correction_bytes", "corrections", info.correction_bytes),
        ("literal_bytes", "literals", info.literal_bytes),
        ("framing_bytes", "framing", info.framing_bytes()),
    ]
}

fn describe(shape: ImageShape) -> String {
    let (channels, bits) = (counted(shape.channels, "channel"), counted(shape.depth(), "bit"));
    let range = match shape.number {
        Number::Unsigned => format!("maxval {}", shape.maxval),
        number => number_name(number).into(),
    };
    format!("{}x{}, {channels}, depth {bits} ({range})", shape.width, shape.height)
}

/// The first image's shape stands at the top level, as most files have no other.
pub fn fields(info: &Info) -> Value {
    let (mut fields, preamble) = (report::summary_json(&summary(info)), info.preamble);
    if let Value::Object(first) = shape_json(info.pages.first().copied()) {
        first.into_iter().for_each(|(key, value)| fields[key] = value);
    }
    for (key, _, bytes) in parts(info) {
        fields[key] = json!(bytes);
    }
    fields["shapes"] = info.pages.iter().map(|&shape| shape_json(Some(shape))).collect();
    fields["sample_formats"] = info.pages.iter().map(|shape| number_name(shape.number)).collect();
    let drawn_on = |index| info.document_pages.get(&index).map(|page| page.saturating_add(1));
    if !info.document_pages.is_empty() {
        fields["document_pages"] = (0..info.pages.len()).map(drawn_on).collect();
    }
    fields["format"] = json!(preamble.format.name().to_lowercase());
    fields["gzipped"] = json!(preamble.is_gzipped);
    fields["method"] = json!(method_name(preamble.method));
    fields["effort"] = json!(effort_name(info));
    fields["version"] = json!(preamble.version.number());
    fields
}

pub fn shape_json(shape: Option<ImageShape>) -> Value {
    json!({
        "width": shape.map(|shape| shape.width),
        "height": shape.map(|shape| shape.height),
        "channels": shape.map(|shape| shape.channels),
        "depth": shape.map(ImageShape::depth),
        "maxval": shape.map(|shape| shape.maxval),
    })
}

fn number_name(number: Number) -> &'static str {
    match number {
        Number::Unsigned => "unsigned",
        Number::Signed => "signed",
        Number::Float => "float",
    }
}

fn summary(info: &Info) -> Summary {
    Summary {
        image_bytes: info.original_bytes,
        compressed_bytes: info.compressed_bytes,
        images: info.pages.len() as u64,
        pixels: info.pixels(),
        exact: info.preamble.is_exact(),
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
    (info.preamble.method == Method::Census).then_some(match info.preamble.effort {
        Effort::Fast => "fast",
        Effort::Default => "default",
        Effort::Best => "best",
    })
}

//! How time and memory grow with the image and the threads. Every run goes through the real binary
//! between two pipes, and every round trip is checked.
//!
//!     cargo bench --bench scale                                 all sections, at small sizes
//!     cargo bench --bench scale -- stream --megapixels 1000     a gigapixel

mod archives;
#[path = "../../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../../tests/common/images.rs"]
mod images;
mod inputs;
mod jpeg;
mod measure;
mod packings;
mod table;

/// The fixtures find the generated images here, as they do in the tests.
mod common {
    pub(crate) use crate::images;
}

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};

use images::Generator;
use measure::{Tool, best_of};
use table::{at_least, at_most, heading, ratios, row};

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// A large PBM and PGM on 2 threads, against a tenth of the pixels and beside gzip (default: 50 megapixels)
    Stream,
    /// A tiled TIFF on 2 threads (default: 50 megapixels)
    Tiff,
    /// A book and a volume on 1 and 2 threads, against a tenth of them (default: 100 pages, 200 slices)
    Sequences,
    /// Thin images and tiny frames against a square of the same pixels (default: 4 megapixels)
    Shapes,
    /// The speed-up from 1 thread to 2 (default: 16 megapixels)
    Threads,
    /// Hard inputs at two sizes, one 4 times the other (default: 6.4 megapixels, or 100,000 specks)
    Cliffs,
    /// The peak memory of --best on 1 thread (default: 2 megapixels)
    Memory,
    /// The size under each packing against that of the pixels alone, also at a tenth (default: 40 megapixels)
    Packings,
    /// Archives of 100 groups, of many small files and of large ones (default: 20,000 files, 400 megapixels)
    Archives,
    /// A baseline JPEG file, and a slide of 20/3 times its pixels, on 2 threads (default: 30 megapixels)
    Jpeg,
}

#[derive(Parser)]
struct Args {
    /// The sections to run (default: all)
    sections: Vec<Section>,
    /// The size of a section's largest generated image
    #[arg(long)]
    megapixels: Option<f64>,
    /// The pages of the book in `sequences`. The volume has twice as many slices
    #[arg(long, default_value_t = 100)]
    pages: usize,
    /// A file for `threads` and `memory`, in place of the generated ones
    #[arg(long)]
    image: Option<PathBuf>,
    /// `packings` runs only those whose names have this text
    #[arg(long)]
    packing: Option<String>,
    /// The small files in `archives`
    #[arg(long, default_value_t = 20_000)]
    files: usize,
    /// The effort for all sections but `memory`
    #[arg(long, default_value = "default", value_parser = ["fast", "default", "best"])]
    effort: String,
    /// `threads`, `shapes` and `cliffs` keep the best of this many runs
    #[arg(long, default_value_t = 5)]
    runs: u32,
    /// Passed by `cargo bench`, and not by `cargo test --benches`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    if let [_, flag, report, command @ ..] = &std::env::args_os().collect::<Vec<_>>()[..]
        && flag == measure::WATCH
    {
        return measure::watch(report, command);
    }
    let args = Args::parse();
    let sections = if args.sections.is_empty() && args.bench {
        Section::value_variants()
    } else {
        &args.sections
    };
    sections.iter().try_for_each(|section| match section {
        Section::Stream => stream(&args),
        Section::Tiff => tiff(&args),
        Section::Sequences => sequences(&args),
        Section::Shapes => shapes(&args),
        Section::Threads => threads(&args),
        Section::Cliffs => cliffs(&args),
        Section::Jpeg => jpeg::run(&Tool::cse2d(&args.effort, 2), args.megapixels.unwrap_or(30.0)),
        Section::Memory => memory(&args),
        Section::Archives => archives::run(
            &args.effort,
            archives::Sizes {
                small_files: args.files,
                megapixels: args.megapixels.unwrap_or(400.0),
            },
        ),
        Section::Packings => packings::run(
            &Tool::cse2d(&args.effort, 2),
            args.megapixels.unwrap_or(40.0),
            args.packing.as_deref(),
        ),
    })
}

fn stream(args: &Args) -> Result<()> {
    let side = args.side(50.0);
    let strip_height = side.div_ceil(10);
    heading("Streaming on 2 threads (gzip has 1). The tall image is the short one 10 times over.");
    for (name, generate) in [("PBM", images::page as Generator), ("PGM", images::picture)] {
        let [short, tall] =
            [1, 10].map(|count| inputs::stacked(generate, side, strip_height, count));
        for (tool, is_ours) in [(Tool::cse2d(&args.effort, 2), true), (Tool::gzip(), false)] {
            let label = |height| format!("{name} {side}x{height}, {}", tool.name);
            let small = row(&label(strip_height), tool.round_trip(&short.parts())?);
            let large = row(&label(10 * strip_height), tool.round_trip(&tall.parts())?);
            if is_ours {
                at_most(
                    "time for 10 times the pixels",
                    ratios(large, small, |cost| cost.seconds),
                    12.0,
                );
                at_most("peak MiB", large.map(|cost| cost.peak_mib), 512.0);
            }
        }
    }
    Ok(())
}

fn tiff(args: &Args) -> Result<()> {
    heading("A TIFF in deflated tiles, on 2 threads.");
    let side = args.side(50.0);
    let file = inputs::tiled_tiff(images::picture, side);
    let costs = row(
        &format!("grey, at least {side}x{side}"),
        Tool::cse2d(&args.effort, 2).round_trip(&file.parts())?,
    );
    at_most("peak MiB", costs.map(|cost| cost.peak_mib), 512.0);
    Ok(())
}

fn sequences(args: &Args) -> Result<()> {
    heading("Many images in one file.");
    let kinds: [(&str, Generator, [usize; 3], usize); 2] = [
        ("pages", images::page, [1728, 2200, 150], args.pages),
        ("slices", images::deep_picture, [256, 256, 520], 2 * args.pages),
    ];
    for (name, generate, [width, height, distinct], count) in kinds {
        let file = inputs::sequence(generate, width, height, distinct.min(count), count);
        let run = |count: usize, threads| -> Result<_> {
            let trip = Tool::cse2d(&args.effort, threads).round_trip(&file.parts()[..=count])?;
            Ok(row(&format!("{count} {name} {width}x{height}, -T{threads}"), trip))
        };
        let (tenth, one, two) = (run(count.div_ceil(10), 1)?, run(count, 1)?, run(count, 2)?);
        at_most("time for 10 times as many", ratios(one, tenth, |cost| cost.seconds), 12.0);
        at_least("speed-up", ratios(one, two, |cost| cost.seconds), 1.7);
        at_most("peak MiB on 2 threads", two.map(|cost| cost.peak_mib), 512.0);
    }
    Ok(())
}

fn shapes(args: &Args) -> Result<()> {
    heading("The same number of pixels in other shapes, on 1 thread.");
    let (side, tool) = (args.side(4.0).next_multiple_of(32), Tool::cse2d(&args.effort, 1));
    let pixels = side * side;
    for (kind, generate) in [("grey", images::picture as Generator), ("halftone", images::halftone)]
    {
        let (square, frames) = (generate(side, side), pixels / 1024);
        let others = [
            ("2 wide", generate(2, pixels / 2), 3.0),
            ("8 wide", generate(8, pixels / 8), 3.0),
            ("2 high", generate(pixels / 2, 2), 3.0),
            (
                "32x32 frames",
                inputs::sequence(generate, 32, 32, frames, frames).parts().concat(),
                2.0,
            ),
        ];
        for (name, file, limit) in others {
            let [square, other] = best_of(args.runs, [(&tool, &square[..]), (&tool, &file[..])])?;
            let square = row(&format!("{kind} {side}x{side}"), square);
            at_most(
                "time against the square",
                ratios(row(&format!("{kind} {name}"), other), square, |cost| cost.seconds),
                limit,
            );
        }
    }
    Ok(())
}

fn threads(args: &Args) -> Result<()> {
    heading("1 thread against 2, within one image.");
    for (name, file) in args.inputs(16.0, &[("grey", images::picture)])? {
        let tools = [1, 2].map(|threads| Tool::cse2d(&args.effort, threads));
        let [one, two] = best_of(args.runs, tools.each_ref().map(|tool| (tool, &file[..])))?;
        let one = row(&format!("{name}, 1 thread"), one);
        let two = row(&format!("{name}, 2 threads"), two);
        at_least("speed-up", ratios(one, two, |cost| cost.seconds), 1.7);
    }
    Ok(())
}

fn cliffs(args: &Args) -> Result<()> {
    heading(
        "Hard inputs on 1 thread, after a page of text for comparison. Linear time gives 4, quadratic 16.",
    );
    let side = args.side(6.4).next_multiple_of(16);
    let tool = Tool::cse2d(&args.effort, 1);
    let inputs: [(&str, Generator); 6] = [
        ("text", images::page),
        ("bilevel noise", images::bilevel_noise),
        ("grey noise", images::grey_noise),
        ("a speck in 64 pixels", images::specks),
        ("halftone", images::halftone),
        ("one component", images::maze),
    ];
    for (name, generate) in inputs {
        let files = [side / 2, side].map(|side| generate(side, side));
        let [small, large] = best_of(args.runs, files.each_ref().map(|file| (&tool, &file[..])))?;
        let small = row(&format!("{name} {0}x{0}", side / 2), small);
        let large = row(&format!("{name} {side}x{side}"), large);
        at_most(
            "CPU time for 4 times the pixels",
            ratios(large, small, |cost| cost.cpu_seconds),
            6.0,
        );
    }
    Ok(())
}

fn memory(args: &Args) -> Result<()> {
    heading("--best on 1 thread.");
    let generators: [(&str, Generator); 5] = [
        ("text", images::page),
        ("halftone", images::halftone),
        ("grey", images::picture),
        ("deep", images::deep_picture),
        ("colour", images::colour_picture),
    ];
    for (name, file) in args.inputs(2.0, &generators)? {
        let costs = row(&name, Tool::cse2d("best", 1).round_trip(&[&file])?);
        at_most("peak MiB", costs.map(|cost| cost.peak_mib), 256.0);
    }
    Ok(())
}

impl Args {
    /// The side of a square of the size asked for.
    fn side(&self, default_megapixels: f64) -> usize {
        (self.megapixels.unwrap_or(default_megapixels) * 1e6).sqrt().ceil().max(16.0) as usize
    }

    /// The image that was given, or else the generated ones, with their names.
    fn inputs(
        &self,
        default_megapixels: f64,
        generators: &[(&str, Generator)],
    ) -> Result<Vec<(String, Vec<u8>)>> {
        if let Some(path) = &self.image {
            let file = std::fs::read(path).with_context(|| path.display().to_string())?;
            return Ok(vec![(path.file_name().unwrap_or_default().display().to_string(), file)]);
        }
        let side = self.side(default_megapixels);
        Ok(generators
            .iter()
            .map(|(name, generate)| (format!("{name} {side}x{side}"), generate(side, side)))
            .collect())
    }
}

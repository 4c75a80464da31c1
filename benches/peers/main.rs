//! Size and speed of cse2d's three efforts beside whichever other codecs are installed.
//!
//!     cargo bench --bench peers -- FOLDER [--tsv FILE] [--svg FILE]
//!
//! A class of raw Netpbm files goes to every image codec. Any other goes, as whole files, to the codecs
//! that give every byte back. Each has one thread. A time is that of the whole process, start-up
//! included, except for Lepton. A codec is listed only if everything came back, but a JPEG file that
//! Lepton or JPEG XL refuses counts as stored.

mod codecs;
#[path = "../../tests/common/images.rs"]
mod images;
mod picture;
mod plot;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use codecs::{CODECS, Codec, Subject, Totals};
use picture::Picture;

#[derive(Parser)]
struct Args {
    /// A folder of any files, in which each sub-folder is a class of its own (default: generated images)
    folder: Option<PathBuf>,
    /// Only these classes
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Compare the pixels of each file's first image, whatever its format, and not the files
    #[arg(long)]
    pixels: bool,
    /// Leave out --best, which takes most of the time
    #[arg(long)]
    no_best: bool,
    /// Keep the best of this many runs of each file
    #[arg(long, default_value_t = 3)]
    runs: u32,
    /// Write the figures as tab-separated values
    #[arg(long)]
    tsv: Option<PathBuf>,
    /// Plot size against speed, a panel for each class
    #[arg(long)]
    svg: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test --benches`
    #[arg(long, hide = true)]
    bench: bool,
}

/// The results for the pictures of one folder.
struct Class {
    name: String,
    files: usize,
    is_of_pixels: bool,
    /// Its pixels, or else the bytes of its files.
    amount: usize,
    rows: Vec<(&'static Codec, Totals)>,
}

impl Class {
    /// The units of [`Class::size`] and of [`Class::speeds`].
    fn units(&self) -> [&'static str; 2] {
        if self.is_of_pixels {
            ["bits a pixel", "megapixels a second"]
        } else {
            ["% of the original", "MB a second"]
        }
    }

    fn size(&self, totals: &Totals) -> f64 {
        (if self.is_of_pixels { 8.0 } else { 100.0 }) * totals.bytes as f64 / self.amount as f64
    }

    /// Of encoding and of decoding.
    fn speeds(&self, totals: &Totals) -> [f64; 2] {
        [totals.encode_seconds, totals.decode_seconds]
            .map(|seconds| self.amount as f64 / 1e6 / seconds)
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    if !args.bench {
        return Ok(());
    }
    let generated = tempfile::tempdir()?;
    let folder = args.folder.as_deref().map_or_else(|| generate(generated.path()), Ok)?;
    let (installed, missing): (Vec<_>, Vec<_>) = CODECS
        .iter()
        .filter(|codec| !args.no_best || !codec.name.ends_with("--best"))
        .partition(|codec| codec.is_installed());
    missing.iter().for_each(|codec| println!("{} is not installed", codec.name));

    let mut classes = Vec::new();
    for (name, paths) in find_classes(folder)? {
        if args.only.is_empty() || args.only.contains(&name) {
            classes.extend(measure(name, &paths, &installed, &args)?.inspect(print_table));
        }
    }
    ensure!(!classes.is_empty(), "no files in {}", folder.display());
    for (path, render) in [(args.tsv, tab_separated as fn(&[Class]) -> _), (args.svg, plot::render)]
    {
        if let Some(path) = path {
            fs::write(&path, render(&classes)?).with_context(|| path.display().to_string())?;
        }
    }
    Ok(())
}

fn generate(folder: &Path) -> Result<&Path> {
    for (class, file) in [("text", images::page(1200, 1600)), ("grey", images::picture(512, 384))] {
        fs::create_dir(folder.join(class))?;
        fs::write(folder.join(class).join("generated.pnm"), file)?;
    }
    Ok(folder)
}

/// The files below each sub-folder by its name, and those in the folder itself by the folder's.
fn find_classes(folder: &Path) -> Result<BTreeMap<String, Vec<PathBuf>>> {
    let folder = folder.canonicalize().with_context(|| folder.display().to_string())?;
    let mut classes = BTreeMap::<_, Vec<_>>::new();
    for entry in walkdir::WalkDir::new(&folder).min_depth(1).follow_links(true).sort_by_file_name()
    {
        let entry = entry?;
        if entry.file_type().is_file() {
            let class =
                entry.path().ancestors().nth(entry.depth().max(2) - 1).and_then(Path::file_name);
            classes
                .entry(class.unwrap_or_default().display().to_string())
                .or_default()
                .push(entry.into_path());
        }
    }
    Ok(classes)
}

/// A peer that cannot take or restore a picture leaves the class, so that all totals are of the same
/// files. If cse2d cannot, the benchmark fails.
fn measure(
    name: String,
    paths: &[PathBuf],
    codecs: &[&'static Codec],
    args: &Args,
) -> Result<Option<Class>> {
    let rows = codecs.iter().map(|&codec| (codec, Totals::default())).collect();
    let is_one_picture = |path: &PathBuf| {
        let file = fs::read(path).unwrap_or_default();
        Picture::parse(&file).is_ok_and(|picture| 2 * picture.to_file().1.len() > file.len())
    };
    let is_of_pixels = args.pixels || paths.iter().all(is_one_picture);
    let mut class = Class { name, files: 0, is_of_pixels, amount: 0, rows };
    let load = |path: &PathBuf| {
        let subject = if is_of_pixels {
            codecs::load(path).map(Subject::Pixels)
        } else {
            fs::read(path).map(Subject::File).map_err(Into::into)
        };
        subject.inspect_err(|cause| println!("passed over {path:?}: {cause}")).ok()
    };
    for (path, subject) in paths.iter().filter_map(|path| Some((path, load(path)?))) {
        (class.files, class.amount) = (class.files + 1, class.amount + subject.amount());
        for (codec, mut totals) in
            std::mem::take(&mut class.rows).into_iter().filter(|(codec, _)| codec.takes(&subject))
        {
            match codec
                .measure(&subject, args.runs, &mut totals)
                .with_context(|| format!("{} failed on {path:?}", codec.name))
            {
                Ok(()) => class.rows.push((codec, totals)),
                Err(error) if codec.is_ours() => return Err(error),
                Err(error) => println!("{error:#}"),
            }
        }
    }
    class.rows.sort_by_key(|(_, totals)| totals.bytes);
    Ok((class.files > 0).then_some(class))
}

fn print_table(class: &Class) {
    let ours = class
        .rows
        .iter()
        .find(|(codec, _)| codec.name == "cse2d")
        .map_or(1, |(_, totals)| totals.bytes);
    let ([size_unit, speed_unit], unit) =
        (class.units(), if class.is_of_pixels { "pixels" } else { "bytes" });
    println!(
        "\n{}: {} file(s), {} {unit}; speeds in {speed_unit}",
        class.name, class.files, class.amount
    );
    println!(
        "{:14}{:>12}{:>9}{size_unit:>19}{:>10}{:>10}",
        "", "bytes", "x cse2d", "encode", "decode"
    );
    for (codec, totals) in &class.rows {
        let (ratio, size, [encode, decode]) =
            (totals.bytes as f64 / ours as f64, class.size(totals), class.speeds(totals));
        println!(
            "{:14}{:12}{ratio:9.3}{size:19.4}{encode:10.2}{decode:10.2}",
            codec.name, totals.bytes
        );
    }
}

fn tab_separated(classes: &[Class]) -> Result<String> {
    let mut table = String::from(
        "class\tfiles\tpixels_or_bytes\tcodec\tbytes\tencode_seconds\tdecode_seconds\n",
    );
    for Class { name, files, amount, rows, .. } in classes {
        for (codec, Totals { bytes, encode_seconds, decode_seconds }) in rows {
            writeln!(
                table,
                "{name}\t{files}\t{amount}\t{}\t{bytes}\t{encode_seconds:.4}\t{decode_seconds:.4}",
                codec.name
            )?;
        }
    }
    Ok(table)
}

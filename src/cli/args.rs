//! The command line as typed. The help, the man page and the completions all come from here.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::{help, values};
use crate::pipeline::{Crop, Export, Options, Selection, Target, Window};

/// A command line that parses but makes no sense. Nothing is done, and the exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub &'static str);

#[derive(Parser)]
#[command(name = "cse2d", version, about = help::ABOUT, long_about = help::DESCRIPTION, after_help = help::OVERVIEW)]
#[command(args_override_self = true, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress images: a.pgm becomes a.pgm.cse
    #[command(after_help = help::COMPRESS)]
    Compress(CompressArgs),
    /// Restore images: a.pgm.cse becomes a.pgm
    #[command(after_help = help::DECOMPRESS)]
    Decompress(DecompressArgs),
    /// Pack a folder into one file: scans becomes scans.tar.cse
    #[command(after_help = help::ARCHIVE)]
    #[command(mut_arg("output", |arg| arg.help("Write one archive of all folders to FILE; - is standard output")))]
    #[command(mut_arg("pixels_only", |arg| arg.hide(true)))]
    Archive(ArchiveArgs),
    /// Show the members of archives
    #[command(after_help = help::LIST)]
    #[command(mut_arg("json", |arg| arg.help("A line of JSON for each member")))]
    List(ListArgs),
    /// Restore all the members of an archive, or those that are named
    #[command(after_help = help::EXTRACT)]
    Extract(ExtractArgs),
    /// Decode .cse files and check them; write nothing
    #[command(after_help = help::TEST)]
    Test(TestArgs),
    /// Describe .cse files without decoding them
    #[command(after_help = help::INFO)]
    Info(InfoArgs),
    /// Show where the bits of an image go when it is compressed
    #[command(after_help = help::ANALYZE)]
    Analyze(AnalyzeArgs),
    /// Print a completion script for a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = help::MAN)]
    Man,
}

#[derive(Args)]
pub struct CompressArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    /// Take every file, keeping as literal bytes what is no sound image; -r still passes over *.cse
    #[arg(long, help_heading = "Inputs")]
    pub all: bool,
    #[command(flatten)]
    pub outputs: OutputArgs,
    /// Do not verify the files written, as with --fast; --verify and --rm verify all the same
    #[arg(long, help_heading = "Outputs")]
    pub no_verify: bool,
    #[command(flatten)]
    pub coding: CodingArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct DecompressArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub outputs: OutputArgs,
    #[command(flatten)]
    pub images: ImageArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct ArchiveArgs {
    /// Folders to pack, with every file in them; links inside are kept as links
    #[arg(value_name = "FOLDER", required = true, value_hint = ValueHint::DirPath)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: OutputArgs,
    /// Do not verify the archive, as with --fast; --verify and --rm verify all the same
    #[arg(long, help_heading = "Outputs")]
    pub no_verify: bool,
    #[command(flatten)]
    pub coding: CodingArgs,
    /// Code each member alone, for reading in random order; the archive is larger
    #[arg(long, help_heading = "Compression")]
    pub separate: bool,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct ListArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct ExtractArgs {
    /// The .cse file of a tar archive; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub archive: PathBuf,
    /// Members, folders of members, or quoted patterns with *, ? and [...]; by default, all
    #[arg(value_name = "NAME")]
    pub names: Vec<PathBuf>,
    /// Write below DIR, and not below the current folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Outputs")]
    pub output_dir: Option<PathBuf>,
    /// Write the bytes of the files to standard output, one after another
    #[arg(short = 'c', long, conflicts_with = "output_dir", help_heading = "Outputs")]
    pub stdout: bool,
    /// Replace files and links that exist; the archive is never replaced
    #[arg(short, long, help_heading = "Outputs")]
    pub force: bool,
    /// Pass over members that exist, to resume a run
    #[arg(long, conflicts_with = "force", help_heading = "Outputs")]
    pub skip_existing: bool,
    /// Read each file back and check it before it appears, even on standard output
    #[arg(long, help_heading = "Outputs")]
    pub verify: bool,
    #[command(flatten)]
    pub images: ImageArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

/// The command line that `tar -I` gives a compressor: no command, and `-d` to restore.
#[derive(Parser)]
#[command(args_override_self = true)]
pub struct FilterArgs {
    #[arg(short)]
    pub decompress: bool,
    #[command(flatten)]
    pub coding: CodingArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
}

#[derive(Args)]
pub struct TestArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct InfoArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub reports: ReportArgs,
}

#[derive(Args)]
pub struct AnalyzeArgs {
    /// The image to analyze; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub image: PathBuf,
    /// Take any file, as compress --all does
    #[arg(long)]
    pub all: bool,
    /// Print the figures as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Draw the bits spent at each pixel of the first image, as a PNG
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub heatmap: Option<PathBuf>,
    /// Replace the heat map if it exists; the input is never replaced
    #[arg(short, long)]
    pub force: bool,
    /// No progress or warnings; errors still show
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub coding: CodingArgs,
    #[command(flatten)]
    pub resources: ResourceArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Inputs")]
pub struct InputArgs {
    /// Files to read; - is standard input
    #[arg(value_name = "PATH", help_heading = None)]
    pub paths: Vec<PathBuf>,
    /// Search folders and their sub-folders; links inside are not followed
    #[arg(short, long)]
    pub recursive: bool,
    /// Read more paths from FILE, one a line; - is standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files_from: Option<PathBuf>,
    /// Paths in --files-from end with NUL, as from find -print0
    #[arg(short = '0', long, requires = "files_from")]
    pub null: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Outputs")]
pub struct OutputArgs {
    /// Write the one input to FILE; - is standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, group = "place")]
    pub output: Option<PathBuf>,
    /// The same as -o -
    #[arg(short = 'c', long, group = "place")]
    pub stdout: bool,
    /// Write below DIR, mirroring the tree of the inputs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, group = "place")]
    pub output_dir: Option<PathBuf>,
    /// Replace outputs that exist; an input is never replaced
    #[arg(short, long)]
    pub force: bool,
    /// Pass over inputs whose output exists, to resume a batch
    #[arg(long, conflicts_with = "force")]
    pub skip_existing: bool,
    /// Check each output against its input before it appears, even a stream
    #[arg(long)]
    pub verify: bool,
    /// Remove each input once its output is verified and synced to disk; ignored for standard output
    #[arg(long = "rm", overrides_with = "keep")]
    pub remove: bool,
    /// Keep the inputs (the default); undoes an earlier --rm
    #[arg(short, long)]
    pub keep: bool,
    /// Let --rm remove an input whose output has its pixels, but not its exact bytes
    #[arg(long)]
    pub pixels_only: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Conversion")]
pub struct ImageArgs {
    /// Convert to the format of this extension, such as png, tif or npy: a.tif.cse becomes a.png
    #[arg(long, value_name = "EXT", value_parser = values::parse_extension)]
    pub to: Option<values::Extension>,
    /// Only page N, or pages A-B, counted from 1
    #[arg(long, value_name = "N|A-B", value_parser = values::parse_pages)]
    pub page: Option<RangeInclusive<usize>>,
    /// Only this rectangle of each page
    #[arg(long, value_name = "WxH+X+Y", value_parser = values::parse_crop)]
    pub crop: Option<Crop>,
    /// Make an 8-bit picture to look at, with LOW black and HIGH white, after the file's rescale
    #[arg(long, value_name = "auto|LOW:HIGH", allow_hyphen_values = true)]
    #[arg(value_parser = values::parse_window)]
    pub window: Option<Window>,
}

#[derive(Args)]
#[command(next_help_heading = "Compression")]
pub struct CodingArgs {
    /// Least time, larger files
    #[arg(long, overrides_with = "best")]
    pub fast: bool,
    /// Smallest files, slow to compress and to restore
    #[arg(long)]
    pub best: bool,
    /// How to code the pixels
    #[arg(long, value_enum, default_value_t = MethodName::Census)]
    pub method: MethodName,
    /// Side of a tile for full (default 16) and lines (default: the largest that fits)
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub tile: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MethodName {
    /// Counts of subblocks while they pay, then the pixels drawn from them
    Census,
    /// The paper's complete 2D enumeration; for study, usually expands
    Full,
    /// Conventional CSE, a column as one symbol; for study, usually expands
    Lines,
}

#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct ResourceArgs {
    /// Threads, across files and within an image; 0 is one for each core. The bytes never depend on it
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=1024))]
    pub threads: u16,
    /// Raise or lower the limit on the pixels of an image; k, M and G are powers of 1000
    #[arg(long, value_name = "N", value_parser = values::parse_count)]
    pub max_pixels: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArgs {
    /// No progress, summary or warnings; errors still show
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// A line for each file and a summary, even in a pipe
    #[arg(short, long)]
    pub verbose: bool,
    /// A line of JSON for each file, on standard output
    #[arg(long)]
    pub json: bool,
}

impl ImageArgs {
    pub fn export(&self, target: Target) -> Export {
        let selection =
            Selection { pages: self.page.clone(), crop: self.crop, ..Selection::default() };
        Export { target, selection, window: self.window }
    }

    /// Whether one of them makes sense only in a conversion.
    pub fn needs_conversion(&self) -> bool {
        self.page.is_some() || self.crop.is_some() || self.window.is_some()
    }
}

impl ResourceArgs {
    /// The default options, with the user's limit on pixels.
    pub fn options(&self) -> Options {
        let defaults = Options::default();
        Options { max_pixels: self.max_pixels.unwrap_or(defaults.max_pixels), ..defaults }
    }
}

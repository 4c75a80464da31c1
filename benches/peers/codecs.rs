//! The codecs that are compared, and how each is run. To add one, add a line to [`CODECS`].

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::picture::Picture;

#[derive(Clone, Copy, PartialEq)]
enum Takes {
    /// Any file, and so any picture.
    Files,
    Any,
    /// Any, but declared as 8 or 16 bits deep: cjxl 0.7 loses samples at other depths.
    Widened,
    Bilevel,
    /// Only maxval 255.
    EightBits,
    /// JPEG files. One that it refuses counts as stored, as it would have to be.
    Jpeg,
}

/// In a command, `IN` and `OUT` stand for files, and `LEPTON` for [`LEPTON`]. One without `OUT` writes
/// to standard output.
pub struct Codec {
    pub name: &'static str,
    takes: Takes,
    encode: &'static str,
    decode: &'static str,
}

const fn codec(
    name: &'static str,
    takes: Takes,
    encode: &'static str,
    decode: &'static str,
) -> Codec {
    Codec { name, takes, encode, decode }
}

const CSE2D: &str = "cse2d decompress -T1 IN -";
const DJXL: &str = "djxl --num_threads=0 IN OUT";
const LEPTON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/lepton.py");

#[rustfmt::skip]
pub const CODECS: [Codec; 16] = [
    codec("cse2d --fast", Takes::Files,     "cse2d compress -T1 --all --fast IN -",   CSE2D),
    codec("cse2d",        Takes::Files,     "cse2d compress -T1 --all IN -",          CSE2D),
    codec("cse2d --best", Takes::Files,     "cse2d compress -T1 --all --best IN -",   CSE2D),
    codec("G4",           Takes::Bilevel,   "pamtotiff -g4 -rowsperstrip 1000000 IN", "tifftopnm IN"),
    codec("JBIG",         Takes::Bilevel,   "pbmtojbg -q IN OUT",                     "jbgtopbm IN OUT"),
    codec("JBIG2",        Takes::Bilevel,   "jbig2 IN",                               "jbig2dec -t pbm -o OUT IN"),
    codec("DjVu",         Takes::Bilevel,   "cjb2 -lossless IN OUT",                  "ddjvu -format=pbm IN OUT"),
    codec("JPEG XL 3",    Takes::Widened,   "cjxl -d 0 -e 3 --num_threads=0 IN OUT",  DJXL),
    codec("JPEG XL 7",    Takes::Widened,   "cjxl -d 0 -e 7 --num_threads=0 IN OUT",  DJXL),
    codec("JPEG XL 9",    Takes::Widened,   "cjxl -d 0 -e 9 --num_threads=0 IN OUT",  DJXL),
    codec("WebP",         Takes::EightBits, "cwebp -z 9 IN -o OUT",                   "dwebp -ppm IN -o OUT"),
    codec("PNG",          Takes::Any,       "pnmtopng -compression 9 IN",             "pngtopnm IN"),
    codec("Lepton",       Takes::Jpeg,      "python3 LEPTON compress IN OUT",         "python3 LEPTON decompress IN OUT"),
    codec("JPEG XL",      Takes::Jpeg,      "cjxl -j 1 --num_threads=0 IN OUT",       DJXL),
    codec("xz",           Takes::Files,     "xz -9 -T1 -c IN",                        "xz -dc -T1 IN"),
    codec("gzip",         Takes::Files,     "gzip -9 -c IN",                          "gzip -dc IN"),
];

/// What a codec is given.
pub enum Subject {
    Pixels(Picture),
    File(Vec<u8>),
}

impl Subject {
    /// In pixels or in bytes.
    pub fn amount(&self) -> usize {
        match self {
            Self::Pixels(picture) => picture.width * picture.height,
            Self::File(bytes) => bytes.len(),
        }
    }
}

/// The sums over some pictures.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub bytes: u64,
    pub encode_seconds: f64,
    pub decode_seconds: f64,
}

impl Codec {
    pub fn is_ours(&self) -> bool {
        self.decode == CSE2D
    }

    pub fn is_installed(&self) -> bool {
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let is_found = |command| {
            std::env::split_paths(&search_path)
                .any(|folder| folder.join(program(command)).is_file())
        };
        let has_module =
            || Command::new("python3").arg(LEPTON).output().is_ok_and(|done| done.status.success());
        is_found(self.encode)
            && is_found(self.decode)
            && (!self.encode.contains("LEPTON") || has_module())
    }

    pub fn takes(&self, subject: &Subject) -> bool {
        match (self.takes, subject) {
            (Takes::Files, _) | (Takes::Any | Takes::Widened, Subject::Pixels(_)) => true,
            (Takes::Bilevel, Subject::Pixels(picture)) => picture.is_bilevel(),
            (Takes::EightBits, Subject::Pixels(picture)) => picture.maxval == 255,
            (Takes::Jpeg, Subject::File(file)) => file.starts_with(&[0xff, 0xd8, 0xff]),
            (Takes::Jpeg, _) | (_, Subject::File(_)) => false,
        }
    }

    /// Adds one picture or file to `totals`. Fails unless it comes back.
    pub fn measure(&self, subject: &Subject, runs: u32, totals: &mut Totals) -> Result<()> {
        let picture = match subject {
            Subject::File(file) if self.takes == Takes::Jpeg => {
                let before = *totals;
                if !self.round_trip(("jpg", file), runs, totals).is_ok_and(|back| back == *file) {
                    println!("{} does not give back a file of {} bytes", self.name, file.len());
                    *totals = Totals { bytes: before.bytes + file.len() as u64, ..before };
                }
                return Ok(());
            }
            Subject::File(file) => {
                ensure!(
                    self.round_trip(("bin", file), runs, totals)? == *file,
                    "it came back with other bytes"
                );
                return Ok(());
            }
            Subject::Pixels(picture) if self.takes == Takes::Widened => &picture.widened(),
            Subject::Pixels(picture) => picture,
        };
        let (extension, file) = picture.to_file();
        let restored = Picture::parse(&self.round_trip((extension, &file), runs, totals)?)?;
        ensure!(picture.is_restored_by(&restored), "it came back with other pixels");
        Ok(())
    }

    fn round_trip(
        &self,
        (extension, file): (&str, &[u8]),
        runs: u32,
        totals: &mut Totals,
    ) -> Result<Vec<u8>> {
        let work = tempfile::tempdir()?;
        let [original, restored] =
            ["original", "restored"].map(|name| work.path().join(name).with_extension(extension));
        let packed = work.path().join("packed");
        fs::write(&original, file)?;
        totals.encode_seconds += least_seconds(self.encode, &original, &packed, runs)?;
        totals.decode_seconds += least_seconds(self.decode, &packed, &restored, runs)?;
        totals.bytes += fs::metadata(packed)?.len();
        Ok(fs::read(restored)?)
    }
}

/// Any image that cse2d reads, as pixels.
pub fn load(path: &Path) -> Result<Picture> {
    Picture::parse(&fs::read(path)?).or_else(|_| {
        let work = tempfile::tempdir()?;
        let (packed, converted) = (work.path().join("packed"), work.path().join("converted.pnm"));
        run("cse2d compress --fast IN -", path, &packed)?;
        run("cse2d decompress --page 1 IN -o OUT", &packed, &converted)?;
        Picture::parse(&fs::read(converted)?)
    })
}

/// The shortest of `runs` runs. Noise matters little to a long run, so none starts after 2 s in all.
fn least_seconds(command: &str, input: &Path, output: &Path, runs: u32) -> Result<f64> {
    let started = Instant::now();
    let mut least = run(command, input, output)?;
    for _ in (1..runs).take_while(|_| started.elapsed().as_secs() < 2) {
        least = least.min(run(command, input, output)?);
    }
    Ok(least)
}

/// Returns the wall time of the whole process, unless that reports a time of its own.
fn run(command: &str, input: &Path, output: &Path) -> Result<f64> {
    _ = fs::remove_file(output);
    let mut process = Command::new(program(command));
    process.args(command.split(' ').skip(1).map(|word| match word {
        "IN" => input,
        "OUT" => output,
        "LEPTON" => Path::new(LEPTON),
        word => Path::new(word),
    }));
    process.stdout(if command.contains("OUT") {
        Stdio::null()
    } else {
        File::create(output)?.into()
    });
    let started = Instant::now();
    let done = process.output()?;
    let seconds = started.elapsed().as_secs_f64();
    let errors = String::from_utf8_lossy(&done.stderr);
    ensure!(done.status.success(), "{}", errors.lines().last().unwrap_or(command));
    Ok(errors.strip_prefix("seconds: ").and_then(|own| own.trim().parse().ok()).unwrap_or(seconds))
}

fn program(command: &str) -> &str {
    match command.split_once(' ').map_or(command, |(program, _)| program) {
        "cse2d" => env!("CARGO_BIN_EXE_cse2d"),
        program => program,
    }
}

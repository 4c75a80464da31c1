//! Archives of folders on disk: how soon a list or one member comes, and how time and memory grow with
//! the number of files and with their bytes.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::images::{self, Random};
use crate::measure::{self, Cost};
use crate::table::{at_most, heading, ratios};

/// The two lowest bits of each of eight samples.
const LOW_BITS: u64 = 0x0303_0303_0303_0303;

pub struct Sizes {
    pub small_files: usize,
    pub megapixels: f64,
}

pub fn run(effort: &str, Sizes { small_files, megapixels }: Sizes) -> Result<()> {
    heading("Archives on 2 threads: `archive`, then `test`. An archive of 100 groups comes first.");
    let archive = Archive::of(100, &images::picture(1200, 1000), effort)?;
    let whole = archive.costs[1].seconds;
    let part = |arguments: &[&str]| archive.run(arguments).map(|cost| 100.0 * cost.seconds / whole);
    let shares = [part(&["list", "a.cse"])?, part(&["extract", "-c", "a.cse", "set/0/50"])?];
    println!(
        "  list and one member: {:.2}% and {:.2}% of test (at most 1% and 5%: {})",
        shares[0],
        shares[1],
        if shares[0] < 1.0 && shares[1] < 5.0 { "met" } else { "MISSED" }
    );

    let large_files = (megapixels / 4.0).ceil() as usize;
    for (count, picture) in
        [(small_files, images::picture(24, 24)), (large_files, images::picture(2000, 2000))]
    {
        let [tenth, all] = [count.div_ceil(10), count]
            .map(|count| Archive::of(count, &picture, effort).map(|archive| archive.costs));
        let (tenth, all) = (tenth?, all?);
        at_most("time for 10 times as many", ratios(all, tenth, |cost| cost.seconds), 12.0);
        at_most("peak MiB", all.map(|cost| cost.peak_mib), 512.0);
    }
    Ok(())
}

struct Archive {
    folder: tempfile::TempDir,
    /// Of making it and of testing it.
    costs: [Cost; 2],
}

impl Archive {
    /// Archives `count` files. Each is `picture` with noise of its own, so that LZMA finds no repeats.
    fn of(count: usize, picture: &[u8], effort: &str) -> Result<Self> {
        let (folder, mut file) = (tempfile::tempdir()?, picture.to_vec());
        let header: usize =
            file.split_inclusive(|&byte| byte == b'\n').take(3).map(<[u8]>::len).sum();
        let mut random = Random(1);
        for index in 0..count {
            let path = folder.path().join(format!("set/{}", index / 1000));
            for samples in file[header..].as_chunks_mut().0 {
                *samples =
                    (u64::from_le_bytes(*samples) ^ (random.word() & LOW_BITS)).to_le_bytes();
            }
            fs::create_dir_all(&path)?;
            fs::write(path.join(index.to_string()), &file)?;
        }
        let effort = (effort != "default").then(|| format!("--{effort}"));
        let arguments = ["archive", "--no-verify", "--threads=2", "set", "-o", "a.cse"]
            .into_iter()
            .chain(effort.as_deref());
        let made = run_in(folder.path(), &Vec::from_iter(arguments))?;
        let costs = [made, run_in(folder.path(), &["test", "--threads=2", "a.cse"])?];
        let packed_bytes = fs::metadata(folder.path().join("a.cse"))?.len();
        crate::table::row(
            &format!("{count} files of {} bytes", file.len()),
            measure::RoundTrip { packed_bytes, costs },
        );
        Ok(Self { folder, costs })
    }

    fn run(&self, arguments: &[&str]) -> Result<Cost> {
        run_in(self.folder.path(), arguments)
    }
}

fn run_in(folder: &Path, arguments: &[&str]) -> Result<Cost> {
    let command =
        [env!("CARGO_BIN_EXE_cse2d")].iter().chain(arguments).map(|&word| word.to_owned());
    measure::in_folder(folder, &Vec::from_iter(command))
}

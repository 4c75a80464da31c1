//! Runs the real binary in a folder of its own, on generated images.
#![allow(dead_code, reason = "each test program uses a part")]

pub mod images;

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

/// The program, or a script that starts it if the tests themselves run under an ARM emulator.
static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let binary = env!("CARGO_BIN_EXE_cse2d");
    #[cfg(all(unix, target_arch = "aarch64"))]
    if let Ok(runner) = std::env::var("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER") {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep();
        let script = folder.join("cse2d");
        fs::write(&script, format!("#!/bin/sh\nexec {runner} '{binary}' \"$@\"\n")).unwrap();
        fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
        return script;
    }
    binary.into()
});

/// What the system says of a missing file, in part.
pub const NOT_FOUND: &str = if cfg!(windows) { "(os error " } else { "No such file" };

/// A temporary folder. Paths are relative to it, and commands run in it.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sandbox with a small grey picture under each name, each of another size.
    pub fn with_pictures(names: &[&str]) -> Self {
        let sandbox = Self::new();
        for (index, name) in names.iter().enumerate() {
            sandbox.write(name, images::picture(48 + index, 32));
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and makes the folders above it.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Asserts that two folders hold the same files.
    #[track_caller]
    pub fn assert_same_folders(&self, first: &str, second: &str) {
        let below = |folder: &str| {
            let inside = |name: String| {
                Some((name.strip_prefix(&format!("{folder}/"))?.to_owned(), self.read(&name)))
            };
            Vec::from_iter(self.files().into_iter().filter_map(inside))
        };
        assert!(!below(first).is_empty() && below(first) == below(second));
    }

    /// Whether the name exists, if only as a dangling link.
    pub fn has(&self, name: impl AsRef<Path>) -> bool {
        self.path(name).symlink_metadata().is_ok()
    }

    /// Everything but folders, at any depth, hidden or not, in sorted order.
    pub fn files(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.0.path())
            .sort_by_file_name()
            .into_iter()
            .map(Result::unwrap);
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        files
            .map(|entry| entry.path().strip_prefix(self.0.path()).unwrap().display().to_string())
            .map(|name| name.replace(std::path::MAIN_SEPARATOR, "/"))
            .collect()
    }

    /// `cse2d` with these arguments, not yet started. Its outputs are pipes and its input is empty.
    pub fn command(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = self.program(&*BINARY);
        command.args(arguments);
        command
    }

    /// Runs `cse2d` with the arguments in `line`, which are split at spaces.
    pub fn run(&self, line: &str) -> Run {
        self.command(line.split_whitespace()).output().unwrap().into()
    }

    /// As [`Sandbox::run`], with `input` arriving through a pipe.
    pub fn pipe(&self, line: &str, input: &[u8]) -> Run {
        let mut child =
            self.command(line.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A run that refuses its input need not read all of it.
            scope.spawn(move || _ = stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Runs a Bash script in which `cse2d` is the binary, on Unix only. It stops at the first command that fails.
    pub fn shell(&self, script: &str) -> Run {
        let folder = BINARY.parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        self.program("bash")
            .env("PATH", path)
            .args(["-e", "-o", "pipefail", "-c", script])
            .output()
            .unwrap()
            .into()
    }

    /// Compresses `original` with `options`, checks that it comes back byte for byte, and returns the `.cse`.
    #[track_caller]
    pub fn round_trip(&self, original: &[u8], options: &str) -> Vec<u8> {
        let packed = self.pipe(&format!("compress {options} - -"), original).succeeds().stdout;
        let restored = self.pipe("decompress - -", &packed).succeeds().stdout;
        assert!(restored == original, "the file did not come back with `{options}`");
        packed
    }

    fn program(&self, name: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(name);
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }
}

/// What a finished run left. `status` is `None` if a signal ended it.
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "standard error: {}", self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Asserts exit status 1, and that standard error holds `cause`.
    #[track_caller]
    pub fn fails(self, cause: &str) -> Self {
        self.exits(1).says(cause)
    }

    /// Asserts that standard error holds `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "`{words}` is not in standard error: {}", self.stderr);
        self
    }

    /// Asserts success, with nothing on either output.
    #[track_caller]
    pub fn succeeds_silently(self) {
        assert_eq!((self.status, self.stderr.as_str(), self.stdout.len()), (Some(0), "", 0));
    }

    pub fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    /// Standard output as lines of JSON.
    pub fn json(&self) -> Vec<serde_json::Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

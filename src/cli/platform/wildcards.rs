//! Expands `*` and `?` in arguments, which the shells of Windows leave to the program.
//!
//! No Windows name holds either character, so it does not matter how an argument was quoted.

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

/// The arguments with each pattern replaced by its matches in sorted order. Options stay as they
/// are, and so does a pattern that matches nothing.
pub fn expand(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (mut expanded, mut has_options) = (Vec::new(), true);
    let is_option = |argument: &OsStr| argument.as_encoded_bytes().starts_with(b"-");
    for argument in arguments {
        let is_path = !(has_options && is_option(&argument));
        has_options &= argument != "--";
        let paths = if is_path { matches(Path::new(&argument)) } else { Vec::new() };
        if paths.is_empty() {
            expanded.push(argument);
        }
        // A file's name must not pass for an option.
        let guard = |path: PathBuf| {
            if is_option(path.as_os_str()) { Path::new(".").join(path) } else { path }
        };
        expanded.extend(paths.into_iter().map(|path| guard(path).into_os_string()));
    }
    expanded
}

/// The paths that a pattern stands for. There are none if it has no wildcard.
fn matches(pattern: &Path) -> Vec<PathBuf> {
    let is_wild = |component: Component| matches!(component, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']));
    if !pattern.components().any(is_wild) {
        return Vec::new();
    }
    let mut paths = vec![PathBuf::new()];
    for component in pattern.components() {
        if is_wild(component) {
            paths =
                paths.iter().flat_map(|folder| entries(folder, component.as_os_str())).collect();
        } else {
            paths.iter_mut().for_each(|path| path.push(component));
        }
    }
    paths.retain(|path| path.symlink_metadata().is_ok());
    paths
}

fn entries(folder: &Path, pattern: &OsStr) -> Vec<PathBuf> {
    let letters = |name: &OsStr| {
        let fold = |letter: char| letter.to_lowercase().next().unwrap_or(letter);
        Vec::from_iter(name.to_string_lossy().chars().map(fold))
    };
    // By custom, this pattern also stands for the names without a dot.
    let pattern = if pattern == "*.*" { vec!['*'] } else { letters(pattern) };
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let names = listed.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let names = names.filter(|name| !super::names::is_temporary(name));
    let mut paths = Vec::from_iter(
        names.filter(|name| fits(&pattern, &letters(name))).map(|name| folder.join(name)),
    );
    paths.sort();
    paths
}

fn fits(pattern: &[char], name: &[char]) -> bool {
    // For each length, whether the pattern so far fits that much of the name.
    let mut fitting = vec![false; name.len() + 1];
    fitting[0] = true;
    for &wanted in pattern {
        if wanted == '*' {
            (1..=name.len()).for_each(|length| fitting[length] |= fitting[length - 1]);
        } else {
            for (index, &letter) in name.iter().enumerate().rev() {
                fitting[index + 1] = fitting[index] && (wanted == '?' || wanted == letter);
            }
            fitting[0] = false;
        }
    }
    fitting[name.len()]
}

//! Makes outside text safe to print.
//!
//! File names and metadata can hold anything. Nothing that leaves this module can move the cursor,
//! start a new line, or reorder the text around it.

use std::fmt::Write;
use std::path::Path;

/// Control characters, line separators, and the marks that override the direction of text.
fn is_hazard(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with each hazard written as an escape, such as `\n` or `\u{1b}`.
pub fn text(raw: &str) -> String {
    replace_hazards(raw, |safe, hazard| safe.extend(hazard.escape_default()))
}

/// A line of JSON with the same meaning. JSON itself lets DEL, the C1 controls and direction marks through.
pub fn json(line: &str) -> String {
    replace_hazards(line, |safe, hazard| _ = write!(safe, "\\u{:04x}", u32::from(hazard)))
}

/// The path as [`text`], with bytes that are not UTF-8 written as `\xff`.
pub fn path(raw: &Path) -> String {
    let chunks = raw.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks
        .map(|chunk| format!("{}{}", text(chunk.valid()), chunk.invalid().escape_ascii()))
        .collect()
}

fn replace_hazards(raw: &str, escape: impl Fn(&mut String, char)) -> String {
    let mut safe = String::with_capacity(raw.len());
    for character in raw.chars() {
        if is_hazard(character) { escape(&mut safe, character) } else { safe.push(character) }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn only_hazards_and_stray_bytes_are_escaped() {
        use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
        let name = OsStr::from_bytes(b"caf\xc3\xa9 \x1b[2J\n\xc2\x9b\xe2\x80\xae\xff.pgm");
        assert_eq!(path(Path::new(name)), r"café \u{1b}[2J\n\u{9b}\u{202e}\xff.pgm");
    }

    #[test]
    fn escaped_json_keeps_its_meaning() {
        let name = "a\u{7f}\u{9b}\u{202e}\n";
        let line = json(&serde_json::to_string(name).unwrap());
        assert!(line.bytes().all(|byte| byte.is_ascii_graphic()));
        assert_eq!(serde_json::from_str::<String>(&line).unwrap(), name);
    }
}

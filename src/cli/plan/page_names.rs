//! Output names such as `p%04d.png`, which stand for a file for each page.

use std::path::{Path, PathBuf};

use crate::cli::platform::path_from_bytes;

pub struct PageNames {
    /// The path before the place of the number, and after it.
    before: Vec<u8>,
    after: Vec<u8>,
    /// Zeros fill the number up to this many digits.
    digits: usize,
}

impl PageNames {
    /// `None` unless the file name of `output` has one `%`, which opens `%d` or `%01d` to `%09d`, with
    /// no letter or digit after it.
    ///
    /// A `%` can be meant literally, as in `100%done.png` or the `%d0%b0.png` of a URL, and release 0.2
    /// took every one so. For the same reason a directive that the name of `input` has too is literal:
    /// a script has probably made the one name of the other.
    pub fn of(output: &Path, input: Option<&Path>) -> Option<Self> {
        let (path, name) = (output.as_os_str().as_encoded_bytes(), output.file_name()?);
        let mut pieces = name.as_encoded_bytes().split(|&byte| byte == b'%').skip(1);
        let rest = pieces.next().filter(|_| pieces.next().is_none())?;
        let (digits, after) = match *rest {
            [b'd', ref after @ ..] => (1, after),
            [b'0', digits @ b'1'..=b'9', b'd', ref after @ ..] => {
                (usize::from(digits - b'0'), after)
            }
            _ => return None,
        };
        let before = path.strip_suffix(rest)?.strip_suffix(b"%")?;
        let directive = &path[before.len()..path.len() - after.len()];
        let is_inherited = input.and_then(Path::file_name).is_some_and(|own| {
            own.as_encoded_bytes().windows(directive.len()).any(|text| text == directive)
        });
        (!is_inherited && !after.first().is_some_and(u8::is_ascii_alphanumeric)).then(|| Self {
            before: before.into(),
            after: after.into(),
            digits,
        })
    }

    /// `page` counts from 0, and the number in the name from 1, as `--page` does.
    pub fn path(&self, page: usize) -> PathBuf {
        let number = format!("{:01$}", page + 1, self.digits);
        path_from_bytes(&[&self.before, number.as_bytes(), &self.after].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lone_directive_in_the_file_name_stands_for_the_page() {
        let third = |output, input| {
            PageNames::of(Path::new(output), Some(Path::new(input))).map(|names| names.path(2))
        };
        assert_eq!(third("p%d.png", "a.cse"), Some("p3.png".into()));
        assert_eq!(third("5%/%04d_a.png", "5%d/a.cse"), Some("5%/0003_a.png".into()));
        for literal in
            ["5%.png", "a%20d.png", "100%done.png", "%d0%b0.png", "%d-%d.png", "%d/a.png"]
        {
            assert_eq!(third(literal, "a.cse"), None, "{literal}");
        }
        assert_eq!(third("out/a%d.png", "a%d.tif.cse"), None);
    }
}

//! What a converted file lacks, gathered for the warnings.

use crate::picture::Extra;
use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub struct Losses {
    /// The names of what the file does not get, and of what would change how its images look.
    dropped: BTreeSet<String>,
    unapplied: BTreeSet<String>,
    sentences: BTreeSet<String>,
}

impl Losses {
    pub fn add(&mut self, extra: Extra) {
        let names = if extra.changes_pixels() { &mut self.unapplied } else { &mut self.dropped };
        names.insert(extra.to_string());
    }

    /// Names something that the file does not get, and that is no [`Extra`].
    pub fn lose(&mut self, name: &str) {
        self.dropped.insert(name.into());
    }

    pub fn warn(&mut self, sentence: impl ToString) {
        self.sentences.insert(sentence.to_string());
    }

    pub fn join(&mut self, other: Self) {
        self.dropped.extend(other.dropped);
        self.unapplied.extend(other.unapplied);
        self.sentences.extend(other.sentences);
    }

    pub fn into_warnings(self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.sentences);
        for (opening, names) in
            [("not applied", self.unapplied), ("not carried over", self.dropped)]
        {
            if !names.is_empty() {
                warnings.push(format!("{opening}: {}", Vec::from_iter(names).join(", ")));
            }
        }
        warnings
    }
}

//! The names and patterns that choose members.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use glob::Pattern;

/// A name chooses a member and all below it. One with `*`, `?` or `[…]` also chooses what it matches;
/// as in tar, a wildcard can match `/`.
pub struct Names<'a> {
    given: &'a [PathBuf],
    /// The index in `given` of each name, and of each pattern.
    literals: HashMap<PathBuf, Vec<usize>>,
    patterns: Vec<(Pattern, usize)>,
    has_matched: Vec<bool>,
}

/// Without a root and without `.`, so that `./a`, `/a` and `a/` are one name.
pub fn plain(path: &Path) -> PathBuf {
    path.components()
        .filter(|part| !matches!(part, Component::RootDir | Component::CurDir))
        .collect()
}

impl<'a> Names<'a> {
    pub fn new(given: &'a [PathBuf]) -> Self {
        let (mut literals, mut patterns) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (index, name) in given.iter().map(|name| plain(name)).enumerate() {
            let mut text = name.to_string_lossy().into_owned();
            // `glob` has rules of its own for `**`, and a single star already matches across folders.
            while text.contains("**") {
                text = text.replace("**", "*");
            }
            let pattern = text.contains(['*', '?', '[']).then(|| Pattern::new(&text).ok());
            patterns.extend(pattern.flatten().map(|pattern| (pattern, index)));
            literals.entry(name).or_default().push(index);
        }
        Self { given, literals, patterns, has_matched: vec![false; given.len()] }
    }

    /// Whether a member is chosen, by its [`plain`] path. With no names at all, every member is.
    pub fn choose(&mut self, member: &Path) -> bool {
        let mut is_chosen = self.given.is_empty();
        for path in member.ancestors() {
            let text = path.to_string_lossy();
            let matching = self.patterns.iter().filter(|(pattern, _)| pattern.matches(&text));
            let literal = self.literals.get(path).into_iter().flatten();
            for &index in literal.chain(matching.map(|(_, index)| index)) {
                (self.has_matched[index], is_chosen) = (true, true);
            }
        }
        is_chosen
    }

    /// Whether the user spelt out just this member.
    pub fn spell_out(&self, member: &Path) -> bool {
        self.literals.contains_key(member)
    }

    pub fn unmatched(&self) -> impl Iterator<Item = &'a PathBuf> {
        self.given.iter().zip(&self.has_matched).filter(|(_, has)| !**has).map(|(name, _)| name)
    }
}

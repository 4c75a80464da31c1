use std::fs;
use std::io::{ErrorKind, Write};

use super::{Staged, wildcards};

#[test]
fn a_staged_file_replaces_only_when_told_and_leaves_nothing_behind() {
    #[cfg(unix)]
    let ways = [Staged::create, Staged::create_named];
    #[cfg(windows)]
    let ways = [Staged::create];
    for create in ways {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("out");
        let stage = |text: &str| {
            let staged = create(folder.path(), true).unwrap();
            staged.file().write_all(text.as_bytes()).unwrap();
            staged
        };
        let (first, second) = (stage("first"), stage("second"));
        assert!(!target.exists());
        first.publish(&target, false).unwrap();
        assert_eq!(second.publish(&target, false).unwrap_err().kind(), ErrorKind::AlreadyExists);
        drop(stage("abandoned"));
        assert_eq!(fs::read_to_string(&target).unwrap(), "first");
        stage("third").publish(&target, true).unwrap();
        assert_eq!(fs::read_to_string(&target).unwrap(), "third");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_pattern_becomes_its_matches_in_any_case_or_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| name.split('/').fold(folder.path().to_owned(), |all, n| all.join(n));
    for name in ["a/É.PGM", "a/x.pgm.cse", "b/y.pgm", "b/.cse2d-1.part", "b/plain"] {
        fs::create_dir_all(path(name).parent().unwrap()).unwrap();
        fs::write(path(name), "").unwrap();
    }
    for (pattern, expected) in [
        ("*/*.pgm", &["a/É.PGM", "b/y.pgm"][..]),
        ("?/é.*", &["a/É.PGM"]),
        ("*/plain", &["b/plain"]),
        ("b/*.*", &["b/plain", "b/y.pgm"]),
        ("a/??.pgm", &["a/??.pgm"]),
    ] {
        let expected = Vec::from_iter(expected.iter().map(|name| path(name).into_os_string()));
        assert_eq!(wildcards::expand([path(pattern).into_os_string()]), expected);
    }
}

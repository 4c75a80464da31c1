//! No output is more open than its input, whatever POSIX ACLs say.

use std::fs;
use std::os::unix::fs::MetadataExt;

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::common::Sandbox;

const ACCESS_ACL: &str = "system.posix_acl_access";
const NAMED_USER: u8 = 2;
const NAMED_GROUP: u8 = 8;

/// Sets an ACL with the owner's rw-, one named entry, and these rights for the group, the mask and the
/// others. Returns false, and says so, if the file system has no ACLs.
pub fn set_acl(
    sandbox: &Sandbox,
    name: &str,
    kind: &str,
    named: (u8, u8),
    rights: [u8; 3],
) -> bool {
    let mut entries = [(1, 6), named, (4, rights[0]), (0x10, rights[1]), (0x20, rights[2])];
    entries.sort();
    let entries = entries.iter().flat_map(|&(tag, rights)| [tag, 0, rights, 0, 0x39, 0x30, 0, 0]);
    let acl = Vec::from_iter([2, 0, 0, 0].into_iter().chain(entries));
    let attribute = format!("system.posix_acl_{kind}");
    let set = setxattr(sandbox.path(name), attribute, &acl, XattrFlags::empty());
    set.inspect_err(|error| eprintln!("skipped: no ACL can be set here ({error})")).is_ok()
}

/// The mode of a file that has no ACL.
#[track_caller]
pub fn plain_mode(sandbox: &Sandbox, name: &str) -> u32 {
    assert!(getxattr(sandbox.path(name), ACCESS_ACL, &mut [0u8; 0]).is_err(), "{name} has an ACL");
    fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777
}

#[test]
fn an_output_grants_nobody_more_than_its_inputs_acl_did() {
    for (named, rights, mode) in [
        ((NAMED_USER, 6), [0, 6, 0], 0o600),
        ((NAMED_USER, 6), [4, 6, 4], 0o644),
        ((NAMED_USER, 0), [4, 4, 4], 0o600),
        ((NAMED_GROUP, 0), [4, 4, 4], 0o640),
        ((NAMED_GROUP, 6), [6, 4, 0], 0o640),
    ] {
        let sandbox = Sandbox::with_pictures(&["a.pgm"]);
        sandbox.run("compress a.pgm b.cse").succeeds();
        if !["a.pgm", "b.cse"].iter().all(|name| set_acl(&sandbox, name, "access", named, rights)) {
            return;
        }
        for (line, output) in [
            ("compress a.pgm", "a.pgm.cse"),
            ("compress - c.cse < a.pgm", "c.cse"),
            ("decompress b.cse", "b"),
            ("decompress b.cse b.png", "b.png"),
            ("analyze a.pgm --heatmap heat.png", "heat.png"),
        ] {
            sandbox.shell(&format!("cse2d {line}")).succeeds();
            assert_eq!(plain_mode(&sandbox, output), mode, "{line} with {named:?} {rights:?}");
        }
    }
}

#[test]
fn the_default_acl_of_the_output_folder_does_not_open_an_output() {
    let sandbox = Sandbox::with_pictures(&["a.pgm"]);
    sandbox.shell("chmod 640 a.pgm; mkdir out").succeeds();
    if set_acl(&sandbox, "out", "default", (NAMED_USER, 6), [6, 6, 4]) {
        sandbox.run("compress a.pgm --output-dir out").succeeds_silently();
        assert_eq!(plain_mode(&sandbox, "out/a.pgm.cse"), 0o640);
    }
}

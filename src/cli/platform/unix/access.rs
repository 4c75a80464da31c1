//! Carries a file's permissions over to another file, so that nobody gains a right on the way.
//!
//! Only the mode is carried over, and on Linux a mode can hide a POSIX ACL. The group's bits are then
//! the ACL's mask, which is the most that any named user or group has, and not what the group has.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use crate::cli::platform::info::Access;

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        let mode = mode_within_acl(metadata.mode() & 0o7777, &acl::read(file)?);
        Ok(Self { mode, owner: Some((metadata.uid(), metadata.gid())) })
    }

    /// Of a symbolic link, whose own mode means nothing.
    pub fn of_link(link: &Metadata) -> Self {
        Self { mode: 0o777, owner: Some((link.uid(), link.gid())) }
    }

    /// Sets the mode of a file or folder, and its owner and group where the system allows. The set-id
    /// bits are never set.
    pub fn apply(self, file: &File) -> io::Result<()> {
        // A new file inherits its folder's default ACL, whose entries the group's bits would unmask.
        acl::remove(file)?;
        let present = file.metadata()?;
        let has_group = self.owner.is_none_or(|(_, group)| {
            group == present.gid() || fchown(file, None, Some(group)).is_ok()
        });
        let mode = if has_group { self.mode } else { self.mode_for_any_group() };
        // Without its sticky bit, a shared folder would let anyone remove the others' files.
        let kept_bits = if present.is_dir() { 0o1777 } else { 0o777 };
        file.set_permissions(Permissions::from_mode(mode & kept_bits))?;
        _ = fchown(file, self.owner.map(|(user, _)| user), None);
        Ok(())
    }
}

/// The widest mode that grants nobody more than `mode` does together with `acl`, which is in the form
/// of Linux's extended attribute: a version of 4 bytes, then a tag, rights and an id for each entry.
fn mode_within_acl(mode: u32, acl: &[u8]) -> u32 {
    const NAMED_USER: u8 = 2;
    const OWNING_GROUP: u8 = 4;
    const NAMED_GROUP: u8 = 8;
    let mask = mode >> 3 & 0o7;
    let (mut group, mut others) = (mask, mode & 0o7);
    for &[tag, _, rights, ..] in acl.get(4..).unwrap_or_default().as_chunks::<8>().0 {
        let rights = u32::from(rights) & mask;
        // Without its entry, a named user counts as one of the group or as one of the others.
        if matches!(tag, NAMED_USER | OWNING_GROUP) {
            group &= rights;
        }
        if matches!(tag, NAMED_USER | NAMED_GROUP) {
            others &= rights;
        }
    }
    mode & !0o077 | group << 3 | others
}

#[cfg(target_os = "linux")]
mod acl {
    use rustix::fs::{fgetxattr, fgetxattr_query, fremovexattr};
    use rustix::io::Errno;
    use std::{fs::File, io};

    const ATTRIBUTE: &str = "system.posix_acl_access";

    /// Empty if the file has no ACL.
    pub fn read(file: &File) -> io::Result<Vec<u8>> {
        let mut acl = vec![0; unless_absent(fgetxattr_query(file, ATTRIBUTE))?];
        if !acl.is_empty() {
            let length = fgetxattr(file, ATTRIBUTE, &mut acl[..])?;
            acl.truncate(length);
        }
        Ok(acl)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        if read(file)?.is_empty() { Ok(()) } else { Ok(fremovexattr(file, ATTRIBUTE)?) }
    }

    fn unless_absent(length: Result<usize, Errno>) -> io::Result<usize> {
        match length {
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(0),
            length => Ok(length?),
        }
    }
}

/// Other systems' ACLs are not read.
#[cfg(not(target_os = "linux"))]
mod acl {
    use std::{fs::File, io};

    pub fn read(_: &File) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_another_group_both_classes_get_only_what_both_had() {
        for (mode, narrowed) in [(0o660, 0o600), (0o664, 0o644), (0o604, 0o600), (0o751, 0o711)] {
            assert_eq!(Access { mode, owner: None }.mode_for_any_group(), narrowed);
        }
    }
}

//! A line is a name, then the CRC-32 and the length of what the file decodes to: Netpbm as it was,
//! and another format's samples as PAM. For those, the CRC-32 of all that is [`kept`] follows.

use crate::golden::folder::{Folder, checksum, checksum_and_length};
use crate::golden::kept::kept;

const FOLDER: Folder = Folder("v1");
/// Signed samples do not convert to PAM, so the line of this file has only its last checksum.
const SIGNED: &str = "tiff-signed";

fn line(name: &str, simd: &str) -> String {
    let restored = FOLDER.decompress(name, "original", simd);
    let columns = match kept(&restored) {
        None => checksum_and_length(&restored),
        Some(kept) if name == SIGNED => format!("- - {}", checksum(&kept)),
        Some(kept) => format!(
            "{} {}",
            checksum_and_length(&FOLDER.decompress(name, "samples.pam", simd)),
            checksum(&kept)
        ),
    };
    format!("{name} {columns}")
}

#[test]
fn every_file_decodes_to_its_checksums_on_every_instruction_set() {
    FOLDER.assert_lines(line);
}

//! A whole file: the preamble, the meta group that names the transfer syntax, and the data set.

use super::attributes::text;
use super::data_set::locate_data_set;
use super::dry_run::DryRun;
use super::element::{ElementReader, META_GROUP, Syntax, Tag};
use super::fragments::Encapsulation;
use super::recognise::first_element;
use crate::error::{Error, Result};
use crate::locate::locator::{Locator, truncated};
use crate::locate::tiff;
use crate::packing::deflate::Wrapper;
use crate::packing::{Step, Unfit};
use crate::picture::Extra;
use crate::stream::View;

const GROUP_LENGTH: Tag = Tag(META_GROUP, 0);
const TRANSFER_SYNTAX: Tag = Tag(META_GROUP, 0x10);
const LONGEST_UID: u64 = 64;
const DEFLATED: &str = "1.2.840.10008.1.2.1.99";

/// A file may be both DICOM and TIFF, with a TIFF header in its preamble. It is read as TIFF only if its
/// data set is broken or has no frames.
pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    if !matches!(file.array(0)?, Some([b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43])) {
        return locate_dicom(locator, file);
    }
    let mut dry_run = DryRun::default();
    match locate_dicom(&mut Locator::new(&mut dry_run, locator.max_pixels(), false), file) {
        Ok(()) if dry_run.has_found => locate_dicom(locator, file),
        Ok(()) => locator.member(|locator| tiff::locate(locator, file)),
        Err(_) => tiff::locate(locator, file),
    }
}

fn locate_dicom(locator: &mut Locator, file: View) -> Result<()> {
    locator.note(Extra::Header);
    let (transfer_syntax, start) = meta_group(file)?;
    if !file.reaches(start + 1)? {
        return Err(truncated("ends before its data set"));
    } else if transfer_syntax != DEFLATED {
        return locate_data_set(locator, file, start, Encapsulation::of(&transfer_syntax));
    }
    // The standard wants a bare stream, but some writers leave zlib's header on it.
    let has_header = file
        .array(start)?
        .is_some_and(|head| head[0] == 0x78 && u16::from_be_bytes(head) % 31 == 0);
    let step = Step::Deflate(if has_header { Wrapper::Zlib } else { Wrapper::Raw });
    let inside = |locator: &mut Locator, content: View| {
        locate_data_set(locator, content, 0, Encapsulation::Other)
    };
    match locator.open(file.after(start), step, inside)?.fault {
        Some(Unfit::Truncated) => Err(truncated("its deflated data set ends early")),
        Some(Unfit::Broken(cause)) => {
            Err(Error::Malformed(format!("its deflated data set does not decode: {cause}")))
        }
        _ => Ok(()),
    }
}

/// The transfer syntax, which is empty if none is named, and where the data set starts.
pub fn meta_group(file: View) -> Result<(String, u64)> {
    let mut elements = ElementReader::new(file);
    let mut offset = first_element(elements.bytes(0, 256)?) as u64;
    let (mut transfer_syntax, mut stated_end) = (String::new(), None);
    // The group's stated length is often wrong. It is trusted only before a deflate stream, whose bytes
    // could pass for another element.
    while !(transfer_syntax == DEFLATED && stated_end == Some(offset))
        && let Some(element) = elements.element(offset, Syntax::EXPLICIT)?
        && let (META_GROUP, Some(length)) = (element.tag.0, element.length)
    {
        let value = elements.bytes(element.start, length.min(LONGEST_UID) as usize)?;
        offset = element.start + length;
        match element.tag {
            GROUP_LENGTH => {
                stated_end =
                    value.try_into().ok().map(|word| offset + u64::from(u32::from_le_bytes(word)))
            }
            TRANSFER_SYNTAX => transfer_syntax = text(value).to_owned(),
            _ => {}
        }
    }
    Ok((transfer_syntax, offset))
}

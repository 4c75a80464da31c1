//! Tells a DICOM file by its first bytes.

use super::element::{Element, META_GROUP, Syntax, Tag};

const PREAMBLE: usize = 128;
const PREFIX: &[u8] = b"DICM";
const IDENTIFYING_GROUP: u16 = 8;
/// How many plausible elements in a row identify a file that has no `DICM` prefix.
const ENOUGH_ELEMENTS: usize = 4;
/// The first elements of a data set are dates, codes and identifiers.
const LONGEST_EARLY_VALUE: u64 = 256;

pub fn is_dicom(start: &[u8]) -> bool {
    match first_element(start) {
        0 => opens_with_elements(start),
        // The prefix alone may be four samples of an image in another format.
        offset => matches!(start[offset..], [] | [0..=8] | [0..=8, 0, ..] | [0, 0..=8, ..]),
    }
}

/// The offset of the first element.
pub fn first_element(start: &[u8]) -> usize {
    let has_prefix_at =
        |&offset: &usize| start.get(offset..).is_some_and(|rest| rest.starts_with(PREFIX));
    [PREAMBLE, 0].into_iter().find(has_prefix_at).map_or(0, |offset| offset + PREFIX.len())
}

/// Whether a file starts like a bare data set: in group 2 or 8, with ascending tags and some text.
fn opens_with_elements(start: &[u8]) -> bool {
    let (syntax, mut offset, mut last, mut has_text) = (Syntax::of(start), 0, Tag(0, 0), false);
    for index in 0..ENOUGH_ELEMENTS {
        let Some(element) = Element::parse(&start[offset..], offset as u64, syntax) else {
            return false;
        };
        let is_in_place = index > 0 || [META_GROUP, IDENTIFYING_GROUP].contains(&element.tag.0);
        let end = element.end().filter(|end| end - element.start <= LONGEST_EARLY_VALUE);
        let value = end.and_then(|end| start.get(element.start as usize..end as usize));
        let Some(value) = value.filter(|_| is_in_place && element.tag > last) else { return false };
        has_text |= value
            .first_chunk::<6>()
            .is_some_and(|text| text.iter().all(|byte| matches!(byte, b' '..=b'~')));
        (offset, last) = (element.start as usize + value.len(), element.tag);
    }
    has_text
}

//! Parts of a payload that follow their length, which takes seven bits a byte, lowest first.

use crate::coding::Damaged;

pub const SHORT: Damaged = Damaged("a group's payload ends early");

pub fn push_section(payload: &mut Vec<u8>, section: &[u8]) {
    let mut length = section.len();
    while length >= 0x80 {
        payload.push(length as u8 | 0x80);
        length >>= 7;
    }
    payload.push(length as u8);
    payload.extend(section);
}

/// Returns the first section and what follows it.
pub fn split_section(payload: &[u8]) -> Result<(&[u8], &[u8]), Damaged> {
    let last = payload.iter().take(4).position(|&byte| byte < 0x80).ok_or(SHORT)?;
    let (digits, rest) = payload.split_at(last + 1);
    let length = digits.iter().rev().fold(0, |high, &byte| high << 7 | usize::from(byte & 0x7f));
    rest.split_at_checked(length).ok_or(SHORT)
}

//! The strategy of zlib-ng's middle levels, which looks one match ahead.

use super::text::Text;
use crate::packing::deflate::syntax::Token;

/// A stretched match grows no longer.
const LONGEST_STRETCH: usize = 256;

/// `next`, which follows `current` at `at`, stretched back over all of it or all but its first byte.
pub fn stretch(text: Text, at: usize, current: Token, next: Token) -> Option<Token> {
    let start = at + current.length();
    if current.is_literal() || next.is_literal() {
        return None;
    }
    let most = (current.length())
        .min(LONGEST_STRETCH.saturating_sub(next.length()))
        .min((start - next.distance()).saturating_sub(text.floor));
    let repeats =
        |back: &usize| text.bytes[start - back] == text.bytes[start - back - next.distance()];
    if most + 1 < current.length() {
        return None;
    }
    let gained = (1..=most).take_while(repeats).count();
    (gained + 1 >= current.length()).then(|| Token::new(next.length() + gained, next.distance()))
}

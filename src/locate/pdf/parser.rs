//! PDF's tokens and syntax. Both an object and an operator of a content stream are a [`Phrase`]: some
//! values followed by a keyword.
//!
//! Parsing never fails and never goes back. Nonsense gives null values.

use super::cursor::Cursor;
use super::value::{Dictionary, Value};

/// A longer token is cut to this length. The only strings that matter are palettes, which fit.
const LONGEST_TOKEN: usize = 1024;
/// The most values before a keyword, at all depths together. The rest are dropped.
const MOST_VALUES: usize = 1 << 19;
const DEEPEST: usize = 32;

pub struct Phrase {
    pub values: Vec<Value>,
    /// Empty where the bytes end or make no sense.
    pub keyword: Vec<u8>,
    /// Roughly what the values take in memory, in bytes.
    pub memory: usize,
}

enum Token {
    Value(Value),
    Keyword(Vec<u8>),
    Open(Bracket),
    Close,
}

#[derive(Clone, Copy)]
enum Bracket {
    Array,
    Dictionary,
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, 0 | b'\t' | b'\n' | 0x0c | b'\r' | b' ')
}

pub fn is_regular(byte: u8) -> bool {
    !is_space(byte) && !b"()<>[]{}/%".contains(&byte)
}

pub fn phrase(cursor: &mut Cursor) -> Phrase {
    let (mut values, mut outer) = (Vec::new(), Vec::new());
    let (mut count, mut text_bytes) = (0, 0);
    let keyword = loop {
        let value = match token(cursor) {
            None => break Vec::new(),
            Some(Token::Open(_)) if outer.len() == DEEPEST => break Vec::new(),
            Some(Token::Open(bracket)) => {
                outer.push((bracket, std::mem::take(&mut values)));
                continue;
            }
            Some(Token::Close) => match outer.pop() {
                Some((bracket, around)) => close(bracket, std::mem::replace(&mut values, around)),
                None => continue,
            },
            Some(Token::Value(value)) => value,
            Some(Token::Keyword(word)) => match &word[..] {
                b"R" => reference(&mut values),
                b"obj" | b"endobj" | b"stream" => break word,
                _ if outer.is_empty() => break word,
                // Writers let things like `1.#INF` slip into arrays.
                _ => Value::Null,
            },
        };
        if count < MOST_VALUES {
            if let Value::Name(text) | Value::String(text) = &value {
                text_bytes += text.len();
            }
            count += 1;
            values.push(value);
        }
    };
    while let Some((bracket, around)) = outer.pop() {
        let value = close(bracket, std::mem::replace(&mut values, around));
        values.push(value);
    }
    Phrase { values, keyword, memory: 2 * size_of::<Value>() * count + text_bytes }
}

fn close(bracket: Bracket, items: Vec<Value>) -> Value {
    match bracket {
        Bracket::Array => Value::Array(items.into()),
        Bracket::Dictionary => Value::Dictionary(Dictionary::of(items)),
    }
}

/// Turns the object number and the generation before an `R` into a reference.
fn reference(values: &mut Vec<Value>) -> Value {
    values.pop();
    values.pop().and_then(|number| number.count()).map_or(Value::Null, Value::Reference)
}

fn token(cursor: &mut Cursor) -> Option<Token> {
    loop {
        cursor.skip_while(is_space);
        if is_regular(cursor.peek()?) {
            return Some(word_token(word(cursor)));
        }
        return Some(match cursor.take()? {
            b'/' => Token::Value(Value::Name(unescaped(&word(cursor)))),
            b'(' => Token::Value(Value::String(literal_string(cursor)?.into())),
            b'[' => Token::Open(Bracket::Array),
            b'<' if cursor.accept(b'<') => Token::Open(Bracket::Dictionary),
            b'<' => Token::Value(Value::String(hexadecimal(cursor, LONGEST_TOKEN).into())),
            b']' => Token::Close,
            b'>' if cursor.accept(b'>') => Token::Close,
            b'%' => {
                skip_line(cursor);
                continue;
            }
            _ => continue,
        });
    }
}

pub fn skip_line(cursor: &mut Cursor) {
    cursor.skip_while(|byte| byte != b'\n' && byte != b'\r');
}

pub fn word(cursor: &mut Cursor) -> Vec<u8> {
    let word = std::iter::from_fn(|| cursor.take_if(is_regular)).take(LONGEST_TOKEN).collect();
    cursor.skip_while(is_regular);
    word
}

fn word_token(word: Vec<u8>) -> Token {
    let is_numeric = word.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.'));
    Token::Value(match &word[..] {
        _ if is_numeric => {
            let number = str::from_utf8(&word).ok().and_then(|text| text.parse().ok());
            Value::Number(number.unwrap_or(0.0))
        }
        b"true" => Value::Boolean(true),
        b"false" => Value::Boolean(false),
        b"null" => Value::Null,
        _ => return Token::Keyword(word),
    })
}

fn digit(byte: u8, radix: u32) -> Option<u8> {
    char::from(byte).to_digit(radix).map(|digit| digit as u8)
}

/// A name may spell any byte as `#` and two hexadecimal digits.
fn unescaped(mut name: &[u8]) -> Box<[u8]> {
    let mut bytes = Vec::with_capacity(name.len());
    while let [first, rest @ ..] = name {
        name = rest;
        if let (b'#', [high, low, after @ ..]) = (first, rest)
            && let (Some(high), Some(low)) = (digit(*high, 16), digit(*low, 16))
        {
            name = after;
            bytes.push(high << 4 | low);
        } else {
            bytes.push(*first);
        }
    }
    bytes.into()
}

/// Decodes hexadecimal digits up to a `>`, and keeps the first `most` bytes.
pub fn hexadecimal(cursor: &mut Cursor, most: usize) -> Vec<u8> {
    let mut digits = Vec::new();
    while let Some(byte) = cursor.take_if(|byte| byte.is_ascii_hexdigit() || is_space(byte)) {
        digits.extend(digit(byte, 16).filter(|_| digits.len() / 2 < most));
    }
    cursor.accept(b'>');
    digits.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)).collect()
}

/// Parses a string in parentheses. `None` if it is never closed, which an `endobj` within it is taken
/// to show, so that it does not swallow the objects that follow.
fn literal_string(cursor: &mut Cursor) -> Option<Vec<u8>> {
    let (mut bytes, mut depth, mut latest) = (Vec::new(), 0u64, [0; 6]);
    while &latest != b"endobj" {
        let byte = cursor.take()?;
        latest.rotate_left(1);
        latest[5] = byte;
        match byte {
            b')' if depth == 0 => return Some(bytes),
            b')' => depth -= 1,
            b'(' => depth += 1,
            _ => {}
        }
        let meant = if byte == b'\\' { escape(cursor) } else { Some(byte) };
        bytes.extend(meant.filter(|_| bytes.len() < LONGEST_TOKEN));
    }
    None
}

/// Decodes the escape after a backslash. `None` for an escaped line break, which stands for nothing.
fn escape(cursor: &mut Cursor) -> Option<u8> {
    let octal =
        std::iter::from_fn(|| digit(cursor.take_if(|byte| matches!(byte, b'0'..=b'7'))?, 8));
    octal.take(3).reduce(|sum, digit| sum << 3 | digit).or_else(|| match cursor.take()? {
        b'n' => Some(b'\n'),
        b'r' => Some(b'\r'),
        b't' => Some(b'\t'),
        b'b' => Some(0x08),
        b'f' => Some(0x0c),
        b'\n' => None,
        b'\r' => {
            cursor.accept(b'\n');
            None
        }
        other => Some(other),
    })
}

//! Goes through a file from front to back, and collects its objects.

use super::cursor::Cursor;
use super::document::Document;
use super::parser::{Phrase, is_regular, is_space, phrase, skip_line, word};
use super::streams::StreamDecoder;
use super::value::{Stream, Value};
use crate::error::Result;
use crate::stream::View;

const END_OF_STREAM: &[u8] = b"endstream";

/// A stream's Length may refer to an object that comes later. The first scan then ends the stream at the
/// next `endstream`. If the Length turns out to be greater, that keyword was part of the data, and the
/// file is scanned once more with the lengths known.
pub fn read_document(file: View, decoder: &StreamDecoder) -> Result<Document> {
    let first = scan(file, decoder, &Document::default())?;
    for stream in &first.streams {
        let stated = stated_end(file, &first, &stream.dictionary, stream.data.start)?;
        if stated.is_some_and(|end| end > stream.data.end) {
            return scan(file, decoder, &first);
        }
    }
    Ok(first)
}

/// One scan of the file. Indirect stream lengths are looked up in `known`, an earlier scan.
fn scan(file: View, decoder: &StreamDecoder, known: &Document) -> Result<Document> {
    let (mut cursor, mut document) = (Cursor::new(file), Document::default());
    let mut next = next_object(&mut cursor, &mut document);
    while let Some(number) = next {
        let offset = cursor.position();
        let Phrase { values, keyword, memory } = phrase(&mut cursor);
        // Without an `endobj`, an object runs into the heading of the next.
        let heading =
            values.iter().nth_back(1).and_then(Value::count).filter(|_| keyword == b"obj");
        match values.into_iter().next() {
            Some(dictionary @ Value::Dictionary(_)) if keyword == b"stream" => {
                let start = start_of_data(&mut cursor);
                let end = match stated_end(file, known, &dictionary, start)? {
                    Some(end) => end,
                    None => apparent_end(&mut cursor),
                };
                cursor.seek(end);
                document.define_stream(Stream { number, dictionary, data: start..end }, memory);
            }
            value => document.define(number, offset, value.unwrap_or(Value::Null), memory),
        }
        document.is_closed = false;
        next = heading.or_else(|| next_object(&mut cursor, &mut document));
    }
    cursor.finish()?;
    for index in 0..document.streams.len() {
        read_object_stream(&mut document, decoder, index)?;
    }
    Ok(document)
}

/// Goes past the next `obj`, and returns its number. What lies between objects may be any junk, so
/// brackets mean nothing here.
fn next_object(cursor: &mut Cursor, document: &mut Document) -> Option<u64> {
    let mut numbers = [None; 2];
    loop {
        cursor.skip_while(|byte| !is_regular(byte) && byte != b'%');
        cursor.peek()?;
        if cursor.accept(b'%') {
            // An update may follow the mark on the same line.
            match cursor.accept_all(b"%EOF") {
                true => document.is_closed = true,
                false => skip_line(cursor),
            }
            continue;
        }
        if let (Some(number), Some(_)) = numbers.into()
            && cursor.accept_all(b"obj")
        {
            return Some(number);
        }
        let word = word(cursor);
        numbers = [numbers[1], str::from_utf8(&word).ok().and_then(|text| text.parse().ok())];
        if word == b"xref" {
            document.is_closed = false;
        } else if word == b"trailer" {
            let start = cursor.position();
            let Phrase { values, keyword, .. } = phrase(cursor);
            if let Some(Value::Dictionary(trailer)) = values.first() {
                document.note_trailer(trailer);
            }
            // With no `startxref`, the mark at the end was passed over as a comment.
            if keyword.is_empty() && cursor.peek().is_none() {
                cursor.seek(start);
                document.is_closed |= has_end_mark(cursor);
                return None;
            }
        }
    }
}

fn has_end_mark(cursor: &mut Cursor) -> bool {
    std::iter::from_fn(|| {
        cursor.skip_while(|byte| byte != b'%');
        cursor.take().map(|_| cursor.accept_all(b"%EOF"))
    })
    .any(|is_mark| is_mark)
}

/// Passes the end of line after `stream`, which some writers put after a space or write as CR alone.
fn start_of_data(cursor: &mut Cursor) -> u64 {
    cursor.accept(b' ');
    cursor.accept(b'\r');
    cursor.accept(b'\n');
    cursor.position()
}

/// Where a stream ends according to its Length, if `endstream` really stands there.
fn stated_end(file: View, known: &Document, dictionary: &Value, start: u64) -> Result<Option<u64>> {
    let Some(length) = known.get(dictionary, "Length").count() else { return Ok(None) };
    let end = start.saturating_add(length);
    let after = file.read(end, END_OF_STREAM.len() + 8)?;
    let spaces = after.iter().take_while(|&&byte| is_space(byte)).count();
    Ok(after[spaces..].starts_with(END_OF_STREAM).then_some(end))
}

/// The offset of the next `endstream` or `endobj`, or else of the file's end.
fn apparent_end(cursor: &mut Cursor) -> u64 {
    loop {
        cursor.skip_while(|byte| byte != b'e');
        let start = cursor.position();
        if cursor.peek().is_none() {
            return start;
        }
        if cursor.accept_all(b"end") {
            let rest: &[u8] = if cursor.peek() == Some(b'o') { b"obj" } else { b"stream" };
            if cursor.accept_all(rest) {
                return start;
            }
        }
        cursor.seek(start + 1);
    }
}

/// If a stream is an object stream, adds the objects in it to the document.
fn read_object_stream(
    document: &mut Document,
    decoder: &StreamDecoder,
    index: usize,
) -> Result<()> {
    let Stream { dictionary, data, .. } = &document.streams[index];
    let (b"ObjStm", Some(first)) =
        (document.get(dictionary, "Type").name(), document.get(dictionary, "First").count())
    else {
        return Ok(());
    };
    let (offset, bytes) = (data.start, decoder.read(document, index)?.unwrap_or_default());
    let listed = phrase(&mut Cursor::new(View::of(&bytes).slice(0..first))).values;
    let pairs = listed.as_chunks().0.iter();
    let mut places =
        Vec::from_iter(pairs.filter_map(|[number, start]| start.count().zip(number.count())));
    places.sort_unstable();
    // Each object ends where the next starts, so that no byte is parsed twice.
    let ends = places.iter().skip(1).map(|&(start, _)| start).chain([u64::MAX]);
    for (&(start, number), end) in places.iter().zip(ends) {
        let text = View::of(&bytes).after(first).slice(start..end);
        let Phrase { values, memory, .. } = phrase(&mut Cursor::new(text));
        document.define(number, offset, values.into_iter().next().unwrap_or(Value::Null), memory);
    }
    Ok(())
}

//! The order in which a document first draws its images, page by page, and how large.
//!
//! No node of the page tree, form or list is gone through twice, and contents cost the reader's budget.

use super::cursor::Cursor;
use super::document::Document;
use super::parser::{Phrase, is_space, phrase};
use super::reader::{LONGEST_STREAM, Reader};
use super::value::Value;
use crate::error::Result;
use crate::stream::View;
use std::collections::HashSet;

/// Forms within more forms than this are not looked into.
const DEEPEST: usize = 16;
/// Nor are more graphics states saved.
const MOST_SAVED: usize = 1 << 10;

pub struct Drawn {
    /// Its place among the streams.
    pub stream: usize,
    /// Its width and height on the page, in points.
    pub size: Option<[f64; 2]>,
}

/// The part of a transformation that does not just move things.
#[derive(Clone, Copy)]
struct Matrix([f64; 4]);

impl Matrix {
    const IDENTITY: Self = Self([1.0, 0.0, 0.0, 1.0]);

    /// This one after another, which is given by its six numbers.
    fn after(self, numbers: &[Value]) -> Option<Self> {
        let [a, b, c, d] = numbers.first_chunk()?.each_ref().map(Value::number);
        let ([a, b, c, d], [p, q, r, s]) = ([a?, b?, c?, d?], self.0);
        Some(Self([a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s]))
    }

    /// What becomes of the sides of the unit square, which an image fills.
    fn sides(self) -> [f64; 2] {
        let [a, b, c, d] = self.0;
        [(a * a + b * b).sqrt(), (c * c + d * d).sqrt()]
    }
}

/// What a content stream is drawn in.
#[derive(Clone, Copy)]
struct Scope<'a> {
    resources: &'a Value,
    /// None where it is not followed.
    matrix: Option<Matrix>,
    depth: usize,
}

struct Walk<'a> {
    document: &'a Document,
    reader: &'a Reader<'a>,
    seen: HashSet<*const Value>,
    drawn: Vec<Drawn>,
}

/// None if the page tree is missing or broken.
pub fn drawing_order(document: &Document, reader: &Reader) -> Result<Option<Vec<Drawn>>> {
    let Some(root) = document.root else { return Ok(None) };
    let mut walk = Walk { document, reader, seen: HashSet::new(), drawn: Vec::new() };
    let mut pending = vec![(document.get(document.object(root), "Pages"), &Value::Null)];
    while let Some((node, inherited)) = pending.pop() {
        if !matches!(node, Value::Dictionary(_)) {
            return Ok(None);
        }
        let resources = walk.resources(node, inherited);
        match document.get(node, "Kids") {
            kids @ Value::Array(_) => pending
                .extend(walk.once(kids).iter().rev().map(|kid| (document.resolve(kid), resources))),
            _ if walk.seen.insert(node) => walk.page(node, resources)?,
            _ => {}
        }
    }
    Ok(Some(walk.drawn))
}

impl<'a> Walk<'a> {
    /// The items of a list the first time, and none after that.
    fn once(&mut self, list: &'a Value) -> &'a [Value] {
        if self.seen.insert(list) { list.list() } else { &[] }
    }

    fn resources(&self, holder: &'a Value, inherited: &'a Value) -> &'a Value {
        match self.document.get(holder, "Resources") {
            Value::Null => inherited,
            own => own,
        }
    }

    fn page(&mut self, page: &'a Value, resources: &'a Value) -> Result<()> {
        let document = self.document;
        let scope = Scope { resources, matrix: Some(Matrix::IDENTITY), depth: 0 };
        self.contents(document.get(page, "Contents"), scope)?;
        for annotation in self.once(document.get(page, "Annots")) {
            let appearance = document.get(document.get(annotation, "AP"), "N");
            self.draw(appearance, Scope { matrix: None, ..scope })?;
        }
        Ok(())
    }

    /// Draws an image, a form or a tiling pattern.
    fn draw(&mut self, object: &'a Value, scope: Scope<'a>) -> Result<()> {
        let &Value::Stream(stream) = object else { return Ok(()) };
        if scope.depth == DEEPEST || !self.seen.insert(object) {
            return Ok(());
        }
        let (document, depth) = (self.document, scope.depth + 1);
        if document.get(object, "Subtype").name() == b"Image" {
            self.drawn.push(Drawn { stream, size: scope.matrix.map(Matrix::sides) });
            // In a layered scan, it is the mask that holds the text.
            return self.draw(document.get(object, "Mask"), Scope { depth, ..scope });
        }
        let own = document.get(object, "Matrix").list();
        let matrix = scope.matrix.map(|matrix| matrix.after(own).unwrap_or(matrix));
        self.contents(
            object,
            Scope { resources: self.resources(object, scope.resources), matrix, depth },
        )
    }

    fn contents(&mut self, streams: &'a Value, scope: Scope<'a>) -> Result<()> {
        let document = self.document;
        let named = ["XObject", "Pattern"].map(|kind| document.get(scope.resources, kind));
        if named == [&Value::Null; 2] {
            return Ok(());
        } else if let Some(text) = self.read(streams, LONGEST_STREAM >> scope.depth)? {
            return self.interpret(&text, named, scope);
        }
        // Contents that cannot be read are taken to draw all that they could, in file order.
        let Value::Dictionary(entries) = named[0] else { return Ok(()) };
        if !self.seen.insert(named[0]) {
            return Ok(());
        }
        let mut objects = Vec::from_iter(entries.values().map(|value| document.resolve(value)));
        objects.sort_by_key(|object| if let Value::Stream(index) = object { *index } else { 0 });
        objects
            .into_iter()
            .try_for_each(|object| self.draw(object, Scope { matrix: None, ..scope }))
    }

    /// A page's streams are one text, which may be cut anywhere between tokens.
    fn read(&self, streams: &Value, most: usize) -> Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        if !self.reader.spend(streams.list().len()) {
            return Ok(None);
        }
        for stream in streams.list() {
            let Value::Stream(index) = self.document.resolve(stream) else { continue };
            match self.reader.read(self.document, *index)? {
                Some(bytes) if text.len() + bytes.len() <= most => text.extend(bytes),
                _ => return Ok(None),
            }
            text.push(b'\n');
        }
        Ok(Some(text))
    }

    fn interpret(
        &mut self,
        text: &Vec<u8>,
        [objects, patterns]: [&'a Value; 2],
        mut scope: Scope<'a>,
    ) -> Result<()> {
        let (mut cursor, mut saved) = (Cursor::new(View::of(text)), Vec::new());
        while cursor.peek().is_some() {
            let Phrase { values, keyword, .. } = phrase(&mut cursor);
            let name = values.last().map_or(&[][..], Value::name);
            match &keyword[..] {
                b"q" if saved.len() < MOST_SAVED => saved.push(scope.matrix),
                b"Q" => scope.matrix = saved.pop().unwrap_or(scope.matrix),
                b"cm" => scope.matrix = scope.matrix.and_then(|matrix| matrix.after(&values)),
                b"Do" => self.draw(self.document.get(objects, name), scope)?,
                b"scn" | b"SCN" => {
                    self.draw(self.document.get(patterns, name), Scope { matrix: None, ..scope })?
                }
                b"ID" => skip_inline_image(&mut cursor),
                _ => {}
            }
        }
        Ok(())
    }
}

/// Goes past the next `EI` that stands alone.
fn skip_inline_image(cursor: &mut Cursor) {
    while let Some(byte) = cursor.take() {
        let may_end_data = is_space(byte) || byte == b'>';
        if may_end_data && cursor.accept_all(b"EI") && cursor.peek().is_none_or(is_space) {
            return;
        }
    }
}

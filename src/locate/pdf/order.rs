//! Runs the pages' content streams, to learn in what order and how a document first draws its images.
//!
//! Only the operators that bear on images are followed. No node of the page tree, form or array is
//! visited twice, and decoding the contents draws on the budget of the [`StreamDecoder`].

use super::cursor::Cursor;
use super::document::Document;
use super::parser::{Phrase, is_space, phrase};
use super::streams::{LONGEST_STREAM, StreamDecoder};
use super::value::Value;
use crate::error::Result;
use crate::picture::Extra;
use crate::stream::View;
use std::collections::{BTreeSet, HashSet};

/// How deeply forms may nest and still be looked into.
const DEEPEST: usize = 16;
/// The most graphics states that `q` saves.
const MOST_SAVED: usize = 1 << 10;

pub struct DrawnImage {
    /// Its index among the document's streams.
    pub stream: usize,
    /// The page that first draws it, counted from 0.
    pub page: Option<usize>,
    /// Its width and height on the page, in points.
    pub size: Option<[f64; 2]>,
}

/// What the pages draw.
#[derive(Default)]
pub struct Drawing {
    pub images: Vec<DrawnImage>,
    /// What a viewer shows beyond the images' own samples.
    pub extras: BTreeSet<Extra>,
}

/// The linear part of a transformation matrix. The translation is of no interest here.
#[derive(Clone, Copy)]
struct Matrix([f64; 4]);

impl Matrix {
    /// The matrix of a page whose Rotate entry turns it clockwise by so many degrees.
    fn of_rotation(degrees: f64) -> Self {
        let turns = [[1, 0, 0, 1], [0, -1, 1, 0], [-1, 0, 0, -1], [0, 1, -1, 0]];
        Self(turns[((degrees / 90.0) as i64).rem_euclid(4) as usize].map(f64::from))
    }

    /// Whether an image appears with its first row on top and its first column on the left.
    fn is_upright(self) -> bool {
        let [a, b, c, d] = self.0;
        b.abs() * 1000.0 < a && c.abs() * 1000.0 < d
    }

    /// Applies first the matrix that `numbers` give, and then this one, as the `cm` operator does.
    fn after(self, numbers: &[Value]) -> Option<Self> {
        let [a, b, c, d] = numbers.first_chunk()?.each_ref().map(Value::number);
        let ([a, b, c, d], [p, q, r, s]) = ([a?, b?, c?, d?], self.0);
        Some(Self([a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s]))
    }

    /// The width and height that the unit square takes on. An image is drawn into that square.
    fn sides(self) -> [f64; 2] {
        let [a, b, c, d] = self.0;
        [(a * a + b * b).sqrt(), (c * c + d * d).sqrt()]
    }
}

/// The part of the graphics state that bears on images.
#[derive(Clone, Copy)]
struct GraphicsState {
    matrix: Matrix,
    /// False within annotations and patterns, whose own scaling is not followed.
    is_scale_known: bool,
    /// Whether the fill colour, which a stencil paints with, is black.
    fills_black: bool,
}

/// The setting in which a content stream runs.
#[derive(Clone, Copy)]
struct Scope<'a> {
    resources: &'a Value,
    state: GraphicsState,
    /// How many forms lie around it.
    depth: usize,
}

impl Scope<'_> {
    fn without_scale(self) -> Self {
        Self { state: GraphicsState { is_scale_known: false, ..self.state }, ..self }
    }
}

struct PageInterpreter<'a> {
    document: &'a Document,
    decoder: &'a StreamDecoder<'a>,
    seen: HashSet<*const Value>,
    /// The page being run, counted from 0.
    page: usize,
    drawing: Drawing,
}

/// `None` if the page tree is missing or broken.
pub fn run_pages(document: &Document, decoder: &StreamDecoder) -> Result<Option<Drawing>> {
    let Some(root) = document.root else { return Ok(None) };
    let (seen, drawing) = Default::default();
    let mut interpreter = PageInterpreter { document, decoder, seen, page: 0, drawing };
    // Each node comes with the resources and the rotation that it inherits.
    let mut pending = vec![(document.get(document.object(root), "Pages"), &Value::Null, 0.0)];
    while let Some((node, resources, rotation)) = pending.pop() {
        if !matches!(node, Value::Dictionary(_)) {
            return Ok(None);
        }
        let resources = interpreter.resources(node, resources);
        let rotation = document.get(node, "Rotate").number().unwrap_or(rotation);
        if let kids @ Value::Array(_) = document.get(node, "Kids") {
            let kids = interpreter.once(kids).iter().rev();
            pending.extend(kids.map(|kid| (document.resolve(kid), resources, rotation)));
            continue;
        }
        if interpreter.seen.insert(node) {
            interpreter.page(node, resources, rotation)?;
        }
        interpreter.page += 1;
    }
    Ok(Some(interpreter.drawing))
}

impl<'a> PageInterpreter<'a> {
    /// The items of an array on the first visit, and none on later visits, so that loops end.
    fn once(&mut self, list: &'a Value) -> &'a [Value] {
        if self.seen.insert(list) { list.list() } else { &[] }
    }

    fn resources(&self, holder: &'a Value, inherited: &'a Value) -> &'a Value {
        match self.document.get(holder, "Resources") {
            Value::Null => inherited,
            own => own,
        }
    }

    fn page(&mut self, page: &'a Value, resources: &'a Value, rotation: f64) -> Result<()> {
        let document = self.document;
        let matrix = Matrix::of_rotation(rotation);
        let state = GraphicsState { matrix, is_scale_known: true, fills_black: true };
        let scope = Scope { resources, state, depth: 0 };
        self.contents(document.get(page, "Contents"), scope)?;
        for annotation in self.once(document.get(page, "Annots")) {
            let appearance = document.get(document.get(annotation, "AP"), "N");
            self.draw(appearance, scope.without_scale())?;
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
        let mut state = scope.state;
        if document.get(object, "Subtype").name() != b"Image" {
            state.matrix =
                state.matrix.after(document.get(object, "Matrix").list()).unwrap_or(state.matrix);
            let resources = self.resources(object, scope.resources);
            return self.contents(object, Scope { resources, state, depth });
        }
        let size = state.is_scale_known.then(|| state.matrix.sides());
        self.drawing.images.push(DrawnImage { stream, page: Some(self.page), size });
        if !state.matrix.is_upright() {
            self.drawing.extras.insert(Extra::Rotation);
        }
        if !state.fills_black && document.get(object, "ImageMask").is_true() {
            self.drawing.extras.insert(Extra::FillColour);
        }
        // In a layered scan the mask holds the text, so it is a page too. It has no colour of its own.
        state.fills_black = true;
        self.draw(document.get(object, "Mask"), Scope { state, depth, ..scope })
    }

    fn contents(&mut self, streams: &'a Value, scope: Scope<'a>) -> Result<()> {
        let document = self.document;
        let named = ["XObject", "Pattern"].map(|kind| document.get(scope.resources, kind));
        if let Some(text) = self.read(streams, LONGEST_STREAM >> scope.depth)? {
            return self.interpret(&text, named, scope);
        }
        // Contents that cannot be read are taken to draw all that they could, in file order.
        let Value::Dictionary(entries) = named[0] else { return Ok(()) };
        if !self.seen.insert(named[0]) {
            return Ok(());
        }
        let mut objects = Vec::from_iter(entries.values().map(|value| document.resolve(value)));
        objects.sort_by_key(|object| if let Value::Stream(index) = object { *index } else { 0 });
        objects.into_iter().try_for_each(|object| self.draw(object, scope.without_scale()))
    }

    /// Decodes and joins content streams, which a writer may have split between any two tokens.
    fn read(&self, streams: &Value, most: usize) -> Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        if !self.decoder.spend(streams.list().len()) {
            return Ok(None);
        }
        for stream in streams.list() {
            let Value::Stream(index) = self.document.resolve(stream) else { continue };
            match self.decoder.read(self.document, *index)? {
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
                b"q" if saved.len() < MOST_SAVED => saved.push(scope.state),
                b"Q" => scope.state = saved.pop().unwrap_or(scope.state),
                b"cm" => {
                    scope.state.matrix =
                        scope.state.matrix.after(&values).unwrap_or(scope.state.matrix)
                }
                b"Do" => self.draw(self.document.get(objects, name), scope)?,
                b"cs" => scope.state.fills_black = true,
                b"g" | b"rg" | b"k" | b"sc" => scope.state.fills_black = is_black(&values),
                b"scn" | b"SCN" => {
                    self.draw(self.document.get(patterns, name), scope.without_scale())?;
                    if keyword == b"scn" {
                        scope.state.fills_black = is_black(&values);
                    }
                }
                b"ID" => {
                    self.drawing.extras.insert(Extra::InlineImages);
                    skip_inline_image(&mut cursor);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether the operands of a colour operator give black, as grey, RGB or CMYK.
fn is_black(colour: &[Value]) -> bool {
    match colour {
        [_, _, _, black] => black.number() == Some(1.0),
        _ => colour.iter().all(|level| level.number() == Some(0.0)),
    }
}

/// Skips the data of an inline image, up to the next `EI` that stands alone.
fn skip_inline_image(cursor: &mut Cursor) {
    while let Some(byte) = cursor.take() {
        let may_end_data = is_space(byte) || byte == b'>';
        if may_end_data && cursor.accept_all(b"EI") && cursor.peek().is_none_or(is_space) {
            return;
        }
    }
}

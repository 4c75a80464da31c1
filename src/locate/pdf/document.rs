//! The objects of a file, by their numbers. Where two have the same number, the later one in the file
//! replaces the earlier, as an incremental update intends.

use super::value::{Dictionary, Stream, Value};
use std::collections::HashMap;

/// Objects that would take more memory than this in all are not kept, and so stay literal.
const MOST_MEMORY: usize = 256 << 20;
/// The bytes of memory that an object takes beside its values.
const ENTRY_MEMORY: usize = 128;
/// The longest chain of references to references.
const MOST_HOPS: usize = 4;

#[derive(Default)]
pub struct Document {
    /// Each object with its offset, or with the offset of the object stream that holds it.
    objects: HashMap<u64, (u64, Value)>,
    memory: usize,
    /// All streams in file order, including those that an update replaced.
    pub streams: Vec<Stream>,
    /// The number of the catalogue.
    pub root: Option<u64>,
    pub is_encrypted: bool,
    /// Whether `%%EOF` follows the last object.
    pub is_closed: bool,
}

impl Document {
    /// Adds an object, whose value takes about `memory` bytes.
    pub fn define(&mut self, number: u64, offset: u64, value: Value, memory: usize) {
        // Most objects are fonts and tags for text. They never lead to an image, so they are dropped.
        let is_text = matches!(&value, Value::Dictionary(entries) if matches!(
            entries.get("Type").name(),
            b"Font" | b"FontDescriptor" | b"StructElem" | b"OBJR" | b"MCR" | b"Action"
        ));
        let is_latest = self.objects.get(&number).is_none_or(|&(other, _)| other <= offset);
        if is_latest && !is_text && self.admits(memory) {
            self.objects.insert(number, (offset, value));
        }
    }

    pub fn define_stream(&mut self, stream: Stream, memory: usize) {
        if let Value::Dictionary(entries) = &stream.dictionary
            && entries.get("Type").name() == b"XRef"
        {
            self.note_trailer(entries);
        }
        if self.admits(memory) {
            self.define(stream.number, stream.data.start, Value::Stream(self.streams.len()), 0);
            self.streams.push(stream);
        }
    }

    pub fn note_trailer(&mut self, trailer: &Dictionary) {
        if let Value::Reference(root) = trailer.get("Root") {
            self.root = Some(*root);
        }
        self.is_encrypted |= *trailer.get("Encrypt") != Value::Null;
    }

    fn admits(&mut self, memory: usize) -> bool {
        let total = self.memory + memory + ENTRY_MEMORY;
        if total <= MOST_MEMORY {
            self.memory = total;
        }
        total <= MOST_MEMORY
    }

    /// The object of this number, or null.
    pub fn object(&self, number: u64) -> &Value {
        self.objects.get(&number).map_or(&Value::Null, |(_, value)| value)
    }

    /// The value itself, or what it refers to.
    pub fn resolve<'a>(&'a self, mut value: &'a Value) -> &'a Value {
        for _ in 0..MOST_HOPS {
            let Value::Reference(number) = value else { return value };
            value = self.object(*number);
        }
        &Value::Null
    }

    /// The resolved entry of a dictionary or a stream. Null if there is none.
    pub fn get<'a>(&'a self, holder: &'a Value, key: impl AsRef<[u8]>) -> &'a Value {
        match self.resolve(holder) {
            Value::Dictionary(entries) => self.resolve(entries.get(key)),
            Value::Stream(index) => self.get(&self.streams[*index].dictionary, key),
            _ => &Value::Null,
        }
    }

    /// The resolved item of a list. Null if there is none.
    pub fn item<'a>(&'a self, list: &'a Value, index: usize) -> &'a Value {
        self.resolve(list).list().get(index).map_or(&Value::Null, |item| self.resolve(item))
    }
}

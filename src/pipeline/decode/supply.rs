//! The blocks of a file and their decoded groups, in order. Groups are decoded ahead on the pool.

use crate::container::directory::{Directory, Segment};
use crate::container::{Block, Preamble, Reader, Stamp};
use crate::error::{Error, Result};
use crate::pipeline::codec::{self, Contents};
use crate::pipeline::ordered::InOrder;
use std::collections::VecDeque;
use std::sync::Arc;

pub enum Item<Group> {
    /// With the offset in the `.cse` file at which its header ends.
    Block(Box<Block>, Arc<Directory>, u64),
    /// With the offset in the `.cse` file at which its payload ends.
    Group(Vec<Segment>, Group, u64),
}

pub type Coded = Item<(Arc<Directory>, Vec<u8>)>;
pub type Decoded = Item<Vec<Contents>>;

pub fn work(item: Coded, preamble: Preamble) -> Result<Decoded> {
    Ok(match item {
        Item::Block(block, directory, end) => Item::Block(block, directory, end),
        Item::Group(segments, (directory, payload), end) => {
            let contents = codec::decode_contents(&directory, &segments, &payload, preamble)?;
            Item::Group(segments, contents, end)
        }
    })
}

pub struct Supply<'a, 'b> {
    pub reader: Reader<'b>,
    queue: InOrder<'a, Coded, Decoded>,
    /// Of the block that is being read.
    directory: Arc<Directory>,
    unread: VecDeque<(Vec<Segment>, Stamp)>,
    progress: &'a dyn Fn(u64),
    reported: u64,
}

impl<'a, 'b> Supply<'a, 'b> {
    pub fn new(
        reader: Reader<'b>,
        queue: InOrder<'a, Coded, Decoded>,
        progress: &'a dyn Fn(u64),
    ) -> Self {
        let reported = reader.position().saturating_sub(Preamble::LENGTH as u64);
        Self {
            reader,
            queue,
            directory: Arc::default(),
            unread: VecDeque::new(),
            progress,
            reported,
        }
    }

    /// Passes over the groups that no one has asked for.
    pub fn next_block(&mut self) -> Result<Option<(Box<Block>, Arc<Directory>)>> {
        loop {
            match self.next()? {
                Some(Item::Group(..)) => {}
                Some(Item::Block(block, directory, _)) => return Ok(Some((block, directory))),
                None => {
                    self.report(self.reader.position());
                    return Ok(None);
                }
            }
        }
    }

    pub fn next_group(&mut self) -> Result<impl Iterator<Item = (Segment, Contents)> + use<>> {
        match self.next()? {
            Some(Item::Group(segments, contents, _)) => Ok(segments.into_iter().zip(contents)),
            _ => Err(Error::damaged("a script takes rows that are gone")),
        }
    }

    fn next(&mut self) -> Result<Option<Decoded>> {
        let item = self.queue.next(|| {
            if let Some((segments, stamp)) = self.unread.pop_front() {
                let weight = segments.iter().map(|segment| segment.region.samples() as usize).sum();
                let coded = (self.directory.clone(), self.reader.payload(stamp)?);
                return Ok(Some((Item::Group(segments, coded, self.reader.position()), weight)));
            }
            let start = self.reader.position();
            let Some((block, directory)) = self.reader.next_block()? else { return Ok(None) };
            self.unread =
                directory.segments().into_iter().zip(block.stamps.iter().copied()).collect();
            self.directory = Arc::new(directory);
            // A directory takes far more room in memory than in a file.
            let bytes = (self.reader.position() - start) as usize
                + 8 * block.sections.directory.unpacked_length.unwrap_or(0);
            let weight = if bytes < crate::stream::CHUNK { 0 } else { bytes };
            Ok(Some((
                Item::Block(Box::new(block), self.directory.clone(), self.reader.position()),
                weight,
            )))
        })?;
        if let Some(Item::Block(.., end) | Item::Group(.., end)) = item {
            self.report(end);
        }
        Ok(item)
    }

    fn report(&mut self, position: u64) {
        (self.progress)(position - std::mem::replace(&mut self.reported, position));
    }
}

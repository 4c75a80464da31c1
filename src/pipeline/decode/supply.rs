//! The blocks of a file and their decoded groups, in order. Groups are decoded ahead on the pool.

use crate::container::directory::{Directory, Segment};
use crate::container::{Block, PayloadCheck, Preamble, Reader};
use crate::error::{Error, Result};
use crate::pipeline::codec::{self, Contents};
use crate::pipeline::ordered::InOrder;
use crate::stream::CHUNK;
use crate::version::Version;
use std::collections::VecDeque;
use std::sync::Arc;

/// Gives blocks, and after each the payloads of its groups.
pub trait BlockSource {
    fn next_block(&mut self) -> Result<Option<(Block, Directory)>>;

    /// The next group's payload, or `None` to skip the group. A script that takes rows from it then
    /// fails.
    fn next_payload(&mut self, stamp: PayloadCheck) -> Result<Option<Vec<u8>>>;

    /// The offset in the `.cse` file up to which it has read.
    fn position(&self) -> u64;

    fn preamble(&self) -> Preamble;
}

impl BlockSource for Reader<'_> {
    fn next_block(&mut self) -> Result<Option<(Block, Directory)>> {
        Reader::next_block(self)
    }

    fn next_payload(&mut self, stamp: PayloadCheck) -> Result<Option<Vec<u8>>> {
        self.payload(stamp).map(Some)
    }

    fn position(&self) -> u64 {
        Reader::position(self)
    }

    fn preamble(&self) -> Preamble {
        self.preamble
    }
}

/// A block's header or a group, with the offset in the `.cse` file at which it ends.
pub enum Item<Group> {
    Block(Box<Block>, Arc<Directory>, u64),
    Group(Vec<Segment>, Option<Group>, u64),
}

pub type Coded = Item<(Arc<Directory>, Vec<u8>)>;
pub type Decoded = Item<Vec<Contents>>;

/// Decodes a group, on the pool. With `passes_over_damage`, a group that fails to decode is treated
/// as skipped.
pub fn decode_item(item: Coded, preamble: Preamble, passes_over_damage: bool) -> Result<Decoded> {
    Ok(match item {
        Item::Block(block, directory, end) => Item::Block(block, directory, end),
        Item::Group(segments, coded, end) => {
            let decode = |(directory, payload): (Arc<Directory>, Vec<u8>)| {
                codec::decode_contents(&directory, &segments, &payload, preamble)
            };
            let contents =
                coded.map(decode).filter(|contents| contents.is_ok() || !passes_over_damage);
            Item::Group(segments, contents.transpose()?, end)
        }
    })
}

/// Reads ahead in a [`BlockSource`], and yields each block's header and then its decoded groups.
pub struct Supply<'a> {
    source: &'a mut dyn BlockSource,
    queue: InOrder<'a, Coded, Decoded>,
    /// The directory of the block that is being read, and its groups that are not read yet.
    directory: Arc<Directory>,
    unread: VecDeque<(Vec<Segment>, PayloadCheck)>,
    progress: &'a dyn Fn(u64),
    reported: u64,
}

impl<'a> Supply<'a> {
    pub fn new(
        source: &'a mut dyn BlockSource,
        queue: InOrder<'a, Coded, Decoded>,
        progress: &'a dyn Fn(u64),
    ) -> Self {
        let reported = source.position().saturating_sub(Preamble::LENGTH as u64);
        Self {
            source,
            queue,
            directory: Arc::default(),
            unread: VecDeque::new(),
            progress,
            reported,
        }
    }

    pub fn version(&self) -> Version {
        self.source.preamble().version
    }

    /// The next block's header. Any groups of the previous block that were not asked for are discarded.
    pub fn next_block(&mut self) -> Result<Option<(Box<Block>, Arc<Directory>)>> {
        loop {
            match self.next()? {
                Some(Item::Group(..)) => {}
                Some(Item::Block(block, directory, _)) => return Ok(Some((block, directory))),
                None => return Ok(None),
            }
        }
    }

    /// Each segment of the next group, with its contents unless the group was passed over.
    pub fn next_group(
        &mut self,
    ) -> Result<impl Iterator<Item = (Segment, Option<Contents>)> + use<>> {
        let Some(Item::Group(segments, contents, _)) = self.next()? else {
            return Err(Error::damaged("a script takes rows that are gone"));
        };
        let mut contents = contents.into_iter().flatten();
        Ok(segments.into_iter().map(move |segment| (segment, contents.next())))
    }

    fn next(&mut self) -> Result<Option<Decoded>> {
        let item = self.queue.next(|| {
            if let Some((segments, stamp)) = self.unread.pop_front() {
                let coded = self
                    .source
                    .next_payload(stamp)?
                    .map(|payload| (self.directory.clone(), payload));
                let samples =
                    segments.iter().map(|segment| segment.region.samples() as usize).sum();
                let weight = if coded.is_some() { samples } else { 0 };
                return Ok(Some((Item::Group(segments, coded, self.source.position()), weight)));
            }
            let Some((block, directory)) = self.source.next_block()? else { return Ok(None) };
            self.unread =
                directory.segments().into_iter().zip(block.stamps.iter().copied()).collect();
            self.directory = Arc::new(directory);
            // A directory takes far more room in memory than in a file.
            let bytes = block.sections.stored_bytes()
                + 8 * block.sections.directory.unpacked_length.unwrap_or(0);
            let weight = if bytes < CHUNK { 0 } else { bytes };
            Ok(Some((
                Item::Block(Box::new(block), self.directory.clone(), self.source.position()),
                weight,
            )))
        })?;
        if let Some(Item::Block(.., end) | Item::Group(.., end)) = item {
            (self.progress)(end.saturating_sub(std::mem::replace(&mut self.reported, end)));
        }
        Ok(item)
    }
}

//! Where in a `.cse` file the wanted samples lie, from its block headers alone.

use super::selection::Selection;
use crate::container::directory::{Directory, Segment};
use crate::container::{Reader, Stamp};
use crate::error::{Error, Result};
use crate::picture::{Extra, Image, Region};
use crate::pipeline::inspect::check_pages;
use crate::stream::View;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub struct Group {
    pub offset: u64,
    pub stamp: Stamp,
    pub directory: Arc<Directory>,
    pub segments: Vec<Segment>,
}

pub struct Page {
    pub image: Image,
    pub wanted: Region,
    /// The segments that reach into that, by their tops: the group of each, and its place there.
    pub segments: Vec<(usize, usize)>,
}

#[derive(Default)]
pub struct Index {
    pub groups: Vec<Group>,
    pub pages: BTreeMap<usize, Page>,
    /// Whether a wanted page may have pixels that are in no group, and so only in the original's bytes.
    pub needs_original: bool,
    pub extras: BTreeSet<Extra>,
    pub axes: Option<Vec<u64>>,
    pub original_bytes: u64,
    pub compressed_bytes: u64,
}

impl Index {
    /// `file` is what `reader` reads.
    pub fn read<'a>(mut reader: Reader<'a>, file: View<'a>, selection: &Selection) -> Result<Self> {
        let (mut index, mut count, mut entries) = (Self::default(), 0usize, 0);
        while let Some((block, directory)) = reader.next_block()? {
            let unlisted = directory.unlisted.map_or(0, |pages| pages.count as usize);
            count = count.saturating_add(directory.new_pages().count()).saturating_add(unlisted);
            index.original_bytes = block.start.saturating_add(block.length);
            let groups = index.groups.len();
            index.add_pages(&directory, selection)?;
            let (directory, mut offset) = (Arc::new(directory), reader.position());
            for (segments, &stamp) in directory.segments().into_iter().zip(&block.stamps) {
                index.add_group(Group { offset, stamp, directory: directory.clone(), segments })?;
                offset += stamp.length;
            }
            if index.groups.len() > groups {
                entries += directory.canvases.len().max(directory.images.len());
            }
            check_pages(entries.max(index.pages.len()))?;
            reader.pass_payloads(&block, file)?;
        }
        selection.check_pages(count)?;
        for page in index.pages.values_mut() {
            page.segments
                .sort_by_key(|&(group, place)| index.groups[group].segments[place].region.top);
        }
        Ok(Self { compressed_bytes: reader.position(), ..index })
    }

    fn add_pages(&mut self, directory: &Directory, selection: &Selection) -> Result<()> {
        self.extras.extend(&directory.extras);
        self.axes = self.axes.take().or_else(|| directory.axes.clone());
        self.needs_original |= directory.unlisted.is_some();
        for listing in &directory.images {
            let Some(number) = listing.page.filter(|&page| selection.has_page(page)) else {
                continue;
            };
            let wanted = selection.region(number, listing.image.shape)?;
            self.pages.entry(number).or_insert_with(|| Page {
                image: listing.image.clone(),
                wanted,
                segments: Vec::new(),
            });
            self.needs_original |= listing.is_literal || listing.is_jpeg;
        }
        Ok(())
    }

    fn add_group(&mut self, group: Group) -> Result<()> {
        let mut is_needed = false;
        for (place, segment) in group.segments.iter().enumerate() {
            let listing = &group.directory.images[segment.image];
            let Some(page) = listing.page.and_then(|page| self.pages.get_mut(&page)) else {
                continue;
            };
            if listing.image.shape != page.image.shape {
                return Err(Error::damaged("two blocks differ on the shape of a page"));
            }
            if segment.region.meets(page.wanted) {
                page.segments.push((self.groups.len(), place));
                is_needed = true;
            }
        }
        self.groups.extend(is_needed.then_some(group));
        Ok(())
    }
}

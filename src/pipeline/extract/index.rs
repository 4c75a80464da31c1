//! Where in a `.cse` file the wanted samples lie, from its block headers alone.

use super::selection::{Selection, only_auxiliary_pages};
use crate::container::directory::{Directory, Listing, Segment};
use crate::container::{self, Block, FileType, Opened, PayloadCheck, Preamble, Reader, Salvage};
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::picture::{Axes, Extra, Image, Region};
use crate::pipeline::inspect::check_pages;
use crate::stream::View;
use crate::stream::fields::truncated;
use crate::version::Capability;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

/// A group that holds wanted samples, and the offset of its payload in the `.cse` file.
pub struct StoredGroup {
    pub offset: u64,
    pub stamp: PayloadCheck,
    pub directory: Arc<Directory>,
    pub segments: Vec<Segment>,
}

pub struct Page {
    pub image: Image,
    pub wanted: Region,
    /// The segments that overlap `wanted`, sorted by top row. Each is an index into
    /// [`PageIndex::groups`], and an index among that group's segments.
    pub segments: Vec<(usize, usize)>,
    /// Whether only the original's bytes give its pixels.
    pub needs_original: bool,
    is_jpeg: bool,
    is_plain_jpeg: bool,
    /// Whether `image` is all that decoding it would tell.
    is_described: bool,
    /// Whether the next block may hold more of it.
    continues: bool,
    /// Whether a block that is lost may have held some of it.
    meets_gap: bool,
}

impl Page {
    /// Whether every block that holds some of it was read.
    pub fn is_whole(&self) -> bool {
        !self.meets_gap && !self.continues
    }

    /// Whether its segments are bands of coefficients that make up all of it. A picture that repeats an
    /// earlier one has none.
    fn has_all_bands(&self, groups: &[StoredGroup]) -> bool {
        let whole = Region::whole(self.image.shape);
        let mut bands =
            self.segments.iter().map(|&(group, place)| groups[group].segments[place]).peekable();
        let Some(sampling) = bands.peek().and_then(|first| first.sampling) else { return false };
        let end = bands.try_fold(0, |top: usize, band| {
            let is_next = band.region == Region { top, height: band.region.height, ..whole };
            let fits =
                band.sampling == Some(sampling) && top.is_multiple_of(sampling.mcu_size()[1]);
            top.checked_add(band.region.height).filter(|_| is_next && fits)
        });
        end == Some(whole.height)
    }
}

/// The wanted pages of a file, and the groups that must be decoded for them.
pub struct PageIndex {
    pub preamble: Preamble,
    pub groups: Vec<StoredGroup>,
    /// The wanted pages, by their numbers.
    pub pages: BTreeMap<usize, Page>,
    /// Whether the file only counts some of its pages, so that all must be found in the original.
    pub has_unlisted_pages: bool,
    pub extras: BTreeSet<Extra>,
    pub axes: Option<Axes>,
    pub original_bytes: u64,
    pub compressed_bytes: u64,
    /// The first damage that was passed over.
    pub damage: Option<Error>,
    /// Whether the blocks that end the file are lost.
    pub may_lack_last_pages: bool,
    /// The numbers in the file of the pages that count, which are numbered from 0 here.
    own_pages: Range<usize>,
    page_count: usize,
    /// How many images or canvases the directories in `groups` hold. It is limited, to bound memory.
    entries: usize,
}

impl PageIndex {
    /// Indexes the selected pages. `None` for a file of format 1. If only some pages are wanted,
    /// damage to others is no error.
    pub fn read(file: View, selection: &Selection, max_pixels: u64) -> Result<Option<Self>> {
        let read = container::open(file, max_pixels).and_then(|opened| match opened {
            Opened::Blocks(reader) => {
                Self::read_all(reader, file, selection)?.checked(selection).map(Some)
            }
            // One flipped bit can turn a later version number into 1. Reading the first record
            // detects that, so that the file can be salvaged.
            Opened::Records(mut reader) if selection.pages.is_some() => {
                reader.next_record().map(|_| None)
            }
            Opened::Records(_) => Ok(None),
        });
        let (error, mut wanted) = match (read, selection.pages.clone()) {
            (
                Err(error @ (Error::Damaged(_) | Error::NotCompressed | Error::NewerVersion(_))),
                Some(pages),
            ) => (error, pages),
            (read, _) => return read,
        };
        let Some(index) = Self::salvage(file, selection, max_pixels)? else { return Err(error) };
        let is_lost = |number: &usize| index.pages.get(number).is_none_or(|page| !page.is_whole());
        match wanted.find(is_lost) {
            Some(page) => {
                Err(Error::Damaged(format!("page {} is lost, or was never there", page + 1)))
            }
            None => Ok(Some(index)),
        }
    }

    /// Indexes the intact blocks of a damaged file. `None` if it finds none, as in formats 1 and 2,
    /// whose blocks have no marks.
    pub fn salvage(file: View, selection: &Selection, max_pixels: u64) -> Result<Option<Self>> {
        let read = |reader: &mut Reader| {
            let (block, directory) = reader.next_block()?.ok_or_else(truncated)?;
            let end = reader.end_of(&block);
            Ok(((reader.preamble, block, directory, reader.position()), end))
        };
        let (mut salvage, mut index) = (Salvage::new(file, max_pixels), None);
        while let Some(found) = salvage.next(read)? {
            let (preamble, block, directory, payloads) = found.content;
            let index = index.get_or_insert_with(|| Self::new(preamble));
            if found.follows_gap {
                index.pages.values_mut().for_each(|page| page.meets_gap |= page.continues);
            }
            index.add_block(&block, Arc::new(directory), payloads, selection)?;
        }
        let (damage, may_lack_last_pages) = (salvage.damage, !salvage.has_ended);
        Ok(index.map(|index| Self { damage, may_lack_last_pages, ..index }.sorted()))
    }

    /// Indexes every page, and the file may have none. `None` for a file of format 1.
    pub fn of_all(file: View) -> Result<Option<Self>> {
        match container::open(file, u64::MAX)? {
            Opened::Blocks(reader) => Self::read_all(reader, file, &Selection::default()).map(Some),
            Opened::Records(_) => Ok(None),
        }
    }

    /// An empty index for some pages of an archive, as if they were all. Add the blocks that hold them,
    /// and then call [`PageIndex::complete`].
    pub fn of_pages(preamble: Preamble, own_pages: Range<usize>) -> Self {
        Self { own_pages, ..Self::new(preamble) }
    }

    /// `None` unless the blocks that were added list all of each page.
    pub fn complete(self, selection: &Selection) -> Result<Option<Self>> {
        let is_complete =
            self.page_count == self.own_pages.len() && self.pages.values().all(Page::is_whole);
        is_complete.then(|| self.checked(selection)).transpose()
    }

    /// Describes the wanted pages. `None` if only the original can.
    pub fn images(&self) -> Option<Vec<Image>> {
        let image = |page: &Page| page.is_described.then(|| page.image.clone());
        (!self.has_unlisted_pages).then(|| self.pages.values().map(image).collect())?
    }

    /// Whether a wanted page can only be had by restoring the original.
    pub fn needs_original(&self) -> bool {
        self.has_unlisted_pages || self.pages.values().any(|page| page.needs_original)
    }

    /// Whether a sink can do without the original, which has the literal pages and all headers.
    pub fn suffices_for(&self, sink: &dyn ImageSink) -> bool {
        let Preamble { format, version, .. } = self.preamble;
        let lacks_axes = !version.has(Capability::Arrays)
            && matches!(format, FileType::Nifti | FileType::Fits | FileType::Tiff);
        // A rescale is named among the extras, but not DICOM's, and not in format 2.
        let may_be_calibrated = match format {
            FileType::Dicom | FileType::Tar | FileType::Zip => self.extras.contains(&Extra::Header),
            FileType::Nifti | FileType::Fits if !version.has(Capability::RareLayouts) => true,
            _ => self.extras.contains(&Extra::Scaling),
        };
        !(self.needs_original()
            || lacks_axes && sink.needs_axes()
            || may_be_calibrated && sink.needs_calibration())
    }

    fn new(preamble: Preamble) -> Self {
        let (groups, pages, extras, axes, damage) = Default::default();
        Self {
            preamble,
            groups,
            pages,
            has_unlisted_pages: false,
            extras,
            axes,
            original_bytes: 0,
            compressed_bytes: 0,
            damage,
            may_lack_last_pages: false,
            own_pages: 0..usize::MAX,
            page_count: 0,
            entries: 0,
        }
    }

    /// `file` is what `reader` reads.
    fn read_all<'a>(mut reader: Reader<'a>, file: View<'a>, selection: &Selection) -> Result<Self> {
        let mut index = Self::new(reader.preamble);
        while let Some((block, directory)) = reader.next_block()? {
            index.add_block(&block, Arc::new(directory), reader.position(), selection)?;
            reader.pass_payloads(&block, file)?;
        }
        Ok(index)
    }

    /// Fails unless it has all the pages that are wanted.
    fn checked(self, selection: &Selection) -> Result<Self> {
        selection.check_pages(self.page_count)?;
        if self.pages.is_empty() && !self.has_unlisted_pages {
            return Err(only_auxiliary_pages());
        }
        Ok(self.sorted())
    }

    /// Whether an image of a directory is a wanted page.
    pub fn wants(&self, listing: &Listing) -> bool {
        self.number_of(listing).is_some_and(|page| self.pages.contains_key(&page))
    }

    fn number_of(&self, listing: &Listing) -> Option<usize> {
        listing
            .page
            .filter(|page| self.own_pages.contains(page))
            .map(|page| page - self.own_pages.start)
    }

    fn sorted(mut self) -> Self {
        for page in self.pages.values_mut() {
            page.segments
                .sort_by_key(|&(group, place)| self.groups[group].segments[place].region.top);
            page.needs_original |=
                page.is_jpeg && !(page.is_plain_jpeg && page.has_all_bands(&self.groups));
        }
        self
    }

    /// `offset` is where the block's payloads start.
    pub fn add_block(
        &mut self,
        block: &Block,
        directory: Arc<Directory>,
        mut offset: u64,
        selection: &Selection,
    ) -> Result<()> {
        let unlisted =
            directory.unlisted.map_or(0, |pages| pages.count.try_into().unwrap_or(usize::MAX));
        let listed = directory.new_pages().filter(|(page, _)| self.own_pages.contains(page));
        self.page_count = self.page_count.saturating_add(listed.count()).saturating_add(unlisted);
        self.add_pages(&directory, selection)?;
        let groups = self.groups.len();
        for (segments, &stamp) in directory.segments().into_iter().zip(&block.stamps) {
            self.add_group(StoredGroup { offset, stamp, directory: directory.clone(), segments })?;
            offset += stamp.length;
        }
        (self.original_bytes, self.compressed_bytes) =
            (block.start.saturating_add(block.length), offset);
        if self.groups.len() > groups {
            self.entries += directory.canvases.len().max(directory.images.len());
        }
        if block.is_last() {
            self.pages.values_mut().for_each(|page| page.continues = false);
        }
        check_pages(self.entries.max(self.pages.len()))
    }

    fn add_pages(&mut self, directory: &Directory, selection: &Selection) -> Result<()> {
        self.extras.extend(&directory.extras);
        self.axes = self.axes.take().or_else(|| directory.axes.get(&self.own_pages.start).cloned());
        self.has_unlisted_pages |= directory.unlisted.is_some();
        for listing in &directory.images {
            let Some(number) = self.number_of(listing).filter(|&page| selection.has_page(page))
            else {
                continue;
            };
            if selection.passes_over(&listing.image, true) {
                self.extras.insert(Extra::AuxiliaryImages);
                continue;
            }
            let wanted = selection.region(number, listing.image.shape)?;
            let page = self.pages.entry(number).or_insert_with(|| Page {
                image: listing.image.clone(),
                wanted,
                segments: Vec::new(),
                needs_original: false,
                is_jpeg: false,
                is_plain_jpeg: false,
                is_described: true,
                continues: false,
                meets_gap: listing.is_repeat,
            });
            page.needs_original |= listing.is_literal;
            page.is_jpeg |= listing.is_jpeg;
            page.is_plain_jpeg = listing.is_plain_jpeg;
            // A stand-in leaves out how its pages look, and JPEG's four inks may be decoded to RGB.
            let has_inks = listing.is_jpeg && listing.image.shape.channels == 4;
            page.is_described &= !listing.is_literal && !has_inks;
            page.continues = listing.continues;
        }
        Ok(())
    }

    fn add_group(&mut self, group: StoredGroup) -> Result<()> {
        let mut is_needed = false;
        for (place, segment) in group.segments.iter().enumerate() {
            let listing = &group.directory.images[segment.image];
            let Some(page) = self.number_of(listing).and_then(|page| self.pages.get_mut(&page))
            else {
                continue;
            };
            if listing.image.shape != page.image.shape {
                return Err(Error::damaged("two blocks differ on the shape of a page"));
            }
            // A JPEG picture is decoded whole, and then cropped.
            if segment.region.meets(page.wanted) || listing.is_jpeg {
                page.segments.push((self.groups.len(), place));
                is_needed = true;
            }
        }
        self.groups.extend(is_needed.then_some(group));
        Ok(())
    }
}

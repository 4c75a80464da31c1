//! The block that is being built: its script, its directory and its canvases.
//!
//! Finished canvases are cut into segments, gathered into groups and sent to the outlet at once.
//! The block is *sealed*, and the next begun, when it is large enough and no canvas is half filled,
//! or else just before it would pass a limit of the format.

use super::canvases::{CanvasContents, OpenCanvases};
use super::cells::{Cells, PENDING_SAMPLE_BYTES, within};
use super::indices::prefers_own_order;
use super::members::{Boundary, MemberBoundaries};
use super::mosaic::{Mosaic, Picture};
use super::outlet::{Outlet, Sealed};
use super::scans::{CodedScan, ScanMemory};
use super::script::ScriptBuilder;
use super::segments::{self, OpenGroup};
use crate::container::directory::{Canvas, Directory, Listing};
use crate::container::limits::BlockLimits;
use crate::container::members::{MemberList, MemberRecord};
use crate::container::script::Rows;
use crate::error::Result;
use crate::models::dct;
use crate::packing::Layout;
use crate::packing::jpeg::encode::Tables;
use crate::packing::jpeg::encode::lookup::Lookup;
use crate::payload::Group;
use crate::picture::{Axes, ColourModel, Extra, Image, ImageShape, Number, Pixels, Region};
use crate::pipeline::job::{Job, Options, Summary, Uncoded};
use crate::raster::{Coefficients, DctBlock, Sampling};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// An upper bound on the serialised size of an instruction, a canvas, or a listing without its palette.
const LONGEST_ENTRY: usize = 64;
const MOST_EXTRAS: usize = 64;
/// The most tar members in one block. It is a compromise: damage to a block's sections loses all
/// its members, while each new block makes LZMA learn their headers again.
const BLOCK_MEMBERS: usize = 512;
/// The most members that share a group of pixels, and so are lost together by damage to it.
const GROUP_MEMBERS: usize = BLOCK_MEMBERS.div_ceil(3);

/// An image whose parts are being coded.
pub struct OpenImage {
    /// The image's number among all those of the file, pages or not.
    pub serial: usize,
    pub image: Image,
    pub page: Option<usize>,
    pub cells: Cells,
    pub is_jpeg: bool,
    pub mosaic: Option<Mosaic>,
    pub is_listed: bool,
}

/// A handle to an open canvas of coefficients. It goes stale once the canvas is grouped or its
/// block is sealed.
#[derive(Clone, Copy)]
pub struct CanvasHandle {
    /// The number of the block that holds the canvas, counted from 0.
    block: usize,
    pub canvas: usize,
}

pub struct Draft<'a> {
    pub script: ScriptBuilder,
    pub options: &'a Options,
    pub limits: BlockLimits,
    pub scans: ScanMemory,
    sealed: usize,
    block_members: usize,
    /// The path of every member so far, for the index.
    names: Vec<Vec<u8>>,
    outlet: Outlet<'a>,
    directory: Directory,
    directory_bytes: usize,
    sample_bytes: u64,
    /// Maps an image's serial number to its index in this block's directory.
    listed: HashMap<usize, usize>,
    /// The serial numbers of the images that have no more parts.
    over: HashSet<usize>,
    /// The directory indices of the images that already have a canvas in a group. An image's first
    /// canvas decides its `keeps_indices`.
    begun: HashSet<usize>,
    canvases: OpenCanvases,
    group: Option<OpenGroup>,
}

impl<'a> Draft<'a> {
    pub fn new(
        outlet: Outlet<'a>,
        Job { options, limits, separates_members, .. }: Job<'a>,
        is_archive: bool,
    ) -> Self {
        let script = ScriptBuilder::at(0, is_archive.then(MemberBoundaries::default));
        let (directory, listed, over, begun, canvases) = Default::default();
        Self {
            script,
            options,
            limits,
            scans: ScanMemory::default(),
            sealed: 0,
            block_members: if separates_members { 1 } else { BLOCK_MEMBERS },
            names: Vec::new(),
            outlet,
            directory,
            directory_bytes: 0,
            sample_bytes: 0,
            listed,
            over,
            begun,
            canvases,
            group: None,
        }
    }

    /// Seals the block if it is large and has no open canvas, or if it is half way to a limit. Call
    /// it before anything is added.
    pub fn make_room(&mut self) -> Result<()> {
        let is_large = self.sample_bytes >= self.limits.sample_bytes / 4 || self.fills(3);
        if is_large && self.canvases.is_empty() || self.fills(2) {
            self.seal(false)
        } else {
            Ok(())
        }
    }

    /// Whether any section or list has reached 1/`share` of its limit.
    fn fills(&self, share: usize) -> bool {
        let (block, limits) = (&self.script.block, &self.limits);
        let entries = self.directory.canvases.len().max(self.directory.images.len());
        block.literals.len() >= limits.literal_bytes / share
            // Corrections get half the room, since a single piece can add a third of their limit.
            || block.corrections.len() >= limits.correction_bytes / 2 / share
            || block.instructions.len() * LONGEST_ENTRY >= limits.script_bytes / share
            || self.directory_bytes >= limits.directory_bytes / share
            || entries >= limits.entries / share
            || block.members.as_ref().is_some_and(|members| members.header_bytes >= limits.member_bytes / share)
    }

    /// Adds a `Pack` instruction for each piece whose plain bytes the script has now all emitted.
    /// Call it after bytes are added.
    pub fn pack_due(&mut self) -> Result<()> {
        while let Some(level) = self.script.due_step() {
            // A few plain bytes can complete very many pieces, each with its corrections.
            if self.fills(2) {
                self.seal(false)?;
            }
            self.script.pack(level);
        }
        Ok(())
    }

    /// Starts a tar member, in a new block if this one is nearly large enough: a block that ends
    /// between two members can be read without the next. `length` counts the header, and the data
    /// too if they are a copy.
    pub fn start_member(&mut self, record: MemberRecord, length: u64, path: Vec<u8>) -> Result<()> {
        let count = self.script.block.members.as_ref().map_or(0, |members| members.count);
        if count >= self.block_members
            || self.sample_bytes >= self.limits.sample_bytes / 6
            || self.fills(4)
        {
            self.seal(false)?;
        } else if count > 0 && count.is_multiple_of(GROUP_MEMBERS) {
            self.send_group()?;
        }
        self.script.boundary(Boundary::Start { offset: self.script.position, length, record });
        self.names.push(path);
        Ok(())
    }

    /// Stops listing members, for the rest of the archive. A reader must then restore all of it to
    /// find them.
    pub fn stop_listing_members(&mut self) -> Result<()> {
        if self.script.block.members.as_ref().is_some_and(|members| !members.boundaries.is_empty())
        {
            self.seal(false)?;
        }
        (self.script.block.members, self.names) = (None, Vec::new());
        Ok(())
    }

    pub fn note(&mut self, extra: Extra) {
        if self.directory.extras.len() < MOST_EXTRAS {
            self.directory.extras.insert(extra);
        }
    }

    pub fn note_axes(&mut self, first_page: usize, axes: Axes) {
        self.directory_bytes += LONGEST_ENTRY + size_of_val(&*axes.lengths);
        self.directory.axes.insert(first_page, axes);
    }

    pub fn remark(&mut self, page: Option<usize>, reason: String) {
        self.outlet.writer.remark(Uncoded { page, reason });
    }

    /// Returns the index of an image in the directory, and adds its listing first if this block has
    /// none.
    pub fn list(&mut self, subject: &mut OpenImage) -> usize {
        *self.listed.entry(subject.serial).or_insert_with(|| {
            let is_repeat = std::mem::replace(&mut subject.is_listed, true);
            self.directory_bytes += LONGEST_ENTRY;
            let colours = &subject.image.appearance.colours;
            let before = self.directory.images.last().map(|last| &last.image.appearance.colours);
            if let ColourModel::Palette(palette) = colours
                && before != Some(colours)
            {
                self.directory_bytes += size_of_val(&*palette.colours);
            }
            self.directory.images.push(Listing {
                image: subject.image.clone(),
                page: subject.page,
                is_repeat,
                continues: false,
                is_literal: false,
                keeps_indices: false,
                is_jpeg: subject.is_jpeg,
                is_plain_jpeg: false,
            });
            self.directory.images.len() - 1
        })
    }

    pub fn mark_plain_jpeg(&mut self, subject: &mut OpenImage) {
        let index = self.list(subject);
        self.directory.images[index].is_plain_jpeg = true;
    }

    /// Marks an image as having no more parts. `obstacle` is the reason why some of them stayed
    /// literal, if any did.
    pub fn end_image(&mut self, subject: &mut OpenImage, obstacle: Option<String>) -> Result<()> {
        if obstacle.is_some() || !subject.is_listed {
            self.make_room()?;
            let index = self.list(subject);
            self.directory.images[index].is_literal = obstacle.is_some();
        }
        obstacle.into_iter().for_each(|reason| self.remark(subject.page, reason));
        self.over.insert(subject.serial);
        self.group_finished(false)
    }

    /// The cell that holds a row of `region`. It switches the image to [`Cells::OfEachPart`] if
    /// another grid cell would take too much memory.
    pub fn cell(&mut self, subject: &mut OpenImage, region: Region, row: usize) -> Result<Region> {
        let shape = subject.image.shape;
        let cell = subject.cells.holding(shape, region, row, self.options)?;
        let needed = self.canvases.bytes() + cell.shape_in(shape).bytes_in_memory();
        if needed > PENDING_SAMPLE_BYTES && self.canvases.get((subject.serial, cell)).is_none() {
            subject.cells = Cells::OfEachPart;
            return subject.cells.holding(shape, region, row, self.options);
        }
        Ok(cell)
    }

    /// Unpacks `bytes`, the stored rows of `region`, into the canvas of `cell`, and adds the
    /// instruction that emits them again.
    pub fn rows(
        &mut self,
        subject: &mut OpenImage,
        cell: Region,
        region: Region,
        layout: Layout,
        bytes: &[u8],
    ) -> Result<()> {
        self.make_room()?;
        let key = (subject.serial, cell);
        // A sample may be stored in more bits than the maxval has, and may use them.
        let depth = subject.image.shape.depth().max(layout.depth + layout.shift);
        if self.canvases.get(key).is_none() {
            let shape = ImageShape {
                maxval: ImageShape::maxval_of(depth),
                ..cell.shape_in(subject.image.shape)
            };
            // The canvas may later narrow to the image's own maxval, which can take more memory: a
            // thin bitmap pads each row to a word. So the larger size is counted.
            let bytes =
                shape.bytes_in_memory().max(cell.shape_in(subject.image.shape).bytes_in_memory());
            let index = self.add_canvas(subject, (cell, None), shape.maxval, bytes)?;
            let filling = CanvasContents::Pixels(Pixels::zeros(shape));
            self.canvases.open(key, index, filling, cell.samples() * depth as u64);
        }
        if let Some(canvas) = self.canvases.get(key)
            && let CanvasContents::Pixels(pixels) = &mut canvas.filling
        {
            let region = within(region, cell);
            let spare = layout.unpack(bytes, region, pixels);
            canvas.bits_left =
                canvas.bits_left.saturating_sub(region.samples() * layout.depth as u64);
            self.script.rows(
                Rows { canvas: canvas.index, region, layout, has_spare: !spare.is_empty() },
                &spare,
            );
        }
        self.pack_due()?;
        self.group_finished(false)
    }

    /// Adds a canvas that takes `bytes` of memory to the directory, and returns its index. It seals
    /// the block first if the canvas would not fit.
    fn add_canvas(
        &mut self,
        subject: &mut OpenImage,
        (region, sampling): (Region, Option<Sampling>),
        maxval: u64,
        bytes: u64,
    ) -> Result<usize> {
        if self.sample_bytes + bytes > self.limits.sample_bytes {
            self.seal(false)?;
        }
        self.sample_bytes += bytes;
        self.directory_bytes += LONGEST_ENTRY;
        let image = self.list(subject);
        self.directory.canvases.push(Canvas {
            image,
            region,
            maxval,
            heights: Vec::new(),
            sampling,
        });
        Ok(self.directory.canvases.len() - 1)
    }

    /// The most 8×8 blocks of coefficients that a band should have.
    pub fn band_blocks(&self) -> usize {
        dct::GROUP_BLOCKS.min(self.limits.sample_bytes as usize / size_of::<DctBlock>() / 4)
    }

    /// Opens a canvas for the JPEG coefficients of `region`, in bands of `band_height` rows.
    pub fn open_bands(
        &mut self,
        subject: &mut OpenImage,
        region: Region,
        Picture { sampling, quantisers, .. }: &Picture,
        band_height: usize,
    ) -> Result<CanvasHandle> {
        self.make_room()?;
        let shape = |height: usize| sampling.shape(region.width, height);
        let (maxval, bytes) = (subject.image.shape.maxval, shape(region.height).bytes_in_memory());
        let canvas = self.add_canvas(subject, (region, Some(*sampling)), maxval, bytes)?;
        let band =
            |top| Coefficients::unfilled(&shape(band_height.min(region.height - top)), quantisers);
        let bands = (0..region.height).step_by(band_height).map(band).collect();
        self.canvases.open(
            (subject.serial, region),
            canvas,
            CanvasContents::Coefficients(bands),
            u64::MAX,
        );
        Ok(CanvasHandle { block: self.sealed, canvas })
    }

    /// The bands of an open canvas. `None` once the canvas has gone to a group.
    pub fn bands(&mut self, ticket: CanvasHandle) -> Option<&mut [Coefficients]> {
        match &mut self.canvases.at(ticket.canvas).filter(|_| ticket.block == self.sealed)?.filling
        {
            CanvasContents::Coefficients(bands) => Some(bands),
            CanvasContents::Pixels(_) => None,
        }
    }

    pub fn close_bands(&mut self, ticket: CanvasHandle) -> Result<()> {
        if let Some(canvas) =
            self.canvases.at(ticket.canvas).filter(|_| ticket.block == self.sealed)
        {
            canvas.bits_left = 0;
        }
        self.group_finished(false)
    }

    /// Adds an instruction that emits a JPEG Huffman table and defines it for later scans.
    pub fn huffman_table(&mut self, lookup: Rc<Lookup>) -> Result<()> {
        self.make_room()?;
        self.scans.define(&mut self.script, lookup, true);
        self.pack_due()
    }

    /// Adds a JPEG scan to the script. Its canvas must be in this block.
    pub fn scan(&mut self, scan: &CodedScan, tables: &Tables) -> Result<()> {
        self.scans.add(&mut self.script, scan, tables);
        self.pack_due()
    }

    /// Cuts the finished canvases into segments, and adds those to groups. With `all`, it takes the
    /// unfinished ones too.
    fn group_finished(&mut self, all: bool) -> Result<()> {
        while let Some(open) =
            self.canvases.take_finished(|serial| all || self.over.contains(&serial))
        {
            match open.filling {
                CanvasContents::Pixels(pixels) => self.group_pixels(open.index, pixels)?,
                CanvasContents::Coefficients(bands) => self.group_bands(open.index, bands)?,
            }
        }
        Ok(())
    }

    fn group_pixels(&mut self, canvas: usize, pixels: Pixels) -> Result<()> {
        let canvas = &mut self.directory.canvases[canvas];
        let listing = &mut self.directory.images[canvas.image];
        if self.begun.insert(canvas.image) {
            listing.keeps_indices = prefers_own_order(&pixels, &listing.image);
        }
        let image = &listing.image;
        let (pixels, number) = (segments::prepare(pixels, listing), image.shape.number);
        canvas.maxval = pixels.shape().maxval;
        let tile = segments::tile_side(
            ImageShape { maxval: canvas.maxval, channels: canvas.region.channels, ..image.shape },
            self.options,
        )?;
        let segments = segments::split(pixels, self.options);
        canvas.heights = segments.iter().map(|segment| segment.shape().height).collect();
        segments.into_iter().try_for_each(|segment| self.add_to_group(segment, number, tile))
    }

    fn add_to_group(&mut self, segment: Pixels, number: Number, tile: Option<usize>) -> Result<()> {
        let rejected = match &mut self.group {
            Some(OpenGroup::Pixels(group, None)) => group.add(segment, number, self.options.effort),
            _ => Some(segment),
        };
        if let Some(segment) = rejected {
            self.send_group()?;
            self.group = Some(OpenGroup::Pixels(Group::new(segment, number), tile));
        }
        Ok(())
    }

    /// Adds the bands of a canvas to groups, after trimming the rows that no scan reached.
    fn group_bands(&mut self, canvas: usize, mut bands: Vec<Coefficients>) -> Result<()> {
        let canvas = &mut self.directory.canvases[canvas];
        let mcu_height = canvas.sampling.map_or(1, |sampling| sampling.mcu_size()[1]);
        bands[0].fill_to(1);
        bands.retain(|band| band.filled_mcu_rows() > 0);
        let mut rows_left = canvas.region.height;
        for band in &mut bands {
            band.trim();
            canvas.heights.push(rows_left.min(band.mcu_rows() * mcu_height));
            rows_left = rows_left.saturating_sub(band.mcu_rows() * mcu_height);
        }
        canvas.region.height -= rows_left;
        for band in bands {
            let is_large = band.shape().blocks() > dct::GROUP_BLOCKS / 2;
            match &mut self.group {
                Some(OpenGroup::Coefficients(group)) if dct::joins(group, &band) => {
                    group.push(band)
                }
                _ => {
                    self.send_group()?;
                    self.group = Some(OpenGroup::Coefficients(vec![band]));
                }
            }
            // A large band gains nothing from sharing a group with the next, so the pool can code
            // it while the next is read.
            if is_large {
                self.send_group()?;
            }
        }
        Ok(())
    }

    fn send_group(&mut self) -> Result<()> {
        let Some(group) = self.group.take() else { return Ok(()) };
        self.directory.groups.push(group.segments());
        self.outlet.group(group, self.script.position)
    }

    /// Ends the block: groups all its canvases, finished or not, and sends it to the outlet.
    fn seal(&mut self, is_last: bool) -> Result<()> {
        self.group_finished(true)?;
        self.send_group()?;
        for (serial, &index) in &self.listed {
            self.directory.images[index].continues = !is_last && !self.over.contains(serial);
        }
        (self.directory_bytes, self.sample_bytes, self.listed, self.over, self.begun) =
            Default::default();
        (self.scans, self.sealed) = (ScanMemory::default(), self.sealed + 1);
        self.outlet.block(Sealed {
            directory: std::mem::take(&mut self.directory),
            written: self.script.take_block(),
            index: None,
            end: self.script.position,
            ends_in_step: self.script.open_steps() > 0,
            is_last,
        })
    }

    pub fn finish(mut self) -> Result<Summary> {
        self.seal(self.names.is_empty())?;
        // An archive ends with its index of member names, in as many blocks as they need.
        let mut index = MemberList::default();
        let (count, mut bytes) = (self.names.len(), 0);
        for (name, so_far) in self.names.into_iter().zip(1..) {
            bytes += name.len();
            index.names.push(name);
            if so_far == count
                || bytes >= self.limits.member_bytes / 4
                || index.names.len() == self.limits.entries
            {
                let full = std::mem::replace(
                    &mut index,
                    MemberList { first: so_far, ..MemberList::default() },
                );
                let (directory, written, end) =
                    (Directory::default(), self.script.take_block(), self.script.position);
                self.outlet.block(Sealed {
                    directory,
                    written,
                    index: Some(full),
                    end,
                    ends_in_step: false,
                    is_last: so_far == count,
                })?;
                bytes = 0;
            }
        }
        self.outlet.finish()
    }
}

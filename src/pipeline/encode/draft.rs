//! The block that is being put together. It is sealed when it is large enough and no canvas is half
//! filled, or else just before it would pass a limit of the format.

use super::canvases::Canvases;
use super::cells::{Cells, within};
use super::indices::prefers_own_order;
use super::outlet::{Outlet, Sealed};
use super::script::ScriptBuilder;
use super::segments;
use crate::container::directory::{Canvas, Directory, Listing};
use crate::container::limits::BlockLimits;
use crate::container::script::Rows;
use crate::error::Result;
use crate::packing::Layout;
use crate::payload::Group;
use crate::picture::{ColourModel, Extra, Image, ImageShape, Number, Pixels, Region};
use crate::pipeline::job::{Job, Options, Summary, Uncoded};
use std::collections::{HashMap, HashSet};

/// With more than this in unfinished canvases, an image's parts get canvases of their own.
const PENDING_SAMPLE_BYTES: u64 = 160 << 20;
/// No instruction, listing without its palette, or canvas takes more.
const LONGEST_ENTRY: usize = 64;
const MOST_EXTRAS: usize = 64;

/// An image whose parts are being coded.
pub struct Subject {
    pub serial: usize,
    pub image: Image,
    pub page: Option<usize>,
    pub cells: Cells,
    pub is_listed: bool,
}

pub struct Draft<'a> {
    pub script: ScriptBuilder,
    pub options: &'a Options,
    limits: BlockLimits,
    outlet: Outlet<'a>,
    directory: Directory,
    directory_bytes: usize,
    sample_bytes: u64,
    /// By an image's serial number: its place in the directory.
    listed: HashMap<usize, usize>,
    /// The serial numbers of the images that have no more parts.
    over: HashSet<usize>,
    /// The places of the images that have a canvas in a group. The first settles the order of indices.
    begun: HashSet<usize>,
    canvases: Canvases,
    /// With the side of its tiles, under a method that has them.
    group: Option<(Group, Option<usize>)>,
}

impl<'a> Draft<'a> {
    pub fn new(outlet: Outlet<'a>, Job { options, limits, .. }: Job<'a>) -> Self {
        let (script, directory, listed, over, begun, canvases) = Default::default();
        Self {
            script,
            options,
            limits,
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

    /// Seals the block if it is time. Call it before anything is added.
    pub fn make_room(&mut self) -> Result<()> {
        let is_large = self.sample_bytes >= self.limits.sample_bytes / 4 || self.fills(3);
        if is_large && self.canvases.is_empty() || self.fills(2) {
            self.seal(false)
        } else {
            Ok(())
        }
    }

    /// Whether a section or a list has reached one `share` of its limit.
    fn fills(&self, share: usize) -> bool {
        let (block, limits) = (&self.script.block, &self.limits);
        let entries = self.directory.canvases.len().max(self.directory.images.len());
        block.literals.len() >= limits.literal_bytes / share
            // One piece can bring a third of the limit on corrections.
            || block.corrections.len() >= limits.correction_bytes / 2 / share
            || block.instructions.len() * LONGEST_ENTRY >= limits.script_bytes / share
            || self.directory_bytes >= limits.directory_bytes / share
            || entries >= limits.entries / share
    }

    /// Packs the pieces whose plain bytes are all in the script. Call it after bytes are added.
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

    pub fn note(&mut self, extra: Extra) {
        if self.directory.extras.len() < MOST_EXTRAS {
            self.directory.extras.insert(extra);
        }
    }

    pub fn note_axes(&mut self, axes: &[u64]) {
        self.directory.axes = Some(axes.to_vec());
    }

    pub fn remark(&mut self, page: Option<usize>, reason: String) {
        self.outlet.writer.remark(Uncoded { page, reason });
    }

    /// The place of an image in the directory, to which it is added if need be.
    pub fn list(&mut self, subject: &mut Subject) -> usize {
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
            });
            self.directory.images.len() - 1
        })
    }

    /// Says that an image has no more parts, and why some stayed literal if they did.
    pub fn end_image(&mut self, subject: &mut Subject, obstacle: Option<String>) -> Result<()> {
        if obstacle.is_some() || !subject.is_listed {
            self.make_room()?;
            let index = self.list(subject);
            self.directory.images[index].is_literal = obstacle.is_some();
        }
        obstacle.into_iter().for_each(|reason| self.remark(subject.page, reason));
        self.over.insert(subject.serial);
        self.group_finished(false)
    }

    /// The cell for a row of a region.
    pub fn cell(&mut self, subject: &mut Subject, region: Region, row: usize) -> Result<Region> {
        let shape = subject.image.shape;
        let cell = subject.cells.holding(shape, region, row, self.options)?;
        let needed = self.canvases.bytes() + cell.shape_in(shape).bytes_in_memory();
        if needed > PENDING_SAMPLE_BYTES && self.canvases.get((subject.serial, cell)).is_none() {
            subject.cells = Cells::OfEachPart;
            return subject.cells.holding(shape, region, row, self.options);
        }
        Ok(cell)
    }

    /// Takes the stored rows of a region that lies in a cell.
    pub fn rows(
        &mut self,
        subject: &mut Subject,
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
            // The canvas may yet get the image's own maxval, and a thin bitmap is larger than its bytes.
            let bytes =
                shape.bytes_in_memory().max(cell.shape_in(subject.image.shape).bytes_in_memory());
            if self.sample_bytes + bytes > self.limits.sample_bytes {
                self.seal(false)?;
            }
            self.sample_bytes += bytes;
            self.directory_bytes += LONGEST_ENTRY;
            let (image, index) = (self.list(subject), self.directory.canvases.len());
            self.directory.canvases.push(Canvas {
                image,
                region: cell,
                maxval: shape.maxval,
                heights: Vec::new(),
            });
            self.canvases.open(key, index, Pixels::zeros(shape), cell.samples() * depth as u64);
        }
        if let Some(canvas) = self.canvases.get(key) {
            let region = within(region, cell);
            let spare = layout.unpack(bytes, region, &mut canvas.pixels);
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

    /// Cuts the finished canvases, or all, into segments and adds those to groups.
    fn group_finished(&mut self, all: bool) -> Result<()> {
        while let Some(open) =
            self.canvases.take_finished(|serial| all || self.over.contains(&serial))
        {
            let canvas = &mut self.directory.canvases[open.index];
            let listing = &mut self.directory.images[canvas.image];
            if self.begun.insert(canvas.image) {
                listing.keeps_indices = prefers_own_order(&open.pixels, &listing.image);
            }
            let image = &listing.image;
            let (pixels, number) = (segments::prepare(open.pixels, listing), image.shape.number);
            canvas.maxval = pixels.shape().maxval;
            let tile = segments::tile_side(
                ImageShape {
                    maxval: canvas.maxval,
                    channels: canvas.region.channels,
                    ..image.shape
                },
                self.options,
            )?;
            let segments = segments::split(pixels, self.options);
            canvas.heights = segments.iter().map(|segment| segment.shape().height).collect();
            segments
                .into_iter()
                .try_for_each(|segment| self.add_to_group(segment, number, tile))?;
        }
        Ok(())
    }

    fn add_to_group(&mut self, segment: Pixels, number: Number, tile: Option<usize>) -> Result<()> {
        let rejected = match &mut self.group {
            Some((group, None)) => group.add(segment, number, self.options.effort),
            _ => Some(segment),
        };
        if let Some(segment) = rejected {
            self.send_group()?;
            self.group = Some((Group::new(segment, number), tile));
        }
        Ok(())
    }

    fn send_group(&mut self) -> Result<()> {
        let Some((group, tile)) = self.group.take() else { return Ok(()) };
        self.directory.groups.push(group.segments());
        self.outlet.group(group, tile, self.script.position)
    }

    fn seal(&mut self, is_last: bool) -> Result<()> {
        self.group_finished(true)?;
        self.send_group()?;
        for (serial, &index) in &self.listed {
            self.directory.images[index].continues = !is_last && !self.over.contains(serial);
        }
        (self.directory_bytes, self.sample_bytes, self.listed, self.over, self.begun) =
            Default::default();
        self.outlet.block(Sealed {
            directory: std::mem::take(&mut self.directory),
            written: std::mem::take(&mut self.script.block),
            end: self.script.position,
            ends_in_step: self.script.open_steps() > 0,
            is_last,
        })
    }

    pub fn finish(mut self) -> Result<Summary> {
        self.seal(true)?;
        self.outlet.finish()
    }
}

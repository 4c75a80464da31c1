//! The types of a block's directory, and their serialisation.

use super::image::{put_extra, put_image, read_extra, read_image};
use super::region::{put_region, read_region};
use crate::container::limits::{BlockLimits, SEGMENT_BLOCKS, segment_rows};
use crate::error::{Error, Result};
use crate::picture::{Axes, Extra, Image, ImageShape, Number, Region, SampleOrder};
use crate::raster::{CoefficientShape, Sampling, Shape};
use crate::stream::{Fields, PutFields};
use crate::version::{Capability, Version};
use std::collections::{BTreeMap, BTreeSet};

// The flags of a listing.
const PAGE: u8 = 1;
const REPEAT: u8 = 1 << 1;
const LITERAL: u8 = 1 << 2;
const OUT_OF_TURN: u8 = 1 << 3;
const KEEPS_INDICES: u8 = 1 << 4;
const CONTINUES: u8 = 1 << 5;
const JPEG: u8 = 1 << 6;
const PLAIN_JPEG: u8 = 1 << 7;

// Codes of the other records that may appear in the list of extras. Every [`Extra`] has a lower code.
const UNLISTED_PAGES: u64 = 1 << 17;
const AXES: u64 = UNLISTED_PAGES + 1;

/// A sample order's code is its index here.
const SAMPLE_ORDERS: [SampleOrder; 3] =
    [SampleOrder::AsPages, SampleOrder::Planar, SampleOrder::Transposed];

/// The most axes of an array. It is NumPy's limit too.
pub const MOST_AXES: usize = 64;

/// A directory's entry for one image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    pub image: Image,
    /// The image's page number, counted from 0. `None` if it is not counted as a page, like an icon.
    pub page: Option<usize>,
    /// Whether an earlier block lists it too.
    pub is_repeat: bool,
    /// Whether a later block may hold more of its pixels. Losing that block then loses the image.
    pub continues: bool,
    /// Whether some of its pixels are in no canvas, and so only in literal bytes.
    pub is_literal: bool,
    /// Whether the indices into its palette are coded as they are, and not in order of brightness.
    pub keeps_indices: bool,
    /// Whether its canvases hold JPEG coefficients.
    pub is_jpeg: bool,
    /// Whether it is one JPEG picture of 8 bits, in grey or in luma and chroma, so that coefficients
    /// alone give its pixels. Only its last listing says so.
    pub is_plain_jpeg: bool,
}

/// A region of an image whose samples this block codes. Overlapping canvases are combined by
/// bitwise OR.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Canvas {
    /// An index into [`Directory::images`].
    pub image: usize,
    pub region: Region,
    /// The image's maxval, or more if a stored sample exceeds that.
    pub maxval: u64,
    /// The heights of its segments, from the top.
    pub heights: Vec<usize>,
    /// The JPEG sampling factors, if it holds coefficients. Its region may then reach past the
    /// image, as a tile does.
    pub sampling: Option<Sampling>,
}

/// Some rows of a canvas, which are coded as one raster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub canvas: usize,
    pub image: usize,
    /// The segment's place, in the coordinates of the image.
    pub region: Region,
    pub shape: ImageShape,
    pub sampling: Option<Sampling>,
}

impl Segment {
    /// The shape of the segment's JPEG coefficients. `None` if it holds pixels.
    pub fn coefficient_shape(&self) -> Option<CoefficientShape> {
        self.sampling.map(|sampling| sampling.shape(self.region.width, self.region.height))
    }
}

/// Totals of the pages that a block of literals does not list, because the list would make the file
/// grow. To learn their shapes, a reader must restore the original and run a locator on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UnlistedPages {
    pub count: u64,
    pub pixels: u64,
}

/// What a block codes: its images, their canvases, and how the canvases' segments form groups.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Directory {
    pub images: Vec<Listing>,
    pub canvases: Vec<Canvas>,
    /// How many segments each group has. The groups share out the segments of all canvases, in order.
    pub groups: Vec<usize>,
    pub extras: BTreeSet<Extra>,
    pub unlisted: Option<UnlistedPages>,
    /// The axes of each array that is no plain stack, by the number of its first page. They are those
    /// of the file or the member that starts with that page.
    pub axes: BTreeMap<usize, Axes>,
}

impl Directory {
    pub fn shape_of(&self, canvas: &Canvas) -> ImageShape {
        ImageShape {
            maxval: canvas.maxval,
            ..canvas.region.shape_in(self.images[canvas.image].image.shape)
        }
    }

    fn bytes_in_memory(&self, canvas: &Canvas) -> u64 {
        let Region { width, height, .. } = canvas.region;
        match canvas.sampling {
            Some(sampling) => sampling.shape(width, height).bytes_in_memory(),
            None => self.shape_of(canvas).bytes_in_memory(),
        }
    }

    /// The pages that no earlier block lists, with their numbers.
    pub fn new_pages(&self) -> impl Iterator<Item = (usize, &Listing)> {
        self.images
            .iter()
            .filter(|listing| !listing.is_repeat)
            .filter_map(|listing| Some((listing.page?, listing)))
    }

    /// The segments of each group.
    pub fn segments(&self) -> Vec<Vec<Segment>> {
        let mut all = self.canvases.iter().enumerate().flat_map(|(index, canvas)| {
            canvas.heights.iter().scan(0, move |bottom, &height| {
                *bottom += height;
                let (region, shape) =
                    (canvas.region.rows(*bottom - height..*bottom), self.shape_of(canvas));
                Some(Segment {
                    canvas: index,
                    image: canvas.image,
                    region,
                    shape: ImageShape { height, ..shape },
                    sampling: canvas.sampling,
                })
            })
        });
        self.groups.iter().map(|&count| all.by_ref().take(count).collect()).collect()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut next_page, mut image) = (Vec::new(), 0, 0);
        if *self == Self::default() {
            return bytes;
        }
        bytes.put_sizes(&[self.images.len(), self.canvases.len()]);
        let mut before = None;
        for listing in &self.images {
            let odd_page = listing.page.filter(|&page| page != next_page);
            let flags = [
                (listing.page.is_some(), PAGE),
                (listing.is_repeat, REPEAT),
                (listing.is_literal, LITERAL),
                (odd_page.is_some(), OUT_OF_TURN),
                (listing.keeps_indices, KEEPS_INDICES),
                (listing.continues, CONTINUES),
                (listing.is_jpeg, JPEG),
                (listing.is_plain_jpeg, PLAIN_JPEG),
            ];
            let set = flags.iter().filter(|(is_set, _)| *is_set);
            bytes.put_number(set.map(|&(_, flag)| u64::from(flag)).sum());
            odd_page.into_iter().for_each(|page| bytes.put_relative(page, next_page));
            next_page = listing.page.map_or(next_page, |page| page + 1);
            put_image(&listing.image, before.replace(&listing.image), &mut bytes);
        }
        for canvas in &self.canvases {
            bytes.put_relative(canvas.image, std::mem::replace(&mut image, canvas.image));
            let shape = self.images[image].image.shape;
            put_region(canvas.region, Region::whole(shape), &mut bytes);
            let (cuts, excess) =
                (&canvas.heights[..canvas.heights.len() - 1], canvas.maxval - shape.maxval);
            bytes.put_sizes(&[cuts.len() << 1 | usize::from(excess > 0)]);
            bytes.put_sizes(Some(excess as usize).filter(|&excess| excess > 0).as_slice());
            bytes.put_sizes(cuts);
            let factors = canvas.sampling.iter().flat_map(Sampling::factors);
            bytes.extend(factors.map(|[across, down]| across << 4 | down));
        }
        bytes.put_sizes(&self.groups);
        self.extras.iter().for_each(|&extra| put_extra(extra, &mut bytes));
        if let Some(UnlistedPages { count, pixels }) = self.unlisted {
            [UNLISTED_PAGES, count, pixels].into_iter().for_each(|number| bytes.put_number(number));
        }
        let mut before = 0;
        for (&page, Axes { lengths, order }) in &self.axes {
            bytes.put_number(AXES);
            bytes.put_relative(page, std::mem::replace(&mut before, page));
            bytes.put_one_of(*order, &SAMPLE_ORDERS);
            bytes.put_sizes(&[lengths.len()]);
            lengths.iter().for_each(|&length| bytes.put_number(length));
        }
        bytes
    }

    pub fn read(
        mut bytes: &[u8],
        version: Version,
        limits: &BlockLimits,
        max_pixels: u64,
    ) -> Result<Self> {
        let (mut directory, mut next_page) = (Self::default(), 0usize);
        if bytes.is_empty() {
            return Ok(directory);
        }
        let (images, canvases) =
            (bytes.within(0..=limits.entries)?, bytes.within(0..=limits.entries)?);
        let stands_alone = version.has(Capability::StandAloneBlocks);
        let later_flags =
            [(stands_alone, CONTINUES), (version.has(Capability::Jpeg), JPEG | PLAIN_JPEG)];
        let later_flags = later_flags.iter().filter(|(is_known, _)| *is_known);
        let all_flags = later_flags.fold(CONTINUES - 1, |all, (_, flag)| all | flag);
        for _ in 0..images {
            let flags = bytes.within(0..=all_flags.into())? as u8;
            let turn =
                if flags & OUT_OF_TURN != 0 { bytes.relative(next_page)? } else { next_page };
            let page = (flags & PAGE != 0).then_some(turn);
            next_page = page.map_or(next_page, |page| page.saturating_add(1));
            let before = directory.images.last().map(|listing| &listing.image);
            let image = read_image(&mut bytes, before, version, max_pixels)?;
            let (is_repeat, is_literal) = (flags & REPEAT != 0, flags & LITERAL != 0);
            let (keeps_indices, continues) = (flags & KEEPS_INDICES != 0, flags & CONTINUES != 0);
            directory.images.push(Listing {
                image,
                page,
                is_repeat,
                continues,
                is_literal,
                keeps_indices,
                is_jpeg: flags & JPEG != 0,
                is_plain_jpeg: flags & PLAIN_JPEG != 0,
            });
        }
        let (mut segments, mut memory) = (0, 0);
        for _ in 0..canvases {
            let canvas = directory.read_canvas(&mut bytes)?;
            segments += canvas.heights.len();
            memory += directory.bytes_in_memory(&canvas);
            if segments > limits.entries || memory > limits.sample_bytes {
                return Err(Error::damaged("a block has more pixels than the format allows"));
            }
            directory.canvases.push(canvas);
        }
        while segments > 0 {
            let count = bytes.within(1..=segments)?;
            directory.groups.push(count);
            segments -= count;
        }
        while !bytes.is_empty() {
            let mut rest = bytes;
            match rest.number()? {
                UNLISTED_PAGES if stands_alone => {
                    directory.unlisted =
                        Some(UnlistedPages { count: rest.number()?, pixels: rest.number()? });
                }
                AXES if version.has(Capability::Arrays)
                    && directory.axes.len() < limits.entries =>
                {
                    let page =
                        rest.relative(directory.axes.last_key_value().map_or(0, |last| *last.0))?;
                    let (order, count) =
                        (rest.one_of(&SAMPLE_ORDERS)?, rest.within(0..=MOST_AXES)?);
                    let lengths = (0..count).map(|_| rest.number()).collect::<Result<_>>()?;
                    directory.axes.insert(page, Axes { lengths, order });
                }
                _ => {
                    rest = bytes;
                    directory.extras.insert(read_extra(&mut rest, version)?);
                }
            }
            bytes = rest;
        }
        Ok(directory)
    }

    fn read_canvas(&self, bytes: &mut &[u8]) -> Result<Canvas> {
        let misfit = || Error::damaged("a canvas does not fit its image");
        let image = bytes.relative(self.canvases.last().map_or(0, |canvas| canvas.image))?;
        let listing = self.images.get(image).ok_or_else(misfit)?;
        let shape = listing.image.shape;
        let region = read_region(bytes, Region::whole(shape))?;
        let opening = bytes.within(0..=2 * BlockLimits::OF_FORMAT.entries)?;
        let maxval = match (opening & 1, shape.narrow(), shape.number) {
            (0, ..) => shape.maxval,
            (_, Some(narrow), Number::Unsigned) => {
                shape.maxval + bytes.within(1..=(u16::MAX - narrow.maxval).into())? as u64
            }
            _ => return Err(misfit()),
        };
        let (mut heights, mut rows_left) = (Vec::new(), region.height);
        for _ in 0..opening >> 1 {
            heights.push(bytes.within(1..=rows_left - 1)?);
            rows_left -= heights[heights.len() - 1];
        }
        heights.push(rows_left);
        let sampling =
            listing.is_jpeg.then(|| read_sampling(bytes, region.channels)).transpose()?;
        let fits = match sampling {
            Some(sampling) => {
                let blocks = |&height: &usize| sampling.shape(region.width, height).blocks();
                let mut cuts = heights.iter().rev().skip(1);
                (region.across, region.down) == (1, 1)
                    && cuts.all(|height| height % sampling.mcu_size()[1] == 0)
                    && heights.iter().all(|height| blocks(height) <= SEGMENT_BLOCKS)
            }
            None => {
                let most_rows = segment_rows(region.shape_in(shape));
                region.lies_in(shape)
                    && region.channels <= Shape::MAX_CHANNELS
                    && heights.iter().all(|&height| height <= most_rows)
            }
        };
        if fits { Ok(Canvas { image, region, maxval, heights, sampling }) } else { Err(misfit()) }
    }
}

fn read_sampling(bytes: &mut &[u8], components: usize) -> Result<Sampling> {
    let listed = bytes.exactly(components as u64)?;
    let factors = Vec::from_iter(listed.iter().map(|byte| [byte >> 4, byte & 15]));
    Sampling::new(&factors)
        .ok_or_else(|| Error::damaged("a canvas has impossible sampling factors"))
}

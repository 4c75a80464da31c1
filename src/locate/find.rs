//! What a locator reports, and to whom.

use super::calibration::Calibration;
use super::tar::TarEvent;
use crate::container::script::Table;
use crate::error::Result;
use crate::packing;
use crate::packing::palette::PaletteLayout;
use crate::packing::{Layout, Step, Unfit};
use crate::picture::{Axes, Extra, Image, Region};
use crate::stream::{ByteOrder, View};
use std::ops::Range;
use std::rc::Rc;

/// Something that a locator found. Offsets count from the start of the view in which it was found.
pub enum Find {
    Image(Located),
    /// Compressed bytes that are no image. They are opened if that pays.
    Stream {
        extent: Range<u64>,
        step: Step,
    },
    /// Offsets or lengths of an image's parts.
    Table {
        offset: u64,
        table: Table,
    },
}

pub struct Located {
    pub image: Image,
    /// Whether `info` and conversions count it. A reduced copy, an icon or a mask is no page.
    pub is_page: bool,
    /// Or why its pixels cannot be coded. Samples that lie in no part are zero.
    pub parts: Result<Vec<Part>, String>,
    /// Where the file lists its palette.
    pub palettes: Vec<(u64, PaletteLayout)>,
}

impl Located {
    /// A page whose rows follow one another, behind some steps or none.
    pub fn page(image: Image, extent: Range<u64>, steps: &[Step], layout: Layout) -> Self {
        let part = Part::new(extent, steps.into(), layout, Region::whole(image.shape));
        Self { image, is_page: true, parts: Ok(vec![part]), palettes: Vec::new() }
    }
}

/// A strip, a tile, a plane or a whole image.
#[derive(Clone)]
pub struct Part {
    /// Its byte range. The end may be too far, even past the end of the file.
    pub extent: Range<u64>,
    /// Outermost first.
    pub steps: Rc<[Step]>,
    pub layout: Layout,
    pub region: Region,
    /// How many rows the file stores. It is more than the region has for a tile that reaches below
    /// the image.
    pub stored_rows: usize,
    /// Whether its rows come in the four passes of GIF.
    pub has_gif_passes: bool,
    /// If its steps give a JPEG stream, in place of rows in its layout. Then all the image's parts do.
    pub jpeg: Option<JpegStream>,
}

/// What a file says of a JPEG stream in it.
#[derive(Clone, Default)]
pub struct JpegStream {
    /// Marker segments that count as if they came first, such as TIFF's JPEGTables. If the last is
    /// SOS, the stream is a bare scan.
    pub prelude: Rc<[u8]>,
    /// Whether three components are RGB, where they would usually be luma and chroma.
    pub is_rgb: bool,
    /// Whether four components are CMYK or YCCK with zero for full ink, as Adobe writes them.
    pub has_inverted_inks: bool,
}

impl Part {
    pub fn new(extent: Range<u64>, steps: Rc<[Step]>, layout: Layout, region: Region) -> Self {
        Self {
            extent,
            steps,
            layout,
            region,
            stored_rows: region.height,
            has_gif_passes: false,
            jpeg: None,
        }
    }

    pub fn jpeg(extent: Range<u64>, steps: Rc<[Step]>, region: Region, jpeg: JpegStream) -> Self {
        Self {
            jpeg: Some(jpeg),
            ..Self::new(extent, steps, Layout::new(8, ByteOrder::Big), region)
        }
    }

    pub fn is_interlaced(&self) -> bool {
        self.has_gif_passes
            || self
                .steps
                .iter()
                .any(|step| matches!(step, Step::Filters(rows) if rows.is_interlaced))
    }

    /// The regions whose rows it stores, in their order: its own, or the passes of an interlacing.
    pub fn passes(&self) -> Vec<Region> {
        if self.has_gif_passes {
            self.region.gif_passes().collect()
        } else if self.is_interlaced() {
            self.region.adam7().collect()
        } else {
            vec![self.region]
        }
    }

    /// How many bytes its rows take once its `innermost` steps have packed them, if that is fixed.
    pub fn length_under(&self, innermost: &[Step]) -> Option<u64> {
        let stored = self.layout.stride(self.region) as u64 * self.stored_rows as u64;
        let stored = self.jpeg.is_none().then_some(stored)?;
        innermost
            .iter()
            .rev()
            .try_fold(stored, |length, &step| packing::encode::packed_length(step, length))
    }
}

/// What became of an image.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// The offset up to which its last part was coded.
    pub end: u64,
    /// The bytes of rows that its parts held, a row that was cut short included.
    pub row_bytes: u64,
    /// Why some of its parts stayed literal, if they were tried and did.
    pub fault: Option<Unfit>,
}

/// What became of a stream.
#[derive(Clone, Copy)]
pub struct Unpacked {
    /// How many of its bytes were taken.
    pub length: u64,
    /// Why it was not unpacked to its end.
    pub fault: Option<Unfit>,
}

/// The receiver of a locator's reports: the encoder's walker, or the page reader of a conversion.
/// It goes through a file from front to back, so bytes before the last thing reported may no longer
/// be readable.
pub trait FindSink {
    /// Codes finds, which may come in any order. Their pages are numbered as they come.
    /// Returns an outcome for each image.
    fn found(&mut self, file: View, finds: Vec<Find>) -> Result<Vec<Outcome>>;

    /// Codes the stream that `packed` starts with, and lets `inside` search what it holds.
    fn open(
        &mut self,
        packed: View,
        step: Step,
        inside: &mut dyn FnMut(&mut dyn FindSink, View) -> Result<()>,
    ) -> Result<Unpacked>;

    /// Leaves all bytes before an offset literal, so that a pipe need not keep them.
    fn pass(&mut self, file: View, offset: u64) -> Result<()>;

    /// Hears where the members of a tar archive lie, if the archive is the whole file.
    fn tar_event(&mut self, _file: View, _event: TarEvent) -> Result<()> {
        Ok(())
    }

    /// Hears the axes of the array that the pages which follow make up. They are the axes of
    /// the file, or of a member, only if no page of that came before.
    fn axes(&mut self, _axes: Axes) {}

    /// Hears what the values of the pages that follow mean. Each page takes the next calibration, and
    /// the last one serves all later pages.
    fn calibrate(&mut self, _calibrations: Vec<Calibration>) {}

    /// Notes something that the file holds beside its pages.
    fn note(&mut self, extra: Extra);

    /// Notes a fault that is let pass, for the user.
    fn remark(&mut self, cause: String);
}

//! Reads pages straight from an original file. A page that stayed literal has no group to decode,
//! so its file is restored, and a locator finds the pixels there.

use super::assembler::Assembler;
use super::jpeg;
use super::selection::{Selection, only_auxiliary_pages};
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::locate::{self, Calibration, Find, FindSink, Located, Locator, Outcome, Part, Unpacked};
use crate::packing::{Step, Unfit};
use crate::picture::{Axes, Extra, Image, ImageShape, Pixels, Region};
use crate::pipeline::encode::with_least_maxval;
use crate::pipeline::inspect::check_pages;
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::unpacking::{Allowance, PackedStream, Unpacking};
use crate::stream::{CHUNK, Spool, Store, View};
use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::fmt::Display;

/// About how many stored bytes are turned into pixels at once.
const BAND_BYTES: usize = 16 * CHUNK;

/// Gives a sink the wanted pages of a file that is not compressed.
pub fn extract_located(
    original: &dyn Store,
    selection: &Selection,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    let mut count = 0;
    let wanted: Wanted = Some((selection, sink));
    let summary = read(original, wanted, &mut |_| count += 1, job.options.max_pixels)?;
    selection.check_pages(count)?;
    if summary.images == 0 {
        return Err(only_auxiliary_pages());
    }
    Ok(summary)
}

/// The shape of each page of a file that is not compressed.
pub fn located_shapes(original: &dyn Store) -> Result<Vec<ImageShape>> {
    let mut shapes = Vec::new();
    read(original, None, &mut |page| shapes.push(page.image.shape), u64::MAX).map(|_| shapes)
}

/// Each page of a file that is not compressed, as [`extract_located`] would give it.
pub fn located_images(original: &dyn Store) -> Result<Vec<Image>> {
    let mut images = Vec::new();
    let mut note = |page: &Located| {
        images.push(jpeg::as_decoded(&page.image, page.parts.as_deref().unwrap_or_default()))
    };
    read(original, None, &mut note, u64::MAX).map(|_| images)
}

type Wanted<'a, 'b> = Option<(&'a Selection, &'a mut (dyn ImageSink + 'b))>;

/// Shows `visit` every page, wanted or not.
fn read<'a>(
    original: &dyn Store,
    wanted: Wanted<'a, '_>,
    visit: &'a mut dyn FnMut(&Located),
    max_pixels: u64,
) -> Result<Summary> {
    let (allowance, (calibrations, summary)) = (Allowance::new(), Default::default());
    let mut reader =
        PageReader { wanted, visit, allowance, pages: 0, calibrations, summary, failure: None };
    let mut locator = Locator::new(&mut reader, max_pixels, true);
    let located =
        locate::locate(&mut locator, View::of(original)).or_else(|error| locator.fault(error));
    reader.failure.map_or(located, Err).map(|()| reader.summary)
}

/// Takes a locator's reports, and reads the pixels of the wanted pages only.
struct PageReader<'a, 'b> {
    wanted: Wanted<'a, 'b>,
    allowance: Allowance,
    visit: &'a mut dyn FnMut(&Located),
    /// How many pages were reported so far.
    pages: usize,
    /// Those of the pages that come next. The last one stays.
    calibrations: VecDeque<Calibration>,
    summary: Summary,
    /// Why a page could not be given. It is kept here, since a locator passes over most errors.
    failure: Option<Error>,
}

impl FindSink for PageReader<'_, '_> {
    fn found(&mut self, file: View, finds: Vec<Find>) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        for find in finds {
            match find {
                Find::Image(located) => match self.take_image(file, &located) {
                    Ok(outcome) => outcomes.push(outcome),
                    Err(error) => {
                        self.failure = Some(error);
                        return Err(Error::Read(std::io::ErrorKind::Interrupted.into()));
                    }
                },
                Find::Stream { .. } | Find::Table { .. } => {}
            }
        }
        Ok(outcomes)
    }

    fn open(
        &mut self,
        packed: View,
        step: Step,
        inside: &mut dyn FnMut(&mut dyn FindSink, View) -> Result<()>,
    ) -> Result<Unpacked> {
        let nested = self.allowance.nested();
        let own = std::mem::replace(&mut self.allowance, nested);
        let stream =
            PackedStream { packed, step, plain_length: None, allowance: Some(own.clone()) };
        let content = Unpacking::for_reading(stream);
        let searched = inside(self, View::of(&content));
        self.allowance = own;
        searched.map(|()| content.progress())
    }

    fn pass(&mut self, file: View, offset: u64) -> Result<()> {
        file.release(offset);
        Ok(())
    }

    fn axes(&mut self, axes: Axes) {
        if let Some((_, sink)) = self.wanted.as_mut().filter(|_| self.pages == 0) {
            sink.axes(&axes);
        }
    }

    fn calibrate(&mut self, calibrations: Vec<Calibration>) {
        self.calibrations = calibrations.into();
    }

    fn note(&mut self, extra: Extra) {
        self.wanted.iter_mut().for_each(|(_, sink)| sink.leave_behind(extra));
    }

    fn remark(&mut self, _: String) {}
}

impl PageReader<'_, '_> {
    fn take_image(&mut self, file: View, located: &Located) -> Result<Outcome> {
        let (page, shape) = (self.pages, located.image.shape);
        let calibration = self.calibrations.front().copied().unwrap_or_default();
        if located.is_page {
            self.pages += 1;
            check_pages(self.pages)?;
            (self.visit)(located);
            if self.calibrations.len() > 1 {
                self.calibrations.pop_front();
            }
        }
        match &mut self.wanted {
            Some((selection, sink))
                if located.is_page
                    && (selection.passes_over(&located.image, located.parts.is_ok())
                        || sink.needs_axes()
                            && page > 0
                            && located.image.appearance.is_auxiliary) =>
            {
                sink.leave_behind(Extra::AuxiliaryImages);
                pass_over(file, located)
            }
            Some((selection, sink)) if located.is_page && selection.has_page(page) => {
                let wanted = selection.region(page, shape)?;
                self.summary.count_page(wanted.shape_in(shape));
                sink.turn_to(page);
                sink.calibrate(calibration);
                read_page(file, located, page, wanted, *sink)
            }
            _ => pass_over(file, located),
        }
    }
}

/// The error for a page, counted from 0, that cannot be made into pixels.
pub fn unreadable(page: usize, reason: &dyn Display) -> Error {
    let number = page + 1;
    Error::cannot_convert(format!(
        "page {number} is kept only as bytes, as {reason}; --page picks others"
    ))
}

fn read_page(
    file: View,
    located: &Located,
    page: usize,
    wanted: Region,
    sink: &mut dyn ImageSink,
) -> Result<Outcome> {
    let unreadable = |reason: &dyn Display| unreadable(page, reason);
    let (image, parts) = (&located.image, located.parts.as_ref().map_err(|why| unreadable(why))?);
    if parts.iter().any(|part| part.jpeg.is_some()) {
        jpeg::read_page(file, (image, parts), wanted, sink, &unreadable)?;
        return Ok(Outcome::default());
    }
    let mut assembler = Assembler::begin(image, wanted, sink)?;

    // The assembler needs bands sorted by top row, so parts interleave, and each is kept unpacked
    // until its last band.
    let mut bands =
        Vec::from_iter(parts.iter().enumerate().flat_map(|(index, part)| bands_of(index, part)));
    bands.retain(|band| band.region.meets(wanted));
    bands.sort_by_key(|band| band.region.top);
    let last_bands: HashMap<usize, usize> = bands.iter().map(|band| band.part).zip(0..).collect();
    let (mut open_parts, mut outcome) = (HashMap::new(), pass_over(file, located)?);
    for (turn, band) in bands.iter().enumerate() {
        let part = &parts[band.part];
        let rows = match open_parts.entry(band.part) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let (rows, own) = StoredRows::of(file, part)?;
                own.fault.map_or(Ok(()), |fault| Err(unreadable(&fault)))?;
                outcome.end = outcome.end.max(own.end);
                entry.insert(rows)
            }
        };
        assembler.add(band.region, band.read(rows.view(), part, image)?, sink)?;
        if last_bands[&band.part] == turn {
            open_parts.remove(&band.part);
        }
    }
    assembler.finish(sink).map(|()| outcome)
}

/// Skips an image whose pixels are not wanted, and returns the outcome that its locator needs.
/// Compressed parts are taken on trust. A raw or ASCII part is measured, as the next image of a
/// Netpbm file starts where it ends.
fn pass_over(file: View, located: &Located) -> Result<Outcome> {
    match located.parts.as_deref() {
        Ok([part @ Part { jpeg: None, .. }])
            if matches!(part.steps[..], [] | [Step::PlainText(_)]) =>
        {
            Ok(StoredRows::of(file, part)?.1)
        }
        _ => Ok(Outcome::default()),
    }
}

/// The rows of a part, as its layout stores them.
enum StoredRows<'a> {
    InFile(View<'a>),
    Unpacked(Spool),
}

impl<'a> StoredRows<'a> {
    fn of(file: View<'a>, part: &Part) -> Result<(Self, Outcome)> {
        let stored = |pass: &Region| part.layout.stride(*pass) as u64 * pass.height as u64;
        let (bytes, length) =
            (file.slice(part.extent.clone()), part.passes().iter().map(stored).sum());
        let (rows, unpacked) = if part.steps.is_empty() {
            let present = bytes.slice(0..length).length()?;
            (Self::InFile(bytes), Unpacked { length: present, fault: None })
        } else {
            let mut rows = Spool::default();
            let unpacked = unpack(bytes, &part.steps, part, length, &mut rows)?;
            (Self::Unpacked(rows), unpacked)
        };
        let row_bytes = rows.view().slice(0..length).length()?;
        let fault = (row_bytes < length).then(|| unpacked.fault.unwrap_or(Unfit::Truncated));
        Ok((
            rows,
            Outcome { end: part.extent.start.saturating_add(unpacked.length), row_bytes, fault },
        ))
    }

    fn view(&self) -> View<'_> {
        match self {
            Self::InFile(view) => *view,
            Self::Unpacked(spool) => View::of(spool),
        }
    }
}

/// Undoes `steps`, outermost first, and adds the first `length` plain bytes to `rows`.
pub(super) fn unpack(
    packed: View,
    steps: &[Step],
    part: &Part,
    length: u64,
    rows: &mut Spool,
) -> Result<Unpacked> {
    let Some((&step, inner)) = steps.split_first() else {
        // One byte more lets the innermost step see its end.
        let mut plain = packed.slice(0..length.saturating_add(1));
        while rows.push_some(&mut plain)? {}
        return Ok(Unpacked { length, fault: None });
    };
    if !step.is_valid() {
        return Ok(Unpacked { length: 0, fault: Some(Unfit::Unusual("its rows are too long")) });
    }
    let stream =
        PackedStream { packed, step, plain_length: part.length_under(inner), allowance: None };
    let content = Unpacking::for_reading(stream);
    let inner_fault = unpack(View::of(&content), inner, part, length, rows)?.fault;
    // An inner stream that ends early is explained by the outer one that broke off.
    let Unpacked { length, fault } = content.progress();
    Ok(Unpacked { length, fault: inner_fault.filter(|&inner| inner != Unfit::Truncated).or(fault) })
}

/// Some consecutive stored rows of a part.
struct Band {
    /// The part's place among those of its image.
    part: usize,
    region: Region,
    /// Where the rows start among the part's stored rows.
    offset: u64,
}

fn bands_of(index: usize, part: &Part) -> Vec<Band> {
    let (mut bands, mut offset) = (Vec::new(), 0);
    for pass in part.passes() {
        let stride = part.layout.stride(pass);
        let at_once = (BAND_BYTES / stride).max(1);
        for first in (0..pass.height).step_by(at_once) {
            let end = pass.height.min(first + at_once);
            let rows = if part.layout.is_bottom_up {
                pass.height - end..pass.height - first
            } else {
                first..end
            };
            bands.push(Band { part: index, region: pass.rows(rows), offset });
            offset += (end - first) as u64 * stride as u64;
        }
    }
    bands
}

impl Band {
    fn read(&self, rows: View, Part { layout, .. }: &Part, image: &Image) -> Result<Pixels> {
        let bytes = rows.read(self.offset, layout.stride(self.region) * self.region.height)?;
        // A sample may be stored in more bits than the maxval has, and may use them.
        let maxval = ImageShape::maxval_of(image.shape.depth().max(layout.depth + layout.shift));
        let shape = ImageShape { maxval, ..self.region.shape_in(image.shape) };
        let mut pixels = Pixels::zeros(shape);
        layout.unpack(&bytes, Region::whole(shape), &mut pixels);
        Ok(with_least_maxval(pixels, image.shape))
    }
}

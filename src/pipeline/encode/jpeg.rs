//! Goes through a JPEG stream. Its marker segments are literals, and its scans are read into canvases.
//!
//! A scan goes one of three ways. One that has all of a tile takes its place in the image's
//! mosaic. One that has all of a larger picture streams, a band at a time, through any number of
//! blocks. The scans of a progressive picture fill one canvas, which must fit a block.

use super::draft::{CanvasHandle, OpenImage};
use super::mosaic::Picture;
use super::scans::{CodedScan, ScanKey};
use super::walker::Walker;
use crate::container::Method;
use crate::container::limits::SEGMENT_BLOCKS;
use crate::container::script::CanvasScan;
use crate::error::{Error, Result};
use crate::locate::{self, Find, FindSink, JpegStream};
use crate::packing::Unfit;
use crate::packing::jpeg::encode::markers::{EOI, MarkerSegment, SOI};
use crate::packing::jpeg::encode::{Effect, Headers, Progress, ScanReader, Stretch};
use crate::packing::jpeg::{End, Grid, Pass, Scan};
use crate::picture::Region;
use crate::raster::{Coefficients, Sampling};
use crate::stream::View;

/// No longer scan is looked for among the earlier ones.
const LONGEST_REPEAT: u64 = 1 << 20;
/// A thumbnail may have a thumbnail, but no more.
const DEEPEST_THUMBNAIL: usize = 2;

/// Why a scan is not coded to its end.
enum Stop {
    Unfit(Unfit),
    Failed(Error),
}

impl From<Unfit> for Stop {
    fn from(fault: Unfit) -> Self {
        Self::Unfit(fault)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A stream that is being coded.
struct Stream<'a> {
    /// The walker's level, up to the stream's end.
    bytes: View<'a>,
    /// In the image.
    region: Region,
    headers: Headers,
    /// Whether its file has other streams, which its scan may repeat.
    has_peers: bool,
    /// The canvas that its scans share, if it has several.
    canvas: Option<CanvasHandle>,
    progress: Progress,
    /// What became of its scans: nothing yet, or the first fault among them.
    outcome: Option<Result<(), Unfit>>,
}

/// Where a scan's picture lies.
struct Target {
    ticket: CanvasHandle,
    sampling: Sampling,
    canvas_width: usize,
    region: Region,
}

impl Walker<'_, '_> {
    /// Codes the stream that starts at the position, and holds a region of an image. Returns why
    /// some of its scans stay literal, if any do.
    pub fn jpeg(
        &mut self,
        subject: &mut OpenImage,
        (jpeg, region): (&JpegStream, Region),
        end: u64,
    ) -> Result<Option<Unfit>> {
        if self.shared.draft.options.method != Method::Census {
            return Ok(Some(Unfit::Unusual("it is JPEG, and this method takes only pixels")));
        }
        let (bytes, start) = (self.level.slice(0..end), self.position);
        let (headers, canvas, progress, outcome) = Default::default();
        let has_peers = end != u64::MAX || self.shared.draft.script.open_steps() > 0;
        let mut stream = Stream { bytes, region, headers, has_peers, canvas, progress, outcome };

        let (prelude, mut offset) = (jpeg.prelude.to_vec(), 0);
        while let Some(segment) = MarkerSegment::next(View::of(&prelude), offset)? {
            if let Effect::Scan(scan) = stream.headers.take(&segment, View::of(&prelude))? {
                self.scan(subject, &mut stream, scan)?;
            }
            offset = segment.parameters.end;
        }
        while let Some(segment) = MarkerSegment::next(bytes, self.position)? {
            if stream.outcome.is_some_and(|outcome| outcome.is_err()) {
                self.unread_scan_to(segment.start)?;
            }
            if segment.marker == SOI && self.position > start {
                self.literals_to(segment.start)?;
                break;
            }
            if !self.marker_segment(subject, &mut stream, &segment, end)? || segment.marker == EOI {
                break;
            }
        }
        stream.canvas.map(|ticket| self.shared.draft.close_bands(ticket)).transpose()?;
        let is_whole_page = subject.page.is_some() && region == Region::whole(subject.image.shape);
        if is_whole_page
            && stream.outcome == Some(Ok(()))
            && stream.headers.is_plain()
            && !jpeg.is_rgb
        {
            self.shared.draft.mark_plain_jpeg(subject);
        }
        let no_scan = stream.headers.frame.and_then(|frame| frame.sampling().err());
        Ok(match stream.outcome {
            Some(outcome) => outcome.err(),
            None => no_scan.or(Some(Unfit::Broken("its JPEG data has no scan"))),
        })
    }

    /// Keeps as literals what is left of a scan that could not be read.
    fn unread_scan_to(&mut self, end: u64) -> Result<()> {
        self.shared.draft.script.is_in_scan = true;
        let kept = self.literals_to(end);
        self.shared.draft.script.is_in_scan = false;
        kept.map(drop)
    }

    /// Codes a segment, with its scan if it starts one. Returns whether all of the segment is there.
    fn marker_segment(
        &mut self,
        subject: &mut OpenImage,
        stream: &mut Stream,
        segment: &MarkerSegment,
        end: u64,
    ) -> Result<bool> {
        let parameters = segment.parameters.clone();
        let effect = stream.headers.take(segment, stream.bytes)?;
        match &effect {
            Effect::HuffmanTables(lookups) => {
                self.literals_to(parameters.start)?;
                for lookup in lookups {
                    self.shared.draft.huffman_table(lookup.clone())?;
                    self.advance(lookup.table.bytes().len() as u64);
                }
            }
            Effect::Application if self.shared.thumbnail_depth < DEEPEST_THUMBNAIL => {
                let held = stream.bytes.slice(parameters.clone());
                let finds = locate::jpeg::thumbnails(held, self.shared.draft.options.max_pixels)?
                    .into_iter()
                    .map(Find::Image);
                self.shared.thumbnail_depth += 1;
                let found = self.found(held, finds.collect());
                self.shared.thumbnail_depth -= 1;
                found?;
            }
            _ => {}
        }
        let is_whole = self.literals_to(parameters.end.min(end))? && parameters.end <= end;
        if let (Effect::Scan(scan), true) = (effect, is_whole) {
            self.scan(subject, stream, scan)?;
        }
        Ok(is_whole)
    }

    /// Codes as much as it can of the scan at the position.
    fn scan(
        &mut self,
        subject: &mut OpenImage,
        stream: &mut Stream,
        scan: Result<Scan, Unfit>,
    ) -> Result<()> {
        let outcome =
            match scan.map_err(Stop::from).and_then(|scan| self.route(subject, stream, scan)) {
                Ok(()) => Ok(()),
                Err(Stop::Unfit(fault)) => Err(fault),
                Err(Stop::Failed(error)) => return Err(error),
            };
        stream.outcome = Some(stream.outcome.unwrap_or(Ok(())).and(outcome));
        Ok(())
    }

    fn route(
        &mut self,
        subject: &mut OpenImage,
        stream: &mut Stream,
        scan: Scan,
    ) -> Result<(), Stop> {
        let picture = stream.picture()?;
        stream.progress.start(&scan)?;
        self.shared.draft.make_room()?;
        let is_sequential = scan.pass == Pass::Sequential;
        let bytes = picture.sampling.shape(picture.width, picture.height).bytes_in_memory();
        if is_sequential && scan.members().count() == picture.sampling.factors().len() {
            self.whole_scan(subject, stream, (scan, &picture))?;
        } else if bytes <= self.shared.draft.limits.sample_bytes {
            let ticket = match stream.canvas {
                Some(ticket) => ticket,
                None => *stream.canvas.insert(self.open_canvas(subject, stream, &picture, 0)?),
            };
            let target = Target::all_of(ticket, &picture);
            if !scan.pass.is_first() && !self.shared.draft.scans.allows(target.blocks(&scan)) {
                return Err(Unfit::Unusual("it has too many scans").into());
            }
            self.stretch(&mut self.reader(stream, scan)?, (stream, &scan), target, true)?;
        } else if is_sequential {
            let (scan, picture) = alone(scan, &picture);
            self.stream_bands(subject, stream, scan, &picture)?;
        } else {
            return Err(
                Unfit::Unusual("it is progressive, and its coefficients pass 256 MiB").into()
            );
        }
        stream.progress.finish(&scan);
        Ok(())
    }

    /// Codes a sequential scan of all components.
    fn whole_scan(
        &mut self,
        subject: &mut OpenImage,
        stream: &Stream,
        (scan, picture): (Scan, &Picture),
    ) -> Result<(), Stop> {
        let key = if stream.has_peers { self.key_of(stream, &scan)? } else { None };
        if let Some(earlier) = key.as_ref().and_then(|key| self.shared.draft.scans.recall(key)) {
            self.shared.draft.list(subject);
            self.shared.draft.scan(&earlier, &stream.headers.tables)?;
            self.advance(earlier.length);
            return Ok(());
        }
        let mut reader = self.reader(stream, scan)?;
        let is_one_band = picture.band_height(self.shared.draft.band_blocks()) >= picture.height;
        let (target, is_last) = match self.tile(subject, stream.region, picture)? {
            Some(tile) => tile,
            None if is_one_band => {
                (Target::all_of(self.open_canvas(subject, stream, picture, 0)?, picture), true)
            }
            None => return self.stream_bands(subject, stream, scan, picture),
        };
        let ticket = target.ticket;
        let coded = self.stretch(&mut reader, (stream, &scan), target, true);
        // A block that was sealed meanwhile has taken the scan's canvas with it.
        if let (Some(key), Ok(coded), Some(_)) = (key, &coded, self.shared.draft.bands(ticket)) {
            self.shared.draft.scans.remember(key, coded.clone());
        }
        if is_last {
            self.shared.draft.close_bands(ticket)?;
        }
        coded.map(drop)
    }

    /// The key of the scan at the position, if it is short.
    fn key_of(&self, stream: &Stream, scan: &Scan) -> Result<Option<ScanKey>> {
        let near = stream.bytes.after(self.position).slice(0..LONGEST_REPEAT);
        let length = match MarkerSegment::next(near, 0)? {
            Some(next) => next.start,
            None if near.reaches(LONGEST_REPEAT)? => return Ok(None),
            None => LONGEST_REPEAT,
        };
        let lookups = scan.slots().filter_map(|slot| stream.headers.tables.lookup(slot));
        let tables = lookups.map(|lookup| lookup.table.clone()).collect();
        Ok(Some((tables, near.read(0, length as usize)?)))
    }

    /// The place of a part in the image's mosaic, and whether it is the last of its canvas.
    fn tile(
        &mut self,
        subject: &mut OpenImage,
        part: Region,
        picture: &Picture,
    ) -> Result<Option<(Target, bool)>> {
        let Some(mut mosaic) = subject.mosaic.take() else { return Ok(None) };
        let draft = &mut self.shared.draft;
        let (ticket, cell) = match mosaic.open.take() {
            Some((ticket, cell))
                if mosaic.corner_in(&cell, part).is_some() && draft.bands(ticket).is_some() =>
            {
                (ticket, cell)
            }
            other => {
                other.map(|(ticket, _)| draft.close_bands(ticket)).transpose()?;
                let Some(cell) = mosaic.cell_from(part, picture, draft.band_blocks()) else {
                    return Ok(None);
                };
                (draft.open_bands(subject, cell.region, &cell.tile, cell.region.height)?, cell)
            }
        };
        // Parts that differ in their tables or sampling get canvases of their own from here on.
        let Some((corner, is_last)) =
            mosaic.corner_in(&cell, part).filter(|_| picture.fits_in(&cell.tile))
        else {
            return draft.close_bands(ticket).map(|()| None);
        };
        let (sampling, canvas_width) = (picture.sampling, cell.region.width);
        mosaic.open = Some((ticket, cell));
        subject.mosaic = Some(mosaic);
        Ok(Some((
            Target { ticket, sampling, canvas_width, region: picture.region_at(corner) },
            is_last,
        )))
    }

    /// Codes a sequential scan with a canvas for each band.
    fn stream_bands(
        &mut self,
        subject: &mut OpenImage,
        stream: &Stream,
        scan: Scan,
        picture: &Picture,
    ) -> Result<(), Stop> {
        let mut reader = self.reader(stream, scan)?;
        let band_height = picture.band_height(self.shared.draft.band_blocks());
        for top in (0..picture.height).step_by(band_height) {
            let band = Picture { height: band_height.min(picture.height - top), ..picture.clone() };
            let ticket = self.open_canvas(subject, stream, &band, top)?;
            let is_last = top + band.height == picture.height;
            let coded =
                self.stretch(&mut reader, (stream, &scan), Target::all_of(ticket, &band), is_last);
            self.shared.draft.close_bands(ticket)?;
            coded?;
        }
        Ok(())
    }

    /// Opens a canvas for a picture that starts at a row of its stream's.
    fn open_canvas(
        &mut self,
        subject: &mut OpenImage,
        stream: &Stream,
        picture: &Picture,
        top: usize,
    ) -> Result<CanvasHandle> {
        let Region { left, first_channel, .. } = stream.region;
        let region = Region { first_channel, ..picture.region_at([left, stream.region.top + top]) };
        let band_height = picture.band_height(self.shared.draft.band_blocks());
        self.shared.draft.open_bands(subject, region, picture, band_height)
    }

    fn reader<'a>(&self, stream: &Stream<'a>, scan: Scan) -> Result<ScanReader<View<'a>>, Unfit> {
        ScanReader::new(stream.bytes.after(self.position), scan, &stream.headers.tables)
    }

    /// Reads the next stretch of a scan into its canvas, and adds it to the script.
    fn stretch(
        &mut self,
        reader: &mut ScanReader<View>,
        (stream, scan): (&Stream, &Scan),
        target: Target,
        is_last: bool,
    ) -> Result<CodedScan, Stop> {
        let draft = &mut self.shared.draft;
        let bands =
            draft.bands(target.ticket).ok_or(Unfit::Unusual("its scans lie too far apart"))?;
        let (grid, mcu_height) = (target.grid(scan), target.sampling.mcu_size()[1]);
        let Stretch { scan, corrections, length, fault } = reader
            .read(&grid, (bands, target.region.top / mcu_height), is_last)
            .map_err(Error::Read)?;
        // The canvas will lose the rows that no scan came to.
        let filled = bands.iter().map(Coefficients::filled_mcu_rows).sum::<usize>() * mcu_height;
        let height = target.region.height.min(filled - target.region.top);
        let instruction = CanvasScan {
            canvas: target.ticket.canvas,
            region: Region { height, ..target.region },
            scan,
            corrections: corrections.len(),
        };
        let blocks = grid.blocks_until(scan.end) as u64;
        let coded = CodedScan { instruction, corrections, length, blocks };
        if blocks > 0 {
            draft.scans.earn(&coded);
            draft.scan(&coded, &stream.headers.tables)?;
            self.advance(length);
        }
        fault.map_or(Ok(coded), |fault| Err(fault.into()))
    }
}

impl Stream<'_> {
    /// What its frame says. A TIFF file may leave the size to its tags.
    fn picture(&self) -> Result<Picture, Unfit> {
        let frame = self.headers.frame.as_ref().ok_or(Unfit::Broken("a scan has no frame"))?;
        let or_else = |own: usize, stated: usize| if own == 0 { stated } else { own };
        let picture = Picture {
            width: or_else(frame.width, self.region.width),
            height: or_else(frame.height, self.region.height),
            sampling: frame.sampling()?,
            quantisers: self.headers.tables.quantisers(frame),
        };
        let is_too_wide = picture.sampling.shape(picture.width, 1).blocks() > SEGMENT_BLOCKS;
        if is_too_wide { Err(Unfit::Unusual("its rows are too long")) } else { Ok(picture) }
    }
}

impl Target {
    fn all_of(ticket: CanvasHandle, picture: &Picture) -> Self {
        let (sampling, canvas_width) = (picture.sampling, picture.width);
        Self { ticket, sampling, canvas_width, region: picture.region_at([0, 0]) }
    }

    fn grid(&self, scan: &Scan) -> Grid {
        Grid::new(scan, self.sampling, self.canvas_width, self.region)
    }

    fn blocks(&self, scan: &Scan) -> u64 {
        self.grid(scan).blocks_until(End::Padded) as u64
    }
}

/// A scan of some components, as that of a picture which has no others.
fn alone(mut scan: Scan, picture: &Picture) -> (Scan, Picture) {
    let (mut factors, mut quantisers) = (Vec::new(), Vec::new());
    for member in scan.members.iter_mut().flatten() {
        let component = usize::from(std::mem::replace(&mut member.component, factors.len() as u8));
        factors.push(picture.sampling.factors()[component]);
        quantisers.push(picture.quantisers[component]);
    }
    let sampling = Sampling::new(&factors).unwrap_or(picture.sampling);
    // The size shrinks with the largest factor that is left, so the scan keeps its number of MCUs.
    let side = |axis: usize, side: usize| {
        let largest = factors.iter().fold(1, |most, own| most.max(usize::from(own[axis])));
        (side * 8 * largest).div_ceil(picture.sampling.mcu_size()[axis])
    };
    let (width, height) = (side(0, picture.width), side(1, picture.height));
    (scan, Picture { width, height, sampling, quantisers })
}

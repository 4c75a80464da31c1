//! Streams of lossless JPEG and of JPEG-LS, wherever they lie. Each scan becomes a part, whose step
//! holds what the marker segments say of it. The segments themselves stay literal.

use super::find::Part;
use crate::error::Result;
use crate::packing::jpeg::Slot;
use crate::packing::jpeg::encode::markers::{APP0, DRI, EOI, MarkerSegment, SOI, SOS};
use crate::packing::jpeg::encode::{Frame, Headers};
use crate::packing::lossless_jpeg::huffman::{CategoryTable, HuffmanScan};
use crate::packing::lossless_jpeg::ls::LsScan;
use crate::packing::lossless_jpeg::{MOST_COMPONENTS, Rows};
use crate::packing::{Layout, Step};
use crate::picture::{ImageShape, Number, Region};
use crate::stream::{ByteOrder, View};
use std::ops::Range;

const SOF_LOSSLESS: u8 = 0xc3;
pub const SOF_LS: u8 = 0xf7;
/// The preset parameters of JPEG-LS.
const LSE: u8 = 0xf8;
const APP8: u8 = APP0 + 8;

const SENSELESS: &str = "a scan's header makes no sense";

pub fn is_lossless(frame: &Frame) -> bool {
    matches!(frame.marker, SOF_LOSSLESS | SOF_LS)
}

/// Gives a frame its size from the segment that JPEG-LS has for sides of more than 65,535.
pub fn take_size(headers: &mut Headers, segment: &MarkerSegment, stream: View) -> Result<()> {
    if let (LSE, Some(frame)) = (segment.marker, &mut headers.frame)
        && let [4, bytes @ 2..=4, sides @ ..] = &segment.read(stream)?[..]
        && sides.len() == 2 * usize::from(*bytes)
    {
        let (height, width) = sides.split_at(sides.len() / 2);
        [frame.width, frame.height] =
            [width, height].map(|side| ByteOrder::Big.number(side) as usize);
    }
    Ok(())
}

/// What the file around a stream says of its samples.
#[derive(Clone, Copy)]
pub struct Destination {
    pub image: ImageShape,
    pub region: Region,
    /// More than the region has, for a tile that reaches past the image.
    pub stored_width: usize,
    pub stored_rows: usize,
    /// See [`Layout::flips_top_bit`].
    pub flips_top_bit: bool,
    /// The fewest bits in which a stream may hold a sample with its sign. Narrower ones have none.
    pub signed_bits: usize,
    /// See [`HuffmanScan::has_long_category`].
    pub has_long_category: bool,
}

impl Destination {
    pub fn whole(image: ImageShape) -> Self {
        Self {
            image,
            region: Region::whole(image),
            stored_width: image.width,
            stored_rows: image.height,
            flips_top_bit: false,
            signed_bits: 0,
            has_long_category: false,
        }
    }
}

/// What was found in a stream.
pub struct Scans {
    /// None unless the stream is lossless. Otherwise a part for each scan, or why there are none.
    pub parts: Option<Result<Vec<Part>, String>>,
    /// How many bytes were looked at.
    pub searched: u64,
}

/// Reads the stream in an extent of a file. The segments of `prelude` count as if they came first.
pub fn scans(
    file: View,
    extent: Range<u64>,
    prelude: &[u8],
    destination: Destination,
) -> Result<Scans> {
    let stream = file.slice(extent.clone());
    if stream.array(0)? != Some([0xff, SOI]) {
        return Ok(Scans { parts: None, searched: 0 });
    }
    let (mut reader, prelude, mut offset) = (SegmentReader::default(), prelude.to_vec(), 0);
    while let Some(segment) = MarkerSegment::next(View::of(&prelude), offset)? {
        reader.take(&segment, View::of(&prelude))?;
        offset = segment.parameters.end;
    }

    let (mut parts, mut is_scanned) = (Vec::new(), Vec::new());
    let mut next = MarkerSegment::next(stream, 2)?;
    let obstacle = loop {
        let Some(segment) = next.clone().filter(|own| !matches!(own.marker, SOI | EOI)) else {
            break Some("the data ends early");
        };
        reader.take(&segment, stream)?;
        let frame = reader.headers.frame.as_ref();
        if frame.map_or(segment.marker == SOS, |frame| !is_lossless(frame)) {
            break None;
        }
        next = MarkerSegment::next(stream, segment.parameters.end)?;
        let (SOS, Some(frame)) = (segment.marker, frame) else { continue };
        let end = next.as_ref().map_or(extent.end, |next| extent.start + next.start);
        let data = (extent.start + segment.parameters.end).min(end)..end;
        is_scanned.resize(frame.components.len(), false);
        match reader.part(frame, &segment.read(stream)?, data, destination, &mut is_scanned) {
            Ok(part) => parts.push(part),
            Err(obstacle) => break Some(obstacle),
        }
        if !is_scanned.contains(&false) {
            break None;
        }
    };
    let searched = next.map_or_else(|| stream.length(), |next| Ok(next.parameters.end))?;
    let parts = obstacle.map_or(Ok(parts), |obstacle| Err(obstacle.into()));
    let is_lossless = reader.headers.frame.as_ref().is_some_and(is_lossless);
    Ok(Scans { parts: is_lossless.then_some(parts), searched: searched + offset })
}

/// What the segments so far have said.
#[derive(Default)]
struct SegmentReader {
    headers: Headers,
    /// In samples of a component, or in lines for JPEG-LS, which may give it in up to 4 bytes.
    restart_interval: usize,
    /// MAXVAL, T1 to T3 and RESET. Zero stands for the default.
    presets: [u16; 5],
    /// Whether the components are not the picture's own, but went through one of HP's transforms.
    is_transformed: bool,
}

impl SegmentReader {
    fn take(&mut self, segment: &MarkerSegment, stream: View) -> Result<()> {
        self.headers.take(segment, stream)?;
        take_size(&mut self.headers, segment, stream)?;
        if matches!(segment.marker, DRI | LSE | APP8) {
            match (segment.marker, &segment.read(stream)?[..]) {
                (DRI, number) if number.len() <= 4 => {
                    self.restart_interval = ByteOrder::Big.number(number) as usize
                }
                (LSE, [1, listed @ ..]) => {
                    let words = listed.as_chunks().0.iter().copied().map(u16::from_be_bytes);
                    self.presets.iter_mut().zip(words).for_each(|(own, word)| *own = word);
                }
                (APP8, [b'm', b'r', b'f', b'x', 1..=u8::MAX]) => self.is_transformed = true,
                _ => {}
            }
        }
        Ok(())
    }

    /// The part for a scan with this header. Marks its components in `is_scanned`.
    fn part(
        &self,
        frame: &Frame,
        header: &[u8],
        extent: Range<u64>,
        destination: Destination,
        is_scanned: &mut [bool],
    ) -> Result<Part, &'static str> {
        let header = ScanHeader::parse(header).ok_or(SENSELESS)?;
        let components = header.components(frame, is_scanned)?;
        is_scanned[components.clone()].fill(true);
        let sampling = frame.components[0].sampling;
        if frame.components.iter().any(|own| own.sampling != sampling)
            || components.len() > 1 && sampling != [1, 1]
        {
            return Err("its components are subsampled");
        }

        let Destination { image, flips_top_bit, signed_bits, .. } = destination;
        let (precision, depth) = (usize::from(frame.precision), image.depth());
        let is_signed = image.number == Number::Signed || flips_top_bit;
        let is_unsigned = image.number == Number::Unsigned && !is_signed;
        let is_exact = depth % 8 == 0 && precision <= depth;
        if !(1..=16).contains(&precision) || !(2..=16).contains(&depth) || !is_unsigned && !is_exact
        {
            return Err("its stream and its header differ on the depth of a sample");
        }
        let rows = Rows {
            width: frame.width,
            components: components.len(),
            sample_bytes: precision.max(depth).div_ceil(8),
            bits: frame.precision.saturating_sub(header.point_transform),
            shift: header.point_transform,
            is_signed: is_signed && (precision >= signed_bits || frame.marker == SOF_LS),
            restart_interval: self.restart_interval as u32,
        };
        let step = match frame.marker {
            _ if !rows.is_valid() => {
                return Err("its rows are too long, or its header makes no sense");
            }
            SOF_LS => Step::JpegLs(self.ls_scan(rows, &header)?),
            _ => Step::LosslessJpeg(self.huffman_scan(rows, &header, destination)?),
        };
        let (region, stride) = place(frame, components, destination)
            .ok_or("its stream and its header differ on the size of the image")?;
        let layout =
            Layout { flips_top_bit, ..Layout::new(8 * rows.sample_bytes, ByteOrder::Little) };
        let layout = layout.with_stride(stride * rows.sample_bytes, region);
        let held_rows = rows.samples() as u64 * frame.height as u64 / stride as u64;
        let stored_rows = held_rows.min(destination.stored_rows as u64) as usize;
        let part = Part { stored_rows, ..Part::new(extent, [step].into(), layout, region) };
        if step.is_valid() { Ok(part) } else { Err(SENSELESS) }
    }

    fn huffman_scan(
        &self,
        rows: Rows,
        header: &ScanHeader,
        Destination { has_long_category, .. }: Destination,
    ) -> Result<HuffmanScan, &'static str> {
        if !self.restart_interval.is_multiple_of(rows.width) {
            return Err("it restarts within a row");
        }
        let rows = Rows { restart_interval: (self.restart_interval / rows.width) as u32, ..rows };
        let mut tables = [CategoryTable::default(); _];
        for (table, [_, selector]) in tables.iter_mut().zip(header.members) {
            let lookup = self.headers.tables.lookup(Slot::dc(selector >> 4));
            *table = CategoryTable::of(&lookup.ok_or("a Huffman table is missing")?.table);
        }
        Ok(HuffmanScan { rows, predictor: header.selection[0], has_long_category, tables })
    }

    fn ls_scan(&self, rows: Rows, header: &ScanHeader) -> Result<LsScan, &'static str> {
        let [near, interleave] = header.selection;
        if near > 0 {
            return Err("it is near-lossless JPEG-LS");
        } else if header.members.iter().any(|[_, mapping_table]| *mapping_table != 0) {
            return Err("it is JPEG-LS with a mapping table");
        } else if self.is_transformed || rows.shift > 0 {
            return Err("it is JPEG-LS with a colour or point transform");
        }
        let or = |preset: u16, default: u16| if preset == 0 { default } else { preset };
        let [maxval, presets @ .., reset] = self.presets;
        let maxval = or(maxval, u16::MAX >> (16 - rows.bits));
        // The defaults are those of C.2.4.1.1.1: the basic ones, scaled to the range of a sample.
        let (mut thresholds, mut least) = ([0; 3], 1);
        for (index, (basic, floor)) in [(3, 2), (7, 3), (21, 4)].into_iter().enumerate() {
            let scaled = match maxval {
                128.. => (maxval.min(4095) + 128) / 256 * (basic - floor) + floor,
                _ => (basic / (256 / (maxval + 1))).max(floor),
            };
            least =
                or(presets[index], if (least..=maxval).contains(&scaled) { scaled } else { least });
            thresholds[index] = least;
        }
        Ok(LsScan {
            rows,
            interleaves_samples: interleave == 2,
            maxval,
            thresholds,
            reset: or(reset, 64),
        })
    }
}

/// The parameters of an SOS segment.
struct ScanHeader<'a> {
    /// For each component, its identifier and its choice of tables.
    members: &'a [[u8; 2]],
    /// The predictor and a zero; or for JPEG-LS, NEAR and the interleave mode.
    selection: [u8; 2],
    point_transform: u8,
}

impl<'a> ScanHeader<'a> {
    fn parse(parameters: &'a [u8]) -> Option<Self> {
        let (&count, rest) = parameters.split_first()?;
        let (listed, rest) = rest.split_at_checked(2 * usize::from(count))?;
        let &[first, second, bits] = rest.first_chunk()?;
        let header = Self {
            members: listed.as_chunks().0,
            selection: [first, second],
            point_transform: bits & 15,
        };
        (1..=MOST_COMPONENTS).contains(&count.into()).then_some(header)
    }

    /// The places of its components in the frame.
    fn components(&self, frame: &Frame, is_scanned: &[bool]) -> Result<Range<usize>, &'static str> {
        // Some writers give all components one identifier, or other ones than in the frame.
        let mut free = (0..is_scanned.len()).filter(|&place| !is_scanned[place]);
        let is_named = |place: usize, [identifier, _]: [u8; 2]| {
            frame.components[place].identifier == identifier
        };
        let named = free.clone().find(|&place| is_named(place, self.members[0]));
        let first = named.or_else(|| free.next()).ok_or(SENSELESS)?;
        let places = first..first + self.members.len();
        let is_in_order = |(place, &member): (usize, &[u8; 2])| {
            is_named(place, member) || !(0..is_scanned.len()).any(|other| is_named(other, member))
        };
        let are_free = is_scanned.get(places.clone()).is_some_and(|own| !own.contains(&true));
        match are_free && places.clone().zip(self.members).all(is_in_order) {
            true => Ok(places),
            false => Err("a scan takes its components out of order"),
        }
    }
}

/// The samples that a scan holds, and how many of the scan's lie in one row of them.
fn place(
    frame: &Frame,
    components: Range<usize>,
    destination: Destination,
) -> Option<(Region, usize)> {
    let Destination { region, stored_width, .. } = destination;
    let (count, channels) = (frame.components.len(), components.len());
    if count == region.channels
        && (region.width..=stored_width).contains(&frame.width)
        && frame.height >= region.height
    {
        let first_channel = region.first_channel + components.start;
        return Some((Region { first_channel, channels, ..region }, frame.width * channels));
    }
    // DNG lets a stream have any shape with as many samples. A mosaic is often coded as two
    // components of half the width, or with two rows side by side, so that like colours meet.
    let samples = (frame.width * count) as u64 * frame.height as u64;
    let stride = stored_width * region.channels;
    let fits =
        samples.is_multiple_of(stride as u64) && samples / stride as u64 >= region.height as u64;
    (channels == count && fits).then_some((region, stride))
}

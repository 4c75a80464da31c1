//! The JPEG streams of a page: those of Technical Note 2, and the old style of TIFF 6.0.
//!
//! In the new style each strip or tile is a stream, whose tables may lie in a tag. The old style was
//! so badly specified that writers did three things: they stored one whole stream and pointed the
//! strips into it, or stored bare scans with their tables in a header, or with their tables in tags.

use super::directories::{Ifd, IfdReader};
use super::page::offsets;
use crate::error::Result;
use crate::format1::tiff::tags::{self, Tags};
use crate::locate::find::{JpegStream, Part};
use crate::locate::jpeg::{SIGNATURE, segment};
use crate::locate::lossless_jpeg::{self, Destination};
use crate::packing::jpeg::encode::markers::{
    DHT, DQT, DRI, EOI, MarkerSegment, SOF_BASELINE, SOI, SOS,
};
use crate::picture::{Extra, ImageShape, Region};
use crate::stream::View;
use std::rc::Rc;

const TABLES: u16 = 347;
const INTERCHANGE_FORMAT: u16 = 513;
const RESTART_INTERVAL: u16 = 515;
/// Each lists an offset for each component: of its quantisers, its DC table and its AC table.
pub const OLD_TABLES: [u16; 3] = [519, 520, 521];
const DNG_VERSION: u16 = 50706;

const RGB: u64 = 2;
const YCBCR: u64 = 6;
/// No more is read of a stream of tables. All twelve that it can have take less.
const LONGEST_TABLES: usize = 4096;
const MOST_SEGMENTS: usize = 64;

pub struct JpegPage {
    storage: Storage,
    /// Marker segments that each stream starts with.
    tables: Rc<[u8]>,
    is_rgb: bool,
}

enum Storage {
    /// Each strip or tile is a stream.
    Streams,
    /// One stream at this offset has the whole page.
    OneStream(u64),
    /// Each strip or tile is a bare scan. The frame's header lacks its size.
    BareScans { frame: Vec<u8>, scan: Vec<u8> },
}

/// Whether a tag only says how JPEG data is stored, so that a conversion loses nothing with it.
pub fn is_about_storage(extra: Extra) -> bool {
    matches!(extra, Extra::TiffTag(TABLES | 512..=521 | 530..=532))
}

pub fn is_jpeg(tags: &Tags) -> bool {
    // The last is that of lossy DNG.
    matches!(tags.number_or(tags::COMPRESSION, 1), 6 | 7 | 34892)
}

/// Whether an IFD declares DNG 1.0, whose writers put 16 bits after the code of category 16.
pub fn has_long_category(tags: &Tags) -> bool {
    tags.numbers(DNG_VERSION).take(2).eq([1, 0])
}

/// Whether the JPEG decoder gives RGB for a page whose tags say luma and chroma.
pub fn becomes_rgb(tags: &Tags, cell: Region) -> bool {
    is_jpeg(tags) && cell.channels == 3 && tags.number_or(tags::PHOTOMETRIC, 0) == YCBCR
}

impl JpegPage {
    pub fn of(file: View, directory: &Ifd, cell: Region) -> Result<Self> {
        let tags = &directory.tags;
        let is_rgb = tags.number_or(tags::PHOTOMETRIC, 0) == RGB;
        let (storage, tables) = match directory.locations.get(&TABLES) {
            _ if tags.number_or(tags::COMPRESSION, 1) == 6 => old_style(file, tags, cell)?,
            Some(place) => {
                let listed = file.after(place.offset).slice(0..place.count);
                (Storage::Streams, Header::read(listed)?.tables)
            }
            None => (Storage::Streams, Vec::new()),
        };
        Ok(Self { storage, tables: tables.into(), is_rgb })
    }

    /// The scans in the parts that the tags list, or why they cannot be coded. None unless the first
    /// is lossless JPEG.
    pub fn lossless_scans(
        &self,
        directories: &mut IfdReader,
        cells: &[Part],
        whole: Destination,
    ) -> Result<Option<Result<Vec<Part>, String>>> {
        let mut all = Vec::new();
        for cell in cells {
            let destination =
                Destination { region: cell.region, stored_rows: cell.stored_rows, ..whole };
            if directories.search_budget == 0 {
                return Ok(Some(
                    Err("its strips or tiles use the same bytes over and over".into()),
                ));
            }
            let scans = lossless_jpeg::scans(
                directories.file,
                cell.extent.clone(),
                &self.tables,
                destination,
            )?;
            directories.search_budget = directories.search_budget.saturating_sub(scans.searched);
            match scans.parts {
                Some(Ok(parts)) => all.extend(parts),
                None if !all.is_empty() => {
                    return Ok(Some(Err(
                        "only some of its strips or tiles are lossless JPEG".into()
                    )));
                }
                other => return Ok(other),
            }
        }
        Ok(Some(Ok(all)))
    }

    /// Makes streams of the parts that the tags list. `width` is that of a whole strip or tile.
    pub fn streams(&self, parts: Vec<Part>, page: ImageShape, width: usize) -> Vec<Part> {
        let stream = |prelude| JpegStream { prelude, is_rgb: self.is_rgb, ..JpegStream::default() };
        if let Storage::OneStream(offset) = self.storage {
            let end = parts.iter().fold(offset, |end, part| end.max(part.extent.end));
            return vec![Part::jpeg(
                offset..end,
                [].into(),
                Region::whole(page),
                stream([].into()),
            )];
        }
        let mut last: Option<(usize, Rc<[u8]>)> = None;
        let mut prelude = |height: usize| {
            let Storage::BareScans { frame, scan } = &self.storage else {
                return self.tables.clone();
            };
            let (_, prelude) = last.take().filter(|(own, _)| *own == height).unwrap_or_else(|| {
                let [high, wide] =
                    [height, width].map(|side| u16::try_from(side).unwrap_or(0).to_be_bytes());
                let frame =
                    segment(SOF_BASELINE, &[&frame[..1], &high, &wide, &frame[5..]].concat());
                (height, [&self.tables, &frame[..], scan].concat().into())
            });
            last.insert((height, prelude)).1.clone()
        };
        let part = |Part { extent, steps, region, stored_rows, .. }| {
            Part::jpeg(extent, steps, region, stream(prelude(stored_rows)))
        };
        parts.into_iter().map(part).collect()
    }
}

fn old_style(file: View, tags: &Tags, cell: Region) -> Result<(Storage, Vec<u8>)> {
    let (first, second) = (offsets(tags).next().unwrap_or(0), offsets(tags).nth(1));
    let is_stream = |offset: u64| file.array(offset).map(|start| start == Some(SIGNATURE));
    if is_stream(first)? {
        let is_cut_up = second.map(is_stream).transpose()? == Some(false);
        return Ok((
            if is_cut_up { Storage::OneStream(first) } else { Storage::Streams },
            Vec::new(),
        ));
    }
    let start = tags.number_or(INTERCHANGE_FORMAT, 0);
    let mut header = match start > 0 && is_stream(start)? {
        true => Header::read(file.after(start))?,
        false => Header::default(),
    };
    let leads_to_strips = header.scan.is_some() && (start..=start + header.length).contains(&first);
    if leads_to_strips && (second.is_none() || header.has_restarts) {
        return Ok((Storage::OneStream(start), Vec::new()));
    }

    let components = (0..cell.channels.min(4) as u8).collect::<Vec<_>>();
    let are_tables_in_tags = header.tables.is_empty();
    if are_tables_in_tags {
        header.tables = tables_in_tags(file, tags)?;
    }
    let table = |component: u8| if are_tables_in_tags { component } else { component.min(1) };
    let frame = header.frame.filter(|frame| frame.len() > 5).unwrap_or_else(|| {
        let mut factors =
            tags.numbers(tags::SUBSAMPLING).chain([2, 2]).map(|factor| factor as u8 & 7);
        let luma = factors.next().unwrap_or(2) << 4 | factors.next().unwrap_or(2);
        let is_subsampled = |own: u8| own == 0 && tags.number_or(tags::PHOTOMETRIC, 0) == YCBCR;
        let listed = components
            .iter()
            .flat_map(|&own| [own + 1, if is_subsampled(own) { luma } else { 0x11 }, table(own)]);
        [8, 0, 0, 0, 0, components.len() as u8].into_iter().chain(listed).collect()
    });
    let scan = header.scan.unwrap_or_else(|| {
        let listed = frame[6..]
            .chunks(3)
            .zip(&components)
            .flat_map(|(own, &place)| [own[0], 0x11 * table(place)]);
        [frame[5]].into_iter().chain(listed).chain([0, 63, 0]).collect()
    });
    // Some writers start each strip with its own scan header.
    let scan =
        if file.array(first)? == Some([0xff, SOS]) { Vec::new() } else { segment(SOS, &scan) };
    Ok((Storage::BareScans { frame, scan }, header.tables))
}

/// The old style's tables as marker segments. Each component has those of its own number.
fn tables_in_tags(file: View, tags: &Tags) -> Result<Vec<u8>> {
    let mut segments = segment(DRI, &(tags.number_or(RESTART_INTERVAL, 0) as u16).to_be_bytes());
    for (tag, (marker, class)) in OLD_TABLES.into_iter().zip([(DQT, 0), (DHT, 0), (DHT, 0x10)]) {
        let mut offset = 0;
        for component in 0..tags.number_or(tags::SAMPLES_PER_PIXEL, 1).min(4) as u8 {
            offset = tags.numbers(tag).nth(component.into()).unwrap_or(offset);
            let counts = file.read(offset, 16)?;
            let symbols: usize = counts.iter().map(|&count| usize::from(count)).sum();
            let table =
                file.read(offset, if marker == DQT { 64 } else { 16 + symbols.min(256) })?;
            if offset > 0 {
                segments.extend(segment(marker, &[&[class | component], &table[..]].concat()));
            }
        }
    }
    Ok(segments)
}

/// The segments of a stream up to its first scan.
#[derive(Default)]
struct Header {
    /// Those that define tables, whole.
    tables: Vec<u8>,
    has_restarts: bool,
    /// The parameters of the frame and of the scan.
    frame: Option<Vec<u8>>,
    scan: Option<Vec<u8>>,
    length: u64,
}

impl Header {
    fn read(stream: View) -> Result<Self> {
        let mut header = Self::default();
        for _ in 0..MOST_SEGMENTS {
            let near = stream.slice(0..header.length + 16);
            let Some(found) = MarkerSegment::next(near, header.length)? else { break };
            let length = (found.parameters.end - found.parameters.start) as usize;
            header.length = found.parameters.end;
            match found.marker {
                SOI => {}
                _ if header.tables.len() + length > LONGEST_TABLES => {}
                marker @ (DQT | DHT | DRI) => {
                    let parameters = found.read(stream)?;
                    header.has_restarts |= marker == DRI && parameters != [0, 0];
                    header.tables.extend(segment(marker, &parameters));
                }
                SOS => return Ok(Self { scan: Some(found.read(stream)?), ..header }),
                EOI => break,
                _ if found.starts_frame() => header.frame = Some(found.read(stream)?),
                _ => {}
            }
        }
        Ok(header)
    }
}

//! Decodes the wanted pages in their order.

use super::assembler::Assembler;
use super::index::{Page, PageIndex, StoredGroup};
use super::located::{extract_located, unreadable};
use super::selection::Selection;
use super::sequential::SequentialStream;
use super::version1;
use super::visits::{Visit, plan_visits};
use crate::container::directory::Segment;
use crate::convert::ImageSink;
use crate::error::Result;
use crate::picture::{Extra, ImageShape};
use crate::pipeline::codec::{self, Contents};
use crate::pipeline::decode::restore;
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::ordered::in_order;
use crate::pipeline::recent::RecentGroups;
use crate::stream::{Input, Spool, View};
use std::collections::HashMap;

/// The most bytes of decoded groups that wait for a later page.
const KEPT_BYTES: u64 = 192 << 20;

/// Gives a sink the wanted pages of a `.cse` file.
pub fn extract(
    file: View,
    selection: &Selection,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    let Some(index) = PageIndex::read(file, selection, job.options.max_pixels)? else {
        return version1::extract(file, selection, sink, job);
    };
    if index.suffices_for(sink) {
        return decode_pages(&index, file, sink, None, job);
    }
    let mut original = Spool::default();
    restore(Input::Stream(&mut { file }), &mut original, job)?;
    Ok(Summary {
        compressed_bytes: index.compressed_bytes,
        ..extract_located(&original, selection, sink, job)?
    })
}

/// What is known of wanted pages that stayed literal, before the original is restored to find them.
pub struct LiteralPages {
    /// The stored shape of the first wanted page, unless the file does not list it.
    pub first: Option<ImageShape>,
    pub original_bytes: u64,
}

/// Says, from the block headers alone, whether [`extract`] would have to restore the whole original.
pub fn literal_pages(file: View, selection: &Selection, job: Job) -> Result<Option<LiteralPages>> {
    let Some(index) = PageIndex::read(file, selection, job.options.max_pixels)? else {
        return Ok(None);
    };
    let first = index.pages.values().next().map(|page| page.image.shape);
    Ok(index
        .needs_original()
        .then_some(LiteralPages { first, original_bytes: index.original_bytes }))
}

/// Gives a sink the pages of an index, none of which needs the original. A group that holds other
/// pages too is taken from `recent`, or left there.
pub fn decode_pages(
    index: &PageIndex,
    file: View,
    sink: &mut dyn ImageSink,
    recent: Option<&RecentGroups>,
    job: Job,
) -> Result<Summary> {
    index.extras.iter().for_each(|&extra| sink.leave_behind(extra));
    index.axes.iter().for_each(|axes| sink.axes(axes));
    let is_array = sink.needs_axes();
    let is_given = |&(&number, page): &(&usize, &Page)| {
        !(is_array && number > 0 && page.image.appearance.is_auxiliary)
    };
    let pages = Vec::from_iter(index.pages.iter().filter(is_given));
    if pages.len() < index.pages.len() {
        sink.leave_behind(Extra::AuxiliaryImages);
    }
    let shape = |page: &Page| page.wanted.shape_in(page.image.shape);
    sink.expect(&Vec::from_iter(pages.iter().map(|&(&number, page)| (number, shape(page)))))?;
    let wanted = pages.iter().flat_map(|(_, page)| &page.segments).map(|&(group, _)| group);
    let sizes = Vec::from_iter(index.groups.iter().map(|group| {
        group.segments.iter().map(|segment| segment.shape.bytes_in_memory()).sum::<u64>()
    }));
    let visits = plan_visits(wanted.collect(), |group| sizes[group], KEPT_BYTES);
    let mut needed =
        visits.iter().filter(|visit| visit.decodes).map(|visit| &index.groups[visit.group]);
    let mut feed = || {
        let Some(group) = needed.next() else { return Ok(None) };
        let payload = file.read(group.offset, group.stamp.length as usize)?;
        group.stamp.check(&payload)?;
        (job.progress)(group.stamp.length);
        Ok(Some((
            (group, payload),
            group.segments.iter().map(|segment| segment.region.samples() as usize).sum(),
        )))
    };
    let decode = |(group, payload): (&StoredGroup, Vec<u8>)| {
        let StoredGroup { directory, segments, offset, stamp } = group;
        let decode = || codec::decode_contents(directory, segments, &payload, index.preamble);
        let is_wanted = |segment: &Segment| index.wants(&directory.images[segment.image]);
        let Some(recent) = recent.filter(|_| !segments.iter().all(is_wanted)) else {
            return Ok(Vec::from_iter(decode()?.into_iter().map(Some)));
        };
        let copy =
            |(contents, segment): (&Contents, _)| is_wanted(segment).then(|| contents.clone());
        let contents = recent.get(offset + stamp.length, segments, decode)?;
        Ok(contents.iter().zip(segments).map(copy).collect())
    };
    in_order(decode, |mut queue| {
        let mut summary =
            Summary { compressed_bytes: index.compressed_bytes, ..Summary::default() };
        let (mut visits, mut current) = (visits.iter(), None::<&Visit>);
        let mut decoded: HashMap<usize, Vec<Option<Contents>>> = HashMap::new();
        for &(&number, page) in &pages {
            summary.count_page(shape(page));
            sink.turn_to(number);
            let mut assembler = Assembler::begin(&page.image, page.wanted, sink)?;
            let mut jpeg = SequentialStream::new(page.image.shape);
            for &(group, place) in &page.segments {
                if current.is_none_or(|visit| visit.group != group) {
                    if let Some(left) = current.filter(|visit| !visit.keeps) {
                        decoded.remove(&left.group);
                    }
                    current = visits.next();
                    if current.is_some_and(|visit| visit.decodes) {
                        decoded.insert(group, queue.next(&mut feed)?.unwrap_or_default());
                    }
                }
                let segment = index.groups[group].segments[place];
                match decoded.get_mut(&group).and_then(|all| all[place].take()) {
                    Some(Contents::Pixels(pixels)) => {
                        assembler.add(segment.region, pixels, sink)?
                    }
                    Some(Contents::Coefficients(band)) => jpeg.add(segment, &band)?,
                    None => {}
                }
            }
            if jpeg.is_empty() {
                assembler.finish(sink)?;
            } else {
                jpeg.decode(page, sink, &|why| unreadable(number, why))?;
            }
        }
        Ok(summary)
    })
}

//! Follows the directories of a file, and judges whether the file as a whole can be read.

use super::axes::axes;
use super::directories::{Ifd, IfdReader};
use super::jpeg;
use super::page::{Volume, lengths, offsets, tables};
use super::stacks::{claimed_planes, later_planes};
use crate::error::{Error, Result};
use crate::format1::tiff::{meaning, tags};
use crate::locate::find::{Find, Located};
use crate::locate::locator::{Locator, truncated};
use crate::packing::{Step, Unfit};
use crate::picture::Extra;
use crate::stream::View;
use std::collections::VecDeque;

/// What a plane without an IFD takes from the budget, and what a strip or tile takes.
const PLANE_BYTES: u64 = 256;
const PART_BYTES: u64 = 64;

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let (directories, first) = IfdReader::open(file)?;
    let (finds, facts) = Default::default();
    let mut collector = ImageCollector { file, directories, finds, facts, first: None };
    collector.pages(locator, first).or_else(|error| locator.fault(error))?;
    if let (Some(first), Some(Find::Image(page))) = (&collector.first, collector.finds.first()) {
        // Reduced copies and masks are no part of the array.
        let is_main = |find: &&Find| match find {
            Find::Image(own) => own.is_page && !own.image.appearance.is_auxiliary,
            _ => false,
        };
        let count = 1 + collector.finds[1..].iter().filter(is_main).count() as u64;
        locator.axes(axes(file, first, page.image.shape, count)?, page.image.shape, count);
    }
    let outcomes = locator.found(file, collector.finds)?;
    let pages = || collector.facts.iter().zip(&outcomes).filter(|(facts, _)| facts.is_page);
    if pages().any(|(facts, outcome)| facts.reaches_end && outcome.fault == Some(Unfit::Truncated))
    {
        return Err(truncated("a strip or tile lacks rows"));
    }
    // Readers patch a damaged fax line or JPEG scan, and one bad page leaves the others of use.
    let mut unreadable = pages().map(|(facts, outcome)| {
        outcome.fault.filter(|fault| !facts.is_patched && !matches!(fault, Unfit::Unusual(_)))
    });
    match unreadable.next().flatten() {
        Some(cause) if unreadable.all(|fault| fault.is_some()) => Err(match cause {
            Unfit::Truncated => truncated("a strip or tile ends early"),
            _ => Error::Malformed(format!("a strip or tile does not decode: {cause}")),
        }),
        _ => Ok(()),
    }
}

/// What must be remembered of an image, to tell afterwards whether the file is truncated or broken.
struct ImageFacts {
    is_page: bool,
    /// Whether readers show what they can of it after a fault.
    is_patched: bool,
    /// Whether one of its parts claims to go on past the end of the file.
    reaches_end: bool,
}

struct ImageCollector<'a> {
    file: View<'a>,
    directories: IfdReader<'a>,
    finds: Vec<Find>,
    facts: Vec<ImageFacts>,
    /// The directory of the first page.
    first: Option<Ifd>,
}

impl ImageCollector<'_> {
    /// Follows the main chain of IFDs from `offset` on.
    fn pages(&mut self, locator: &mut Locator, mut offset: u64) -> Result<()> {
        while let Some(directory) = self.next_in_chain(offset)? {
            offset = directory.next;
            let is_first = self.facts.is_empty();
            if !is_first && !has_image(&directory) {
                continue;
            }
            let (volume, length) =
                (Volume::of(locator, self.file, &directory)?, self.directories.length);
            let page = volume.plane(locator, &mut self.directories, 0)?;
            self.directories.spend(held_bytes(&page))?;
            if page.parts.is_err() && is_cut_short(&directory, length) {
                locator.fault(truncated("a strip or tile lies past the end"))?;
            }
            if volume.planes() > 1 {
                self.add(page);
                self.add_later_planes(locator, &volume, true)?;
            } else {
                let is_alone = is_first && !(1..length).contains(&offset);
                let claimed = claimed_planes(&directory, page.image.shape, is_alone);
                self.add_stack(locator, page, claimed);
            }
            self.finds.extend(tables(&directory));
            let is_lost =
                |&extra: &Extra| !(jpeg::is_jpeg(&directory.tags) && jpeg::is_about_storage(extra));
            meaning::extras(&directory.tags).filter(is_lost).for_each(|extra| locator.note(extra));
            self.sub_images(locator, &directory)?;
            self.first.get_or_insert(directory);
        }
        if self.facts.is_empty() {
            Err(Error::malformed("the TIFF file has no pages"))
        } else {
            Ok(())
        }
    }

    /// Adds the planes of a volume after the first, as far as the budget lasts.
    fn add_later_planes(
        &mut self,
        locator: &mut Locator,
        volume: &Volume,
        is_page: bool,
    ) -> Result<()> {
        for plane in 1..volume.planes() {
            let plane = volume.plane(locator, &mut self.directories, plane)?;
            if !self.affords(&plane) {
                locator.note(Extra::MissingImages);
                break;
            }
            self.add(Located { is_page, ..plane });
        }
        Ok(())
    }

    /// Adds a page and the planes that follow it without IFDs, `claimed` images in all.
    fn add_stack(&mut self, locator: &mut Locator, page: Located, claimed: u64) {
        let planes = later_planes(&page, claimed, self.directories.length);
        let planes = Vec::from_iter(planes.take_while(|plane| self.affords(plane)));
        if planes.len() as u64 + 1 < claimed {
            locator.note(Extra::MissingImages);
        }
        std::iter::once(page).chain(planes).for_each(|page| self.add(page));
    }

    fn affords(&mut self, plane: &Located) -> bool {
        self.directories.spend(PLANE_BYTES + held_bytes(plane)).is_ok()
    }

    /// A link that leads into the file but to no IFD ends the chain, as it does for other readers. So
    /// does a link to the very end, which a writer leaves if it expected to append another page.
    fn next_in_chain(&mut self, offset: u64) -> Result<Option<Ifd>> {
        match self.directories.read(offset) {
            Err(Error::Malformed(_)) if !self.facts.is_empty() && self.is_idle_link(offset)? => {
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn is_idle_link(&self, offset: u64) -> Result<bool> {
        /// An unreadable IFD that starts closer than this to the end may have been cut short.
        const LONGEST_DIRECTORY: u64 = 1 << 16;
        Ok(offset == self.directories.length
            || self.file.reaches(offset.saturating_add(LONGEST_DIRECTORY))?)
    }

    /// Adds the SubIFDs at any depth. An unreadable one is skipped, as most readers never look there.
    fn sub_images(&mut self, locator: &mut Locator, page: &Ifd) -> Result<()> {
        let mut waiting = VecDeque::from_iter(page.tags.numbers(tags::SUB_DIRECTORIES));
        while let Some(offset) = waiting.pop_front() {
            match self.sub_image(locator, offset) {
                Ok(Some(Ifd { tags, next, .. })) => {
                    waiting.extend(tags.numbers(tags::SUB_DIRECTORIES).chain([next]))
                }
                Err(error @ Error::Read(_)) => return Err(error),
                Ok(None) | Err(_) => {}
            }
        }
        Ok(())
    }

    fn sub_image(&mut self, locator: &mut Locator, offset: u64) -> Result<Option<Ifd>> {
        let Some(directory) = self.directories.read(offset)? else { return Ok(None) };
        let volume = Volume::of(locator, self.file, &directory)?;
        let image = volume.plane(locator, &mut self.directories, 0)?;
        self.directories.spend(held_bytes(&image))?;
        let is_reduced = directory.tags.number_or(tags::SUBFILE_TYPE, 0) & 1 != 0;
        if is_reduced {
            locator.note(Extra::AuxiliaryImages);
        }
        self.add(Located { is_page: !is_reduced, ..image });
        self.add_later_planes(locator, &volume, !is_reduced)?;
        self.finds.extend(tables(&directory));
        Ok(Some(directory))
    }

    fn add(&mut self, image: Located) {
        let parts = image.parts.as_deref().unwrap_or_default();
        let is_patched = parts.first().is_some_and(|part| {
            let is_patched = |step: &Step| {
                matches!(step, Step::Fax(_) | Step::LosslessJpeg(_) | Step::JpegLs(_))
            };
            part.jpeg.is_some() || part.steps.iter().any(is_patched)
        });
        let reaches_end = parts.iter().any(|part| part.extent.end > self.directories.length);
        self.facts.push(ImageFacts { is_page: image.is_page, is_patched, reaches_end });
        self.finds.push(Find::Image(image));
    }
}

/// Roughly the memory that an image's list of parts takes.
fn held_bytes(image: &Located) -> u64 {
    image.parts.as_ref().map_or(0, |parts| parts.len() as u64 * PART_BYTES)
}

fn has_image(directory: &Ifd) -> bool {
    directory.tags.entries.contains_key(&tags::WIDTH) && offsets(&directory.tags).next().is_some()
}

/// Checks a page whose strips are not unpacked, and so would not show that they are missing.
fn is_cut_short(Ifd { tags, .. }: &Ifd, file_length: u64) -> bool {
    offsets(tags)
        .zip(lengths(tags))
        .any(|(offset, length)| offset.saturating_add(length) > file_length)
}

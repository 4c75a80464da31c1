//! Follows the directories of a file, and judges whether the file as a whole can be read.

use super::directories::{Directories, Directory};
use super::page::{locate_page, offsets, tables};
use super::stacks::further_planes;
use crate::error::{Error, Result};
use crate::format1::tiff::{meaning, tags};
use crate::locate::find::{Find, Located};
use crate::locate::locator::{Locator, truncated};
use crate::packing::{Step, Unfit};
use crate::picture::Extra;
use crate::stream::View;

/// What a plane without a directory counts for against the allowance of a file, and a strip or tile.
const PLANE_BYTES: u64 = 256;
const PART_BYTES: u64 = 64;

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let (directories, first) = Directories::open(file)?;
    let mut search = Search { file, directories, finds: Vec::new(), checks: Vec::new() };
    search.pages(locator, first).or_else(|error| locator.fault(error))?;
    let outcomes = locator.found(file, search.finds)?;
    let pages = || search.checks.iter().zip(&outcomes).filter(|(check, _)| check.is_page);
    if pages().any(|(check, outcome)| check.reaches_end && outcome.fault == Some(Unfit::Truncated))
    {
        return Err(truncated("a strip or tile lacks rows"));
    }
    // Readers patch a damaged fax line, and one bad page leaves the others of use.
    let mut unreadable = pages().map(|(check, outcome)| {
        outcome.fault.filter(|fault| !check.is_fax && !matches!(fault, Unfit::Unusual(_)))
    });
    match unreadable.next().flatten() {
        Some(cause) if unreadable.all(|fault| fault.is_some()) => Err(match cause {
            Unfit::Truncated => truncated("a strip or tile ends early"),
            _ => Error::Malformed(format!("a strip or tile does not decode: {cause}")),
        }),
        _ => Ok(()),
    }
}

/// What is needed of an image to judge its outcome.
struct Check {
    is_page: bool,
    is_fax: bool,
    /// Whether one of its parts claims to go on past the end of the file.
    reaches_end: bool,
}

struct Search<'a> {
    file: View<'a>,
    directories: Directories<'a>,
    finds: Vec<Find>,
    checks: Vec<Check>,
}

impl Search<'_> {
    fn pages(&mut self, locator: &mut Locator, mut offset: u64) -> Result<()> {
        while let Some(directory) = self.next_in_chain(offset)? {
            offset = directory.next;
            if !self.checks.is_empty() && !has_image(&directory) {
                continue;
            }
            let page = locate_page(locator, self.file, &directory)?;
            self.directories.spend(held_bytes(&page))?;
            if page.parts.is_err() && is_cut_short(&directory, self.directories.length) {
                locator.fault(truncated("a strip or tile lies past the end"))?;
            }
            let is_alone =
                self.checks.is_empty() && !(1..self.directories.length).contains(&offset);
            let planes = further_planes(
                &directory,
                &page,
                if is_alone { self.directories.length } else { 0 },
            );
            let is_afforded =
                |plane: &Located| self.directories.spend(PLANE_BYTES + held_bytes(plane)).is_ok();
            let planes = Vec::from_iter(planes.take_while(is_afforded));
            std::iter::once(page).chain(planes).for_each(|page| self.add(page));
            self.finds.extend(tables(&directory));
            meaning::extras(&directory.tags).for_each(|extra| locator.note(extra));
            self.images_below(locator, &directory)?;
        }
        if self.checks.is_empty() {
            Err(Error::malformed("the TIFF file has no pages"))
        } else {
            Ok(())
        }
    }

    /// A link that leads into the file but to no directory ends the chain, as it does for readers.
    fn next_in_chain(&mut self, offset: u64) -> Result<Option<Directory>> {
        match self.directories.read(offset) {
            Err(Error::Malformed(_)) if !self.checks.is_empty() && self.is_nonsense(offset)? => {
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn is_nonsense(&self, offset: u64) -> Result<bool> {
        /// A directory that starts later than this before the end may have been cut short.
        const LONGEST_DIRECTORY: u64 = 1 << 16;
        self.file.reaches(offset.saturating_add(LONGEST_DIRECTORY))
    }

    /// SubIFDs at any depth. One that cannot be read is passed over, as readers never look there.
    fn images_below(&mut self, locator: &mut Locator, page: &Directory) -> Result<()> {
        let mut waiting =
            std::collections::VecDeque::from_iter(page.tags.numbers(tags::SUB_DIRECTORIES));
        while let Some(offset) = waiting.pop_front() {
            let read = self.directories.read(offset).and_then(|directory| {
                directory
                    .map(|directory| Ok((locate_page(locator, self.file, &directory)?, directory)))
                    .transpose()
            });
            let (image, directory) = match read {
                Ok(Some(both)) => both,
                Err(error @ Error::Read(_)) => return Err(error),
                Ok(None) | Err(_) => continue,
            };
            if self.directories.spend(held_bytes(&image)).is_err() {
                break;
            }
            let is_reduced = directory.tags.number_or(tags::SUBFILE_TYPE, 0) & 1 != 0;
            if is_reduced {
                locator.note(Extra::AuxiliaryImages);
            }
            self.add(Located { is_page: !is_reduced, ..image });
            self.finds.extend(tables(&directory));
            waiting.extend(directory.tags.numbers(tags::SUB_DIRECTORIES).chain([directory.next]));
        }
        Ok(())
    }

    fn add(&mut self, image: Located) {
        let parts = image.parts.as_deref().unwrap_or_default();
        let is_fax = parts
            .first()
            .is_some_and(|part| part.steps.iter().any(|step| matches!(step, Step::Fax(_))));
        let reaches_end = parts.iter().any(|part| part.extent.end > self.directories.length);
        self.checks.push(Check { is_page: image.is_page, is_fax, reaches_end });
        self.finds.push(Find::Image(image));
    }
}

fn held_bytes(image: &Located) -> u64 {
    image.parts.as_ref().map_or(0, |parts| parts.len() as u64 * PART_BYTES)
}

fn has_image(directory: &Directory) -> bool {
    directory.tags.entries.contains_key(&tags::WIDTH) && offsets(&directory.tags).next().is_some()
}

/// For a page whose pixels are not looked into.
fn is_cut_short(Directory { tags, .. }: &Directory, file_length: u64) -> bool {
    let lengths = tags.numbers(tags::TILE_LENGTHS).chain(tags.numbers(tags::STRIP_LENGTHS));
    offsets(tags).zip(lengths).any(|(offset, length)| offset.saturating_add(length) > file_length)
}

//! The WebAssembly module of the viewer: a few plain functions on one open [`Archive`].
//!
//! Each function hands its answer to the host in named parts, or a failure, whose name is a kind of
//! `page/failure.js`. `page/decoder.js` is the other side. A `member` is an index into the archive's
//! members, or −1 for the whole file.

mod host;

use cse2d::{Archive, Calibration, Colours, Error, MemberKind, Options, Page, Selection};
use host::{Input, Output, give};
use std::cell::RefCell;

/// Finding a calibration decodes every page. It is not looked for in a stack of more pixels than this.
const MOST_CALIBRATED_PIXELS: u64 = 1 << 23;

thread_local! {
    static OPEN: RefCell<Option<Open>> = const { RefCell::new(None) };
}

struct Open {
    archive: Archive<Input>,
    described: Option<Described>,
}

/// What is known of the member that was last asked for.
struct Described {
    member: Option<usize>,
    pages: Vec<Page>,
    calibrations: Option<Vec<Calibration>>,
}

impl Open {
    fn pages(&mut self, member: Option<usize>) -> Result<&[Page], Error> {
        let described = match self.described.take() {
            Some(last) if last.member == member => last,
            _ => Described { member, pages: self.archive.pages(member)?, calibrations: None },
        };
        Ok(&self.described.insert(described).pages)
    }

    /// That of a page of the member whose pages were last asked for.
    fn calibration(&mut self, number: usize) -> Option<Calibration> {
        let Described { member, pages, calibrations } = self.described.as_mut()?;
        let pixels = |page: &Page| u64::from(page.shape().width) * u64::from(page.shape().height);
        if pages.len() > 1 && pages.iter().map(pixels).sum::<u64>() > MOST_CALIBRATED_PIXELS {
            return None;
        }
        let find = || self.archive.calibrations(*member).unwrap_or_default();
        calibrations.get_or_insert_with(find).get(number).copied()
    }
}

/// Opens the host's file, which has `length` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn open(length: f64) {
    // A panic and a failed allocation both end in a trap. This tells them apart.
    std::panic::set_hook(Box::new(|panic| give("crash", panic.to_string().as_bytes(), &[])));
    let input = Input { length: length as u64, position: 0 };
    let archive = Archive::new(input, &Options::default()).inspect_err(fail);
    OPEN.set(archive.ok().map(|archive| Open { archive, described: None }));
}

/// Gives each member that is a file, with its index and its length, and any damage to the list.
#[unsafe(no_mangle)]
pub extern "C" fn list() {
    answer(|Open { archive, .. }| {
        for (index, member) in archive.members().iter().enumerate() {
            if matches!(member.kind(), MemberKind::File | MemberKind::Lost) {
                give("member", member.path(), &[index as f64, member.size() as f64]);
            }
        }
        if let Some(damage) = archive.damage() {
            give("damage", cause(damage).as_bytes(), &[]);
        }
        Ok(())
    })
}

/// Gives the number of pages.
#[unsafe(no_mangle)]
pub extern "C" fn count_pages(member: isize) {
    answer(|open| {
        give("pages", &[], &[open.pages(member.try_into().ok())?.len() as f64]);
        Ok(())
    })
}

/// Gives a page's samples, with any palette looked up, and what they mean.
#[unsafe(no_mangle)]
pub extern "C" fn decode_page(member: isize, number: usize, may_be_calibrated: bool) {
    answer(|open| {
        let (member, mut selection) = (member.try_into().ok(), Selection::default());
        // Damage elsewhere in the file can leave a page whole and the list of pages not.
        let page = open.pages(member).ok().and_then(|pages| pages.get(number)).cloned();
        let colours = page.as_ref().map(Page::colours);
        // A window is set in the stored values, so white-is-zero is inverted only when it is drawn.
        (selection.pages, selection.colours) =
            (Some(number..=number), colours != Some(Colours::WhiteIsZero));
        let array = open.archive.decode_array(member, &selection)?;
        let axes = Vec::from_iter(array.axes().iter().map(|&axis| axis as f64));
        give("samples", array.bytes(), &axes);
        give("type", format!("{:?}", array.sample_type()).as_bytes(), &[]);
        match colours {
            Some(Colours::WhiteIsZero) => give("inverted", &[], &[]),
            Some(Colours::Palette) => give("colours", b"palette", &[]),
            Some(Colours::Cmyk) => give("colours", b"CMYK", &[]),
            Some(Colours::Other) => give("colours", b"other", &[]),
            _ => {}
        }
        if let Some(page) = page.filter(|page| page.colours() != Colours::Palette) {
            give("maxval", &[], &[page.maxval() as f64]);
            if may_be_calibrated && page.shape().channels == 1 {
                give_calibration(open.calibration(number).unwrap_or_default());
            }
        }
        Ok(())
    })
}

fn give_calibration(Calibration { rescale, window, is_inverted, .. }: Calibration) {
    rescale.inspect(|rescale| give("rescale", &[], &[rescale.slope, rescale.intercept]));
    window.inspect(|window| give("window", &[], window));
    if is_inverted {
        give("inverted", &[], &[]);
    }
}

/// Writes the bytes of a member, or of the whole original, to the host.
#[unsafe(no_mangle)]
pub extern "C" fn restore(member: isize) {
    answer(|open| open.archive.read(member.try_into().ok(), Output))
}

fn answer(question: impl FnOnce(&mut Open) -> Result<(), Error>) {
    OPEN.with_borrow_mut(|open| _ = open.as_mut().map(question).transpose().inspect_err(fail));
}

fn fail(error: &Error) {
    let kind = match error {
        Error::NotCompressed => "foreign",
        Error::NewerVersion(_) => "newer",
        Error::Damaged(_) => "damaged",
        Error::TooLarge(_) => "large",
        // The host knows when it failed itself. Else a buffer could not grow.
        Error::Read(_) | Error::Write(_) => "memory",
        _ => "unsupported",
    };
    give(kind, cause(error).as_bytes(), &[]);
}

/// The page says in its own words that a file is damaged.
fn cause(error: &Error) -> String {
    if let Error::Damaged(cause) = error { cause.clone() } else { error.to_string() }
}

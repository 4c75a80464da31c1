//! Tests a file, and says which of its pages a damaged one has lost.

use super::index::PageIndex;
use super::selection::Selection;
use crate::error::{Error, Result};
use crate::pipeline::decode::restore;
use crate::pipeline::job::{Job, Summary};
use crate::stream::{Input, Source, View};
use std::collections::BTreeSet;
use std::io;

/// Restores a file and discards the output, so a file that passes also decompresses. If a file of
/// format 3 or later is damaged, the error names the lost pages, unless the file comes through a
/// pipe.
pub fn test(input: Input, job: Job) -> Result<Summary> {
    let source = Source::new(input)?;
    let file = View::of(&source);
    let error = match restore(Input::Stream(&mut source.reader(0)), &mut io::sink(), job) {
        Err(error @ (Error::Damaged(_) | Error::NotCompressed | Error::NewerVersion(_)))
            if file.known_length().is_some() =>
        {
            error
        }
        outcome => return outcome,
    };
    let Ok(Some(mut index)) =
        PageIndex::salvage(file, &Selection::default(), job.options.max_pixels)
    else {
        return Err(error);
    };
    let cause = match (error, index.damage.take()) {
        (Error::Damaged(cause), _) | (_, Some(Error::Damaged(cause))) => cause,
        (error, _) => return Err(error),
    };
    Err(Error::Damaged(format!("{cause}{}", losses(&index, file)?)))
}

fn losses(index: &PageIndex, file: View) -> Result<String> {
    let mut is_sound = Vec::new();
    for group in &index.groups {
        is_sound.push(
            group.stamp.check(&file.read(group.offset, group.stamp.length as usize)?).is_ok(),
        );
    }
    // A page that needs the whole original is lost by damage anywhere.
    let whole = index.pages.iter().filter(|(_, page)| {
        page.is_whole()
            && !page.needs_original
            && page.segments.iter().all(|&(group, _)| is_sound[group])
    });
    let whole =
        BTreeSet::from_iter(whole.map(|(&number, _)| number).filter(|_| !index.has_unlisted_pages));
    let count = index.pages.keys().next_back().map_or(0, |last| last.saturating_add(1));
    let (mut runs, mut first) = (Vec::new(), 0);
    for &next in whole.iter().chain([&count]) {
        match next - first {
            0 => {}
            1 => runs.push(next.to_string()),
            _ => runs.push(format!("{}-{next}", first + 1)),
        }
        first = next.saturating_add(1);
    }
    runs.extend(index.may_lack_last_pages.then(|| format!("any after {count}")));
    Ok(match (runs.is_empty(), whole.is_empty()) {
        (true, true) => String::new(),
        (true, false) => "; no page is lost, and --page gives each".into(),
        (false, true) => "; all its pages are lost".into(),
        (false, false) => format!("; lost pages: {}; --page gives the others", runs.join(", ")),
    })
}

//! Netpbm headers, rasters and layouts, and the container's records.

use super::{Cases, TALL};
use crate::common::images::{Random, pgm};
use crate::fixtures::Picture;

pub fn add(cases: &mut Cases) {
    raw(cases);
    plain(cases);
    segments(cases);
}

fn picture(channels: usize, depth: usize) -> Picture {
    Picture::new(19, 9, channels, depth)
}

fn raw(cases: &mut Cases) {
    // The headers that need not be sent.
    cases.add_with_ballast("pam", picture(4, 8).pam());
    cases.add_with_ballast("pam-2", picture(2, 8).pam());
    cases.add_with_ballast("pam-16", Picture::new(7, 5, 16, 4).pam());
    let commented = picture(1, 16).after("P5#a\r\n19 9\r\n65535\r\n");
    cases.add_with_ballast(
        "netpbm-several",
        [picture(1, 1).pbm(), commented, b"end".into()].concat(),
    );
    cases.add_with_ballast("byte-order-mark", picture(1, 8).after("\u{feff}# P1\nP5 19 9 255\n"));
    // The last five columns become padding.
    cases.add_with_ballast(
        "padding",
        [&b"P4\n19 9\n"[..], &Picture::new(24, 9, 1, 1).packed()].concat(),
    );
    // Segments with a maxval of their own.
    cases.add_with_ballast("above-maxval", picture(1, 8).after("P5\n19 9\n100\n"));
    cases.add_with_ballast("above-maxval-1", picture(1, 2).after("P5\n19 9\n1\n"));
    let mut random = Random(8);
    let mut low_byte_first = |maxval| {
        pgm(32, 24, maxval, |x, y| ((70 * x + 50 * y + random.below(4)) as u16).swap_bytes())
    };
    cases.add_with_ballast("swapped", low_byte_first(65535));
    cases.add_with_ballast("swapped-12-bit", low_byte_first(4095));
}

fn plain(cases: &mut Cases) {
    let counted =
        |index: usize, value| format!("{value:4}{}", if index % 11 == 10 { "\r\n" } else { "" });
    cases.add_with_ballast("plain-pbm", picture(1, 1).plain(counted));
    cases.add_with_ballast("plain-pgm", picture(1, 8).plain(counted));
    cases.add_with_ballast("plain-ppm", picture(3, 8).plain(counted));
    // Each measure of a line, as the rule's number for it.
    cases.add_with_ballast("plain-measure-1", wrapped(1, false));
    cases.add_with_ballast("plain-measure-2", wrapped(1, true));
    cases.add_with_ballast("plain-measure-3", wrapped(3, false));
    cases.add_with_ballast("plain-measure-4", wrapped(3, true));
    // Gaps that depend on the digits before them, and gaps with leading zeros.
    cases.add_with_ballast("plain-left-aligned", uneven().plain(|_, value| format!("{value:<6}")));
    cases.add_with_ballast("plain-zeros", uneven().plain(|_, value| format!("{value:05} ")));
}

/// A colour picture whose samples have one to five digits.
fn uneven() -> Picture {
    let samples =
        (0..19 * 9 * 3).map(|at| [7, 42, 512, 3000, 65535][Random(at).below(5)]).collect();
    Picture { samples, ..picture(3, 16) }
}

/// Plain text whose lines hold whole words of so many samples. A line ends before the word that
/// would pass its limit if the writer `looks_ahead`, and otherwise after it.
fn wrapped(samples: usize, looks_ahead: bool) -> Vec<u8> {
    let (picture, mut length) = (uneven(), 0);
    picture.plain(|index, value| {
        let mut gap = if index == 0 { "" } else { " " };
        if index % samples == 0 {
            let word = picture.samples[index..][..samples].iter();
            let word: usize = word.map(|value| value.to_string().len() + 1).sum();
            if length + if looks_ahead { word } else { 0 } > 50 {
                (gap, length) = ("\n", 0);
            }
            length += word;
        }
        format!("{gap}{value}")
    })
}

/// Images of several segments.
fn segments(cases: &mut Cases) {
    // Only the last segment breaks the maxval.
    cases.add("segments", pgm(3, TALL, 200, |x, y| (x + y / 328 + 40 * (y / 65_590)) as u16));
    // A rule and a line that carry on into the next segment, with an odd gap in each.
    let samples = (0..TALL).map(|y| (y / 300) as u16).collect();
    let column = Picture { width: 1, height: TALL, channels: 1, depth: 8, samples };
    let text = column.plain(|index, value| {
        let gap = if index % 7 == 6 { "\n" } else { " " };
        format!("{value}{gap}{}", if index % 32_780 == 6 { "\t" } else { "" })
    });
    cases.add("segments-plain", text);
    // Padding that stops within the first segment, and starts again in the second.
    let row = |y: usize| (y / 9000 * 32 + if y % 65_560 < 20 { y % 32 } else { 0 }) as u8;
    let header = format!("P4\n3 {TALL}\n");
    cases.add("segments-padding", header.bytes().chain((0..TALL).map(row)).collect());
}

//! How channels become planes: equal channels, palettes, and layers of one or two levels.

use super::{Cases, tiled};
use crate::common::images::{Random, pgm, ppm};
use crate::fixtures::Picture;

pub fn add(cases: &mut Cases) {
    let colours =
        ppm(72, 40, |x, y| [40, 60, 7].map(|step| (step * tiled((12, 10), 5, x, y)) as u8));
    cases.add_at_every_effort("palette", colours);
    cases.add_at_every_effort("constant", ppm(9, 7, |_, _| [7, 7, 200]));
    cases.add("constant-grey", pgm(9, 7, 255, |_, _| 77));
    // One bilevel page for all channels.
    let inks = Picture::new(40, 30, 1, 1)
        .map(8, |ink| [[250, 240, 200], [9, 20, 90]][usize::from(ink[0])]);
    cases.add("two-colours", inks.pnm());
    // Too many channels for one palette, so each is a bilevel page with none.
    cases.add("bilevel-channels", Picture::new(40, 30, 5, 1).pam());
    // Planes that refer to each other across a constant and a bilevel layer.
    let mixture = Picture::new(24, 16, 3, 8).map(8, |pixel| {
        [pixel[0], pixel[1], 9, 200 * u16::from(pixel[0] > 40), pixel[2], pixel[0]]
    });
    cases.add("layers", mixture.pam());
    // So many steps from value to value that the adaptive counts of their code are halved.
    let steps = pgm(64, 48, 65535, |x, y| {
        let rank = x + 48 * y;
        (20 * rank + Random(rank as u64).below(8)) as u16
    });
    cases.add("long-palette", steps);
}

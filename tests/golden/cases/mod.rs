//! What the golden files of format 2 were made from. Each case says which part of a decoder it is there for.

mod bilevel;
mod formats;
mod layers;
mod netpbm;
mod planes;

use crate::common::images::{self, Random};
use crate::fixtures::{Picture, ballast, groups, numbers};

/// More rows than a segment may have.
const TALL: usize = 65_600;

pub struct Case {
    pub name: String,
    pub options: &'static str,
    pub image: Vec<u8>,
}

#[derive(Default)]
struct Cases(Vec<Case>);

impl Cases {
    fn add(&mut self, name: &str, image: Vec<u8>) {
        self.add_with(name, "", image);
    }

    fn add_with(&mut self, name: &str, options: &'static str, image: Vec<u8>) {
        self.0.push(Case { name: name.into(), options, image });
    }

    fn add_at_every_effort(&mut self, name: &str, image: Vec<u8>) {
        for (effort, options) in [("fast", "--fast"), ("default", ""), ("best", "--best")] {
            self.add_with(&format!("{name}-{effort}"), options, image.clone());
        }
    }

    /// For a file that is too small to pay for its spans.
    fn add_with_ballast(&mut self, name: &str, image: Vec<u8>) {
        self.add(name, ballast::beside(&image));
    }
}

pub fn all() -> Vec<Case> {
    let mut cases = Cases::default();
    for add in [
        bilevel::add,
        planes::add,
        layers::add,
        paper_methods,
        netpbm::add,
        formats::add,
        groups_and_numbers,
    ] {
        add(&mut cases);
    }
    cases.0
}

/// A number below `limit` for each pixel, which repeats every so many columns and rows.
fn tiled((across, down): (usize, usize), limit: usize, x: usize, y: usize) -> usize {
    Random((x % across + y % down * across) as u64).below(limit)
}

fn groups_and_numbers(cases: &mut Cases) {
    for (name, file) in [groups::books(), groups::label_volumes(), groups::frames()].concat() {
        cases.add_at_every_effort(name, file);
    }
    for (name, file) in numbers::samples() {
        cases.add(&format!("numbers-{name}"), file);
    }
}

fn paper_methods(cases: &mut Cases) {
    cases.add_with("full-bilevel", "--method full --tile 8", images::maze(20, 12));
    cases.add_with("full-colour", "--method full", Picture::new(5, 4, 3, 2).pnm());
    cases.add_with("full-grey", "--method full --tile 3", Picture::new(5, 4, 1, 8).pnm());
    // Two segments, each with its tile's side.
    let corners = images::pbm(128, 260, |x, y| x % 127 < 2 && y % 257 < 3);
    cases.add_with("full-segments", "--method full", corners);
    cases.add_with("lines-bilevel", "--method lines --tile 6", images::maze(20, 12));
    cases.add_with("lines-grey", "--method lines --tile 3", Picture::new(7, 4, 1, 2).pnm());
    cases.add_with("lines-colour", "--method lines --tile 4", Picture::new(7, 5, 3, 2).pnm());
}

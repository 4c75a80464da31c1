//! What the golden files were made from. Each case says which part of a decoder it is there for.

mod bilevel;
mod formats;
mod layers;
mod netpbm;
mod planes;

use crate::common::images::{self, Random};
use crate::fixtures::Picture;

/// More rows than a segment may have.
const TALL: usize = 65_600;

pub struct Case {
    pub name: String,
    pub options: &'static str,
    pub image: Vec<u8>,
    /// The model that the case is there for.
    pub model: Option<&'static str>,
}

#[derive(Default)]
struct Cases(Vec<Case>);

impl Cases {
    fn add(&mut self, name: &str, image: Vec<u8>) {
        self.add_with(name, "", image);
    }

    fn add_with(&mut self, name: &str, options: &'static str, image: Vec<u8>) {
        self.0.push(Case { name: name.into(), options, image, model: None });
    }

    fn add_at_every_effort(&mut self, name: &str, model: &'static str, image: Vec<u8>) {
        for (effort, options) in [("fast", "--fast"), ("default", ""), ("best", "--best")] {
            // The fast effort does not measure, so it may choose another model.
            let model = (effort != "fast").then_some(model);
            let name = format!("{name}-{effort}");
            self.0.push(Case { name, options, image: image.clone(), model });
        }
    }
}

pub fn all() -> Vec<Case> {
    let mut cases = Cases::default();
    for add in [bilevel::add, planes::add, layers::add, paper_methods, netpbm::add, formats::add] {
        add(&mut cases);
    }
    cases.0
}

/// A number below `limit` for each pixel, which repeats every so many columns and rows.
fn tiled((across, down): (usize, usize), limit: usize, x: usize, y: usize) -> usize {
    Random((x % across + y % down * across) as u64).below(limit)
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

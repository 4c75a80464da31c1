//! Finds the connected components of a page that could be glyphs, in time linear in its runs.

use crate::models::glyphs::{MAX_SIDE, frame_charge};
use crate::raster::Bitmap;

/// A page with more than one run of ink per this many pixels is taken for a halftone or noise, and
/// has no glyphs.
const DENSEST: usize = 14;
/// A page that is narrower or shorter could hold only fragments of glyphs.
const LEAST_SIDE: usize = 17;

/// An 8-connected component of ink, and its position.
pub struct Component {
    pub left: i32,
    pub top: i32,
    pub bitmap: Bitmap,
}

impl Component {
    pub fn right(&self) -> i32 {
        self.left + self.bitmap.width() as i32
    }

    pub fn bottom(&self) -> i32 {
        self.top + self.bitmap.height() as i32
    }
}

/// A horizontal run of ink.
struct InkRun {
    y: u32,
    start: u32,
    end: u32,
    /// The union–find parent: an earlier run of the same component, or this run itself.
    link: u32,
}

#[derive(Clone, Copy)]
struct Bounds {
    left: u32,
    top: u32,
    right: u32,
    bottom: u32,
}

/// The components that are small enough to be glyphs and are not halftone dots. Each is charged to
/// the `budget` for frames, and left out if that is spent.
pub fn find_components(page: &Bitmap, budget: &mut usize) -> Vec<Component> {
    let Some(mut runs) = linked_runs(page) else { return Vec::new() };

    // Links point backwards, so one pass can replace each by the number of its component.
    let mut bounds: Vec<Bounds> = Vec::new();
    for index in 0..runs.len() {
        let InkRun { y, start, end, link } = runs[index];
        runs[index].link = if link as usize == index {
            bounds.push(Bounds { left: start, top: y, right: end, bottom: y });
            bounds.len() as u32 - 1
        } else {
            runs[link as usize].link
        };
        let grown = &mut bounds[runs[index].link as usize];
        *grown = Bounds {
            left: grown.left.min(start),
            top: grown.top,
            right: grown.right.max(end),
            bottom: y + 1,
        };
    }

    let grid = DensityGrid::new(page, &bounds);
    let mut components = Vec::new();
    let mut admit = |bounds: &Bounds| {
        let (width, height) =
            ((bounds.right - bounds.left) as usize, (bounds.bottom - bounds.top) as usize);
        if width.max(height) > MAX_SIDE || grid.is_crowded(bounds) {
            return None;
        }
        // The frame of a twin may be larger than the glyph's own.
        *budget = budget.checked_sub(frame_charge(width + 8, height + 8))?;
        components.push(Component {
            left: bounds.left as i32,
            top: bounds.top as i32,
            bitmap: Bitmap::blank(width, height),
        });
        Some(components.len() as u32 - 1)
    };
    let places: Vec<Option<u32>> = bounds.iter().map(&mut admit).collect();
    for run in &runs {
        if let Some(place) = places[run.link as usize] {
            let Component { left, top, bitmap } = &mut components[place as usize];
            for x in (run.start..run.end).step_by(8) {
                let ink = u8::MAX >> (x + 8).saturating_sub(run.end);
                bitmap.set_byte((x - *left as u32) as usize, (run.y - *top as u32) as usize, ink);
            }
        }
    }
    components
}

/// All runs of ink, each joined by union–find to those that it touches. `None` if the page cannot
/// have glyphs.
fn linked_runs(page: &Bitmap) -> Option<Vec<InkRun>> {
    let edges = |y| {
        page.row(y).iter().map(|word| (word & !(word << 1)).count_ones() as usize).sum::<usize>()
    };
    let count: usize = (0..page.height()).map(edges).sum();
    if page.width().min(page.height()) < LEAST_SIDE
        || count > page.width() * page.height() / DENSEST
    {
        return None;
    }
    let mut runs: Vec<InkRun> = Vec::with_capacity(count);
    let mut above = 0..0;
    for y in 0..page.height() {
        let first = runs.len();
        for std::ops::Range { start, end } in page.runs(y) {
            let index = runs.len();
            runs.push(InkRun {
                y: y as u32,
                start: start as u32,
                end: end as u32,
                link: index as u32,
            });
            while !above.is_empty() && (runs[above.start].end as usize) < start {
                above.start += 1;
            }
            for touching in above.clone() {
                if runs[touching].start as usize > end {
                    break;
                }
                let (one, other) = (leader(&mut runs, touching), leader(&mut runs, index));
                runs[one.max(other)].link = one.min(other) as u32;
            }
        }
        above = first..runs.len();
    }
    Some(runs)
}

/// The root of a run's set, found with path halving.
fn leader(runs: &mut [InkRun], mut index: usize) -> usize {
    while runs[index].link as usize != index {
        runs[index].link = runs[runs[index].link as usize].link;
        index = runs[index].link as usize;
    }
    index
}

/// How many components start in each cell of a grid. Where they are dense they are the dots of a
/// halftone, which their neighbours predict better than a twin would.
struct DensityGrid {
    columns: usize,
    counts: Vec<u32>,
}

impl DensityGrid {
    const CELL: usize = 32;
    /// More components than the smallest print has in 3 × 3 cells.
    const MOST_NEARBY: u32 = 60;

    fn new(page: &Bitmap, bounds: &[Bounds]) -> Self {
        let columns = page.width() / Self::CELL + 3;
        let mut grid =
            Self { columns, counts: vec![0; columns * (page.height() / Self::CELL + 3)] };
        for bounds in bounds {
            let cell = grid.cell(bounds);
            grid.counts[cell] += 1;
        }
        grid
    }

    fn cell(&self, bounds: &Bounds) -> usize {
        (bounds.top as usize / Self::CELL + 1) * self.columns
            + bounds.left as usize / Self::CELL
            + 1
    }

    fn is_crowded(&self, bounds: &Bounds) -> bool {
        let cell = self.cell(bounds);
        let rows = [cell - self.columns, cell, cell + self.columns];
        let near: u32 = rows.iter().flat_map(|&middle| &self.counts[middle - 1..=middle + 1]).sum();
        near > Self::MOST_NEARBY
    }
}

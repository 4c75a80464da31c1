//! Walks many windows down a tree together.
//!
//! One walk waits for each step and ends at a branch that cannot be foreseen. An encoder knows all
//! its pixels, so it can take every waiting window one step down, with no branch, and repeat.

use crate::census::NodeId;
use crate::models::bilevel::context::{CHUNK, Chunk, Template, Window};
use crate::models::bilevel::tree::{Classifier, INNER};

const WAITING: usize = 256;

#[derive(Clone, Copy, Default)]
struct Walk {
    node: NodeId,
    slot: u8,
}

pub struct Walks<'a> {
    classifier: &'a Classifier,
    /// By slot: a window, the node that it has reached, and the place of its draw.
    windows: [Window; WAITING],
    nodes: [NodeId; WAITING],
    places: [u32; WAITING],
    count: usize,
}

impl<'a> Walks<'a> {
    pub fn new(classifier: &'a Classifier) -> Self {
        let windows = [Window::default(); WAITING];
        Self { classifier, windows, nodes: [0; WAITING], places: [0; WAITING], count: 0 }
    }

    /// The leaves of a chunk whose draws come after `draws`. One that takes a walk is left at zero,
    /// until [`Walks::finish`].
    #[inline(always)]
    pub fn start(&mut self, chunk: &Chunk<impl Template>, draws: &mut [u16]) -> [NodeId; CHUNK] {
        if self.count + CHUNK > WAITING {
            self.finish(draws);
        }
        let (cells, mut leaves, mut inner) = (chunk.cells(), [0; CHUNK], 0u32);
        for step in 0..CHUNK {
            let id = self.classifier.entry(cells[step].into());
            leaves[step] = if id & INNER == 0 { id } else { 0 };
            inner |= u32::from(id & INNER != 0) << step;
        }
        inner &= (1 << chunk.count) - 1;
        while inner != 0 {
            let (step, slot) = (inner.trailing_zeros() as usize % CHUNK, self.count % WAITING);
            self.windows[slot] = chunk.context(step, cells[step]).window();
            self.nodes[slot] = self.classifier.entry(cells[step].into());
            self.places[slot] = (draws.len() + step) as u32;
            self.count += 1;
            inner &= inner - 1;
        }
        leaves
    }

    /// Ends all walks, and puts each leaf in its draw, above the pixel.
    pub fn finish(&mut self, draws: &mut [u16]) {
        let mut walks: [Walk; WAITING] =
            std::array::from_fn(|slot| Walk { node: self.nodes[slot], slot: slot as u8 });
        let mut going = self.count;
        while going > 0 {
            for index in 0..std::mem::take(&mut going) {
                let Walk { node, slot } = walks[index % WAITING];
                let node = self.classifier.step(node, &self.windows[usize::from(slot)]);
                self.nodes[usize::from(slot)] = node;
                walks[going % WAITING] = Walk { node, slot };
                going += usize::from(node & INNER != 0);
            }
        }
        for (&place, leaf) in
            self.places.iter().zip(self.nodes).take(std::mem::take(&mut self.count))
        {
            draws[place as usize] |= leaf << 1;
        }
    }
}

//! Huffman code lengths from symbol counts, with ties broken as the usual compressors break them.

/// A way to build a Huffman code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builder {
    /// zlib's heap, also in gzip and zlib-ng.
    Heap,
    /// Package-merge, where a symbol wins a tie with a package: close to libdeflate and miniz.
    SymbolsFirst,
    /// Package-merge, where a package wins a tie: Go and zopfli.
    PairsFirst,
}

impl Builder {
    pub const ALL: [Self; 3] = [Self::Heap, Self::SymbolsFirst, Self::PairsFirst];

    /// The length of each symbol's code, at most `limit`. There are at most 2^`limit` symbols.
    pub fn lengths(self, counts: &[u32], limit: u8) -> Vec<u8> {
        let mut leaves: Vec<Leaf> = (counts.iter().enumerate())
            .filter(|&(_, &count)| count > 0)
            .map(|(symbol, &count)| Leaf { count, symbol })
            .collect();
        let mut lengths = vec![0; counts.len()];
        if self == Self::PairsFirst && leaves.len() < 2 {
            lengths[leaves.first().map_or(0, |leaf| leaf.symbol)] = 1;
            return lengths;
        }
        while leaves.len() < 2 {
            let symbol = match leaves.first().map(|leaf| leaf.symbol) {
                Some(0) => 1,
                Some(1) if self == Self::Heap => 2,
                _ => 0,
            };
            leaves.push(Leaf { count: 1, symbol });
        }
        match self {
            Self::Heap => by_heap(&leaves, limit.into(), &mut lengths),
            _ => by_package_merge(leaves, limit, self == Self::PairsFirst, &mut lengths),
        }
        lengths
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Leaf {
    count: u32,
    symbol: usize,
}

/// A subtree in the heap: its count, its height and its node, in 32, 16 and 16 bits. Ties in count
/// go to the one of smaller height, as in zlib.
#[derive(Clone, Copy)]
struct Subtree(u64);

impl Subtree {
    fn leaf(count: u32, node: usize) -> Self {
        Self(u64::from(count) << 32 | node as u64)
    }

    fn joining(first: Self, second: Self, node: usize) -> Self {
        let [counts, heights] = [32, 16].map(|shift| [first, second].map(|it| it.0 >> shift));
        let height = (heights[0] as u16).max(heights[1] as u16) + 1;
        Self((counts[0] + counts[1]) << 32 | u64::from(height) << 16 | node as u64)
    }

    fn weight(self) -> u64 {
        self.0 >> 16
    }

    fn node(self) -> usize {
        (self.0 as u16).into()
    }
}

#[inline(always)]
fn sift_down(heap: &mut [Subtree], mut at: usize) {
    let moved = heap[at];
    while 2 * at + 1 < heap.len() {
        let (left, right) = (2 * at + 1, (2 * at + 2).min(heap.len() - 1));
        let (child, lighter) = std::hint::select_unpredictable(
            heap[right].weight() <= heap[left].weight(),
            (right, heap[right]),
            (left, heap[left]),
        );
        if moved.weight() <= lighter.weight() {
            break;
        }
        heap[at] = lighter;
        at = child;
    }
    heap[at] = moved;
}

/// Huffman's algorithm, followed by zlib's repair of codes that are longer than `limit`.
fn by_heap(leaves: &[Leaf], limit: usize, lengths: &mut [u8]) {
    let mut heap: Vec<Subtree> =
        (leaves.iter().zip(0..)).map(|(leaf, node)| Subtree::leaf(leaf.count, node)).collect();
    for at in (0..heap.len() / 2).rev() {
        sift_down(&mut heap, at);
    }
    // Nodes in the order in which they leave the heap. Those at 2i and 2i + 1 make up node n + i.
    let mut taken = Vec::with_capacity(2 * leaves.len());
    while heap.len() > 1 {
        let first = heap.swap_remove(0);
        sift_down(&mut heap, 0);
        let second = heap[0];
        heap[0] = Subtree::joining(first, second, leaves.len() + taken.len() / 2);
        sift_down(&mut heap, 0);
        taken.extend([first.node(), second.node()]);
    }

    let mut depths = vec![0; 2 * leaves.len()];
    let (mut leaves_at, mut too_deep) = ([0usize; 16], 0usize);
    for (index, &node) in taken.iter().enumerate().rev() {
        let depth = depths[leaves.len() + index / 2] + 1;
        too_deep += usize::from(depth > limit);
        depths[node] = depth.min(limit);
        if let Some(leaf) = leaves.get(node) {
            leaves_at[depths[node]] += 1;
            lengths[leaf.symbol] = depths[node] as u8;
        }
    }
    if too_deep == 0 {
        return;
    }
    // Each round moves the deepest leaf that can go down, and gives it a sibling from the bottom.
    for _ in 0..too_deep.div_ceil(2) {
        if let Some(depth) = (1..limit).rfind(|&depth| leaves_at[depth] > 0) {
            leaves_at[depth] -= 1;
            leaves_at[depth + 1] += 2;
            leaves_at[limit] -= 1;
        }
    }
    let deepest_first = (1..=limit).rev().flat_map(|it| std::iter::repeat_n(it, leaves_at[it]));
    for (leaf, depth) in taken.iter().filter_map(|&node| leaves.get(node)).zip(deepest_first) {
        lengths[leaf.symbol] = depth as u8;
    }
}

/// Larmore and Hirschberg's package-merge, which gives an optimal length-limited code.
fn by_package_merge(mut leaves: Vec<Leaf>, limit: u8, pairs_first: bool, lengths: &mut [u8]) {
    leaves.sort_unstable();
    // For each level, the weights in rising order, and whether each is a symbol's.
    let mut levels: Vec<Vec<(u64, bool)>> = Vec::new();
    for _ in 0..limit {
        let below = levels.last().map_or(&[][..], Vec::as_slice);
        let pairs = below.chunks_exact(2).map(|pair| (pair[0].0 + pair[1].0, false));
        let mut level: Vec<_> =
            leaves.iter().map(|leaf| (leaf.count.into(), true)).chain(pairs).collect();
        level.sort_by_key(|&(weight, is_symbol)| (weight, is_symbol == pairs_first));
        levels.push(level);
    }
    let mut needed = 2 * leaves.len() - 2;
    for level in levels.iter().rev() {
        let symbols = level.iter().take(needed).filter(|(_, is_symbol)| *is_symbol).count();
        for leaf in &leaves[..symbols] {
            lengths[leaf.symbol] += 1;
        }
        needed = 2 * (needed - symbols);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn every_builder_makes_a_complete_code_within_the_limit() {
        let mut random = Random(1);
        for round in 0..300 {
            let (symbols, limit) = if round % 2 == 0 { (19, 7) } else { (286, 15) };
            let mut counts: Vec<u32> =
                (0..symbols).map(|_| random.below(1 << 16) as u32 >> random.below(20)).collect();
            counts[..2].fill(1);
            let [heap, symbols_first, pairs_first] = Builder::ALL.map(|builder| {
                let lengths = builder.lengths(&counts, limit);
                let used = lengths.iter().filter(|&&length| length > 0);
                assert_eq!(used.map(|length| 1 << (limit - length)).sum::<u32>(), 1 << limit);
                counts.iter().zip(lengths).map(|(count, it)| count * u32::from(it)).sum::<u32>()
            });
            assert!(symbols_first == pairs_first && pairs_first <= heap);
        }
    }
}

//! A line as its changing elements: the columns whose colour differs from that to their left.

/// The changes rise strictly, starting from white. The width follows them three times, so that a
/// search needs no other end.
#[derive(Clone, Default)]
pub struct Line(pub Vec<u32>);

impl Line {
    pub fn white(width: u32) -> Self {
        Self(vec![width; 3])
    }

    /// Ends a list of changes.
    pub fn close(&mut self, width: u32) {
        self.0.truncate(self.0.partition_point(|&x| x < width));
        self.0.extend([width; 3]);
    }

    /// Becomes the line of a packed row.
    pub fn trace(&mut self, row: &[u8], width: u32) {
        self.0.clear();
        let (words, rest) = row.as_chunks();
        let mut last = [0; 8];
        last[..rest.len()].copy_from_slice(rest);
        let (mut left, mut before) = (0, 0);
        for &word in words.iter().chain([&last]) {
            let word = u64::from_be_bytes(word);
            let mut changes = word ^ (word >> 1 | before << 63);
            while changes != 0 {
                let offset = changes.leading_zeros();
                self.0.push(left + offset);
                changes ^= 1 << (63 - offset);
            }
            (left, before) = (left + 64, word);
        }
        self.close(width);
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { changes: &self.0, passed: 0 }
    }
}

/// Looks along a line from left to right.
pub struct Cursor<'a> {
    changes: &'a [u32],
    passed: usize,
}

impl Cursor<'_> {
    /// Passes the changes left of `x`, which is at most the width.
    #[inline]
    fn pass(&mut self, x: u32) {
        while self.changes[self.passed] < x {
            self.passed += 1;
        }
    }

    /// The standard's b1 and b2: the first change from `x` on that ends a run of the given colour,
    /// and the change after it.
    #[inline]
    pub fn changes_from(&mut self, x: u32, is_black: bool) -> [u32; 2] {
        self.pass(x);
        let first = self.passed + (self.passed + usize::from(is_black)) % 2;
        [self.changes[first], self.changes[first + 1]]
    }

    /// The standard's a1: the first column from `x` on that does not have the given colour.
    #[inline]
    pub fn run_end(&mut self, x: u32, is_black: bool, width: u32) -> u32 {
        self.pass(width.min(x + 1));
        if (self.passed % 2 == 1) == is_black { self.changes[self.passed] } else { x }
    }
}

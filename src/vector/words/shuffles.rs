//! Byte shuffles that move eight words by a mask of eight bits. An index of 0x80 gives zero.

use crate::vector::arrays::Aligned;

/// Deals the first words to the lanes of the mask.
pub static EXPAND: Aligned<[[u8; 16]; 256]> = Aligned(shuffles(true));
/// Gathers the lanes of the mask in the last words.
pub static COMPRESS: Aligned<[[u8; 16]; 256]> = Aligned(shuffles(false));

const fn shuffles(expands: bool) -> [[u8; 16]; 256] {
    let mut table = [[0x80; 16]; 256];
    let mut index: usize = 0;
    while index < 256 * 8 {
        let (mask, lane) = (index / 8, index % 8);
        if mask >> lane & 1 != 0 {
            let onward = (mask >> lane).count_ones() as usize;
            let before = mask.count_ones() as usize - onward;
            let (to, from) = if expands { (lane, before) } else { (8 - onward, lane) };
            table[mask][2 * to] = 2 * from as u8;
            table[mask][2 * to + 1] = 2 * from as u8 + 1;
        }
        index += 1;
    }
    table
}

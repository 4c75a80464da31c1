//! The decoder of 64 interleaved rANS states that share one stream of 16-bit words. Four vectors of
//! states take turns, which hides the latency of the table lookups.

use super::histograms::{Histograms, PRECISION};
use super::packet::Packet;
use super::symbols::CLASSES;
use crate::coding::interleaved::WordStream;
use crate::vector::Words;

pub const TURNS: usize = 4;
const SLOTS: usize = 1 << PRECISION;
/// The bytes of the states at the head of a stream.
pub const STATE_BYTES: usize = 64 * TURNS;

/// The decoding table, indexed by class and slot. The low half of an entry has the frequency and
/// the high half the slot's offset within it, in 12 bits each. The top 4 bits of each half hold a
/// nibble of the symbol.
pub struct Slots(Box<[u32; CLASSES * SLOTS]>);

impl Slots {
    #[inline(always)]
    pub fn new(histograms: &Histograms) -> Self {
        let mut slots = vec![0; CLASSES * SLOTS];
        histograms.shares(
            #[inline(always)]
            |class, symbol, share| {
                let first = (symbol as u32 >> 4) << 28 | (symbol as u32 & 15) << 12 | share.length;
                let own = &mut slots[class * SLOTS + share.start as usize..];
                for (place, slot) in own[..share.length as usize].iter_mut().enumerate() {
                    *slot = first | (place as u32) << 16;
                }
            },
        );
        Self(slots.try_into().expect("the length is right"))
    }
}

pub struct Decoder<'a, V> {
    states: [[V; 2]; TURNS],
    turn: usize,
    stream: WordStream<'a>,
    read: usize,
}

impl<'a, V: Words> Decoder<'a, V> {
    /// `None` if the stream is too short for its states.
    #[inline(always)]
    pub fn new(stream: &'a [u8]) -> Option<Self> {
        let mut states = [[V::splat(0); 2]; TURNS];
        let halves = stream.get(..STATE_BYTES)?.as_chunks().0;
        for (half, bytes) in states.as_flattened_mut().iter_mut().zip(halves) {
            *half = V::splat(u16::MAX).expand(bytes).0;
        }
        Some(Self { states, turn: 0, stream: WordStream::new(stream)?, read: STATE_BYTES })
    }

    /// Decodes the symbols of each packet into its `folded`, and passes their frequencies to
    /// `note`.
    #[inline(always)]
    pub fn take(&mut self, slots: &Slots, packets: &mut [Packet<V>], mut note: impl FnMut(V)) {
        let (mut turn, mut read, twelve_bits) = (self.turn, self.read, V::splat(0xfff));
        for packets in packets.chunks_mut(TURNS) {
            let mut entries = [[twelve_bits; 2]; TURNS];
            for (ahead, (entry, packet)) in entries.iter_mut().zip(&*packets).enumerate() {
                let point = self.states[(turn + ahead) % TURNS][0] & V::splat(SLOTS as u16 - 1);
                *entry = ((packet.class << PRECISION) | point).gather(&slots.0);
            }
            for (&[first, second], packet) in entries.iter().zip(packets) {
                let (frequency, place) = (first & twelve_bits, second & twelve_bits);
                packet.folded = (first >> 12) | ((second >> 12) << 4);
                note(frequency);
                let state = &mut self.states[turn % TURNS];
                *state = self.stream.take(&mut read, *state, frequency, place);
                turn += 1;
            }
        }
        (self.turn, self.read) = (turn % TURNS, read);
    }

    /// Whether the stream is used up and every state has the encoder's initial value, as after
    /// undamaged data.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        let is_initial = |&[low, high]: &[V; 2]| low.lanes() == [0; 16] && high.lanes() == [1; 16];
        self.stream.ends_at(self.read) && self.states.iter().all(is_initial)
    }
}

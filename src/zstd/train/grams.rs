//! Counts the samples that each gram occurs in. A gram is a string of a fixed length.
//!
//! Short grams tell which bytes a dictionary would turn from literals into matches. Long grams
//! tell where it would join two matches into one. Only a share of each kind is followed, chosen by
//! hash, so that a string has the same ones wherever it occurs.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::samples;
use crate::kernel::little_endian;

pub(super) const SHORT: usize = 6;
const LONG: usize = 16;
/// One short gram in this many is followed, and one long gram in [`LONG_SPACING`].
pub(super) const SHORT_SPACING: usize = 2;
const LONG_SPACING: usize = 12;
/// A gram that recurs this soon is left out: a segment that holds both gains from it only once.
const ECHO_DISTANCE: usize = 1024;
/// Counting keeps time in ticks of this many bytes, so that 16 bits span 4 MiB.
const TICK: usize = 64;

/// An occurrence of a gram.
#[derive(Clone, Copy, Default)]
pub(super) struct Gram {
    /// Where its count is. Long grams have the odd slots.
    pub slot: u32,
    /// In its sample.
    pub position: u32,
}

impl Gram {
    pub(super) fn end(self) -> usize {
        self.position as usize + [SHORT, LONG][self.slot as usize % 2]
    }
}

/// What is known of the grams of one slot. It is one word, as each look at it misses the cache.
#[derive(Clone, Copy, Default)]
struct Slot {
    samples: u16,
    /// In [`TICK`]s, which wrap.
    last_seen: u16,
}

pub(super) struct Grams<'a> {
    /// The first samples that were counted, each with its part of `list`.
    pub samples: Vec<(&'a [u8], Range<usize>)>,
    pub list: Vec<Gram>,
    slots: Vec<Slot>,
    /// The bytes of samples whose grams may yet be listed.
    unlisted: usize,
    clock: u16,
}

impl<'a> Grams<'a> {
    /// Has room to count all of `samples`, and will list the grams of about `listed` bytes.
    pub(super) fn new(samples: &[&[u8]], listed: usize) -> Self {
        let size = samples::total_size(samples);
        // Collisions matter less in a large set, where the useful grams have high counts.
        let slots = size.min(1 << 20).max(size / 8).next_power_of_two().clamp(1 << 14, 1 << 23);
        let slots = vec![Slot::default(); slots];
        Self { samples: Vec::new(), list: Vec::new(), slots, unlisted: listed, clock: 0 }
    }

    /// By slot, the number of samples that have its grams.
    pub(super) fn counts(&self) -> Vec<u16> {
        self.slots.iter().map(|slot| slot.samples).collect()
    }

    pub(super) fn count(&mut self, samples: &[&'a [u8]]) {
        let mut found = Vec::new();
        for &sample in samples {
            let (grams, mut kept) = (find(sample, self.slots.len(), &mut found), 0);
            for index in 0..grams.len() {
                let gram = grams[index];
                let (slot, ticks) =
                    (&mut self.slots[gram.slot as usize], (gram.position as usize / TICK) as u16);
                let now = self.clock.wrapping_add(ticks);
                let age = now.wrapping_sub(mem::replace(&mut slot.last_seen, now));
                let is_first = (age > ticks) | (slot.samples == 0);
                slot.samples = slot.samples.saturating_add(is_first.into());
                grams[kept] = gram;
                kept += usize::from(is_first | (usize::from(age) > ECHO_DISTANCE / TICK));
            }
            self.clock = self.clock.wrapping_add(sample.len().div_ceil(TICK) as u16);
            if self.unlisted > 0 {
                self.unlisted = self.unlisted.saturating_sub(sample.len());
                self.samples.push((sample, self.list.len()..self.list.len() + kept));
                self.list.extend_from_slice(&grams[..kept]);
            }
        }
    }
}

/// The grams of `sample` that are followed, in order. `slots` is a power of two.
fn find<'a>(sample: &[u8], slots: usize, room: &'a mut Vec<Gram>) -> &'a mut [Gram] {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    room.resize(room.len().max(2 * sample.len()), Gram::default());
    let (mut count, mask) = (0, slots as u32 - 2);
    // Writing always, and advancing only when it counts, avoids unpredictable branches.
    let mut offer = |key: u64, position: usize, kind: u32, spacing: usize| {
        let hash = key.wrapping_mul(GOLDEN_RATIO);
        room[count] = Gram { slot: (hash >> 32) as u32 & mask | kind, position: position as u32 };
        count += usize::from(hash <= u64::MAX / spacing as u64);
    };
    let short_key = |word: u64| word & (u64::MAX >> (64 - 8 * SHORT));
    for (position, bytes) in sample.windows(LONG).enumerate() {
        let (first, second) = (little_endian(bytes), little_endian(&bytes[8..]));
        offer(short_key(first), position, 0, SHORT_SPACING);
        offer(first.wrapping_mul(GOLDEN_RATIO).rotate_left(32) ^ second, position, 1, LONG_SPACING);
    }
    let done = sample.len().saturating_sub(LONG - 1);
    for (bytes, position) in sample[done..].windows(SHORT).zip(done..) {
        offer(little_endian(bytes), position, 0, SHORT_SPACING);
    }
    &mut room[..count]
}

//! Picks a dictionary's content.
//!
//! As in the COVER algorithm, a segment is worth the frequencies of its grams that the content
//! lacks so far. Here segments have no fixed length or place: each byte has a price, a segment runs
//! for as long as it pays, and the best one of all is taken next.

use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::mem;
use core::ops::Range;

use super::grams::{Grams, SHORT, SHORT_SPACING};

/// One byte more than the default repeat offsets reach back. libzstd ignores less than eight.
pub(super) const MIN_CONTENT: usize = 9;
const MAX_SEGMENT: usize = 8192;
/// The worth of one more sample that has a gram. It leaves room for fractions in a price.
const UNIT: i64 = 64;

/// How much the content favours long segments over dense ones.
#[derive(Clone, Copy)]
pub(super) struct Grain {
    /// A segment ends at a worthless stretch of this many bytes.
    pub gap: u8,
    /// Segments are ranked as if each were this much longer.
    pub overhead: u16,
    /// The first price, in multiples of the one at which all grams that pay would just fit.
    pub markup: u8,
}

/// A run of grams that pay for their bytes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Segment {
    /// Its worth for each byte, when it was last weighed.
    density: u64,
    sample: u32,
    /// In the list of grams.
    start: u32,
    end: u32,
}

impl Segment {
    fn grams(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

struct Selection<'a> {
    grams: &'a Grams<'a>,
    /// How many of the samples segments are cut from.
    sources: usize,
    grain: Grain,
    /// The counts, with 0 for the grams that the content has.
    wanted: Vec<u16>,
    /// The worth that each byte must bring.
    price: i64,
    longest: u32,
    taken: Vec<&'a [u8]>,
    room: usize,
}

/// What content is chosen from, under any grain.
pub(super) struct Quarry<'a> {
    grams: &'a Grams<'a>,
    counts: Vec<u16>,
    capacity: usize,
    /// The price at which all grams that pay would just fit.
    marginal_price: i64,
}

impl<'a> Quarry<'a> {
    pub(super) fn new(grams: &'a Grams<'a>, capacity: usize) -> Self {
        let counts = grams.counts();
        let marginal_price =
            marginal_worth(&counts, capacity / SHORT_SPACING) / SHORT_SPACING as i64;
        Self { grams, counts, capacity, marginal_price }
    }

    /// Up to `capacity` bytes from about the first `reach` of the samples, with the best last, where
    /// offsets are shortest.
    pub(super) fn content(&self, grain: Grain, reach: usize) -> Vec<u8> {
        let Self { grams, capacity, .. } = *self;
        let mut before = 0;
        let is_in_reach = |(sample, _): &&(&[u8], Range<usize>)| {
            before += sample.len();
            before - sample.len() < reach
        };
        let mut selection = Selection {
            grams,
            sources: grams.samples.iter().take_while(is_in_reach).count(),
            grain,
            wanted: self.counts.clone(),
            price: self.marginal_price * i64::from(grain.markup),
            longest: MAX_SEGMENT.min(capacity / 2) as u32,
            taken: Vec::new(),
            room: capacity,
        };
        while selection.room >= MIN_CONTENT && selection.price > 0 {
            selection.fill();
            selection.price /= 3;
        }
        let mut content = vec![0; MIN_CONTENT.saturating_sub(capacity - selection.room)];
        for bytes in selection.taken.iter().rev() {
            content.extend_from_slice(bytes);
        }
        content
    }
}

/// The sample that a gram would be cut from is little evidence that it recurs.
fn worth(count: u16) -> i64 {
    (i64::from(count) * UNIT - UNIT * 13 / 16).max(0)
}

/// The worth of the short gram that has `rank` more frequent ones.
fn marginal_worth(counts: &[u16], rank: usize) -> i64 {
    // Most counts are 0. With four tallies for each, an increment seldom waits for the last.
    let mut slots_with_count =
        vec![[0; 4]; usize::from(counts.iter().copied().fold(0, u16::max)) + 1];
    for (index, &count) in counts.iter().step_by(2).enumerate() {
        slots_with_count[usize::from(count)][index % 4] += 1;
    }
    let mut total = 0;
    let count = slots_with_count.iter().rposition(|slots: &[usize; 4]| {
        total += slots.iter().sum::<usize>();
        total > rank
    });
    worth(count.unwrap_or(0).max(1) as u16)
}

impl Selection<'_> {
    /// Takes segments that pay the price, the best first, while there is room.
    fn fill(&mut self) {
        let mut parts = Vec::new();
        for ((_, grams), sample) in self.grams.samples[..self.sources].iter().zip(0..) {
            self.weigh(sample, grams.clone(), &mut parts);
        }
        // Taking one segment only lowers the others, so just the queue's head is weighed again.
        let mut queue = BinaryHeap::from(mem::take(&mut parts));
        while self.room >= MIN_CONTENT
            && let Some(stale) = queue.pop()
        {
            self.weigh(stale.sample, stale.grams(), &mut parts);
            parts.sort_unstable();
            // Settling for nearly the best saves weighing its many near copies again.
            let bar = queue.peek().map_or(0, |next| next.density - next.density / 16);
            if let Some(best) = parts.pop_if(|best| best.density >= bar) {
                self.take(&best);
            }
            queue.extend(parts.drain(..));
        }
    }

    /// Appends the segments within a run of one sample's grams.
    fn weigh(&self, sample: u32, run: Range<usize>, segments: &mut Vec<Segment>) {
        let (list, price) = (&self.grams.list[..run.end], self.price);
        let toll = price * i64::from(self.grain.gap);
        let mut next = run.start;
        while let Some(skipped) =
            list[next..].iter().position(|gram| self.wanted[gram.slot as usize] > 0)
        {
            next += skipped;
            let (start, origin) = (next, list[next].position);
            // The gain is the worth above the price. The segment ends where that peaks.
            let (mut total, mut peak, mut end) = (0, 0, start + 1);
            for gram in &list[start..] {
                let length = gram.position - origin;
                let cost = price * i64::from(length);
                if total - cost < (peak - toll).max(-price * SHORT as i64) || length > self.longest
                {
                    break;
                }
                next += 1;
                total += worth(self.wanted[gram.slot as usize]);
                end = select_unpredictable(total - cost > peak, next, end);
                peak = peak.max(total - cost);
            }
            // A segment also takes the bytes that complete its last gram.
            if peak > price * SHORT as i64 {
                let length = list[end - 1].position - origin;
                let total = (peak + price * i64::from(length)) as u64;
                let density = (total << 8) / u64::from(length + u32::from(self.grain.overhead));
                segments.push(Segment { density, sample, start: start as u32, end: end as u32 });
            }
        }
    }

    fn take(&mut self, segment: &Segment) {
        let (sample, _) = self.grams.samples[segment.sample as usize];
        let grams = &self.grams.list[segment.grams()];
        let mut end = 0;
        for gram in grams {
            if mem::take(&mut self.wanted[gram.slot as usize]) > 0 {
                end = end.max(gram.end());
            }
        }
        // The grams that are not followed probably reach a little further.
        let start = (grams[0].position as usize).saturating_sub(SHORT_SPACING);
        let end = (end + SHORT_SPACING).min(sample.len()).min(start.saturating_add(self.room));
        self.room -= end - start;
        self.taken.push(&sample[start..end]);
    }
}

//! History at rest: compressed, in segments that later sleeps reuse.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::{Pooled, Scratch, shelf};
use crate::contract::{Work, cost};

/// The most history in one segment, which is packed in one step: a connection's 256 KiB window,
/// and the byte that shows it to be full.
const MAX_SEGMENT: usize = (256 << 10) + 1;
/// What short segments and stale history may add to the packed size before they are packed again.
const MAX_WASTE: usize = 3 << 10;

/// A format's fastest coder. It lies above this module, so it comes as two functions.
pub(crate) struct Packer {
    pub pack: fn(history: &[u8]) -> Vec<u8>,
    /// Appends what `pack` was given.
    pub unpack: fn(packed: &[u8], history: &mut Vec<u8>),
}

/// The end of a stream's history. Each sleep adds a segment for the bytes that are new, and
/// segments are merged only when they waste too much.
pub(crate) struct Packed {
    packer: &'static Packer,
    /// The oldest first. The first may start with bytes that have left the window.
    segments: Vec<Segment>,
    /// The bytes that have come after the last segment.
    fresh: usize,
    /// The segments that the waking in progress has handed out.
    unpacked: usize,
    /// The segments that it hands out without yielding.
    head_start: usize,
}

struct Segment {
    bytes: Box<[u8]>,
    content_size: usize,
}

/// One segment's content.
#[derive(Default)]
struct Content(Vec<u8>);

impl Pooled for Content {
    fn footprint(&self) -> usize {
        self.0.capacity()
    }

    shelf!(Content);
}

impl Packed {
    pub(crate) fn new(packer: &'static Packer) -> Self {
        Self { packer, segments: Vec::new(), fresh: usize::MAX, unpacked: 0, head_start: 1 }
    }

    /// The bytes that the segments hold.
    pub(crate) fn footprint(&self) -> usize {
        footprint(&self.segments)
    }

    /// The bytes that the segments give.
    pub(crate) fn content_size(&self) -> usize {
        content_size(&self.segments)
    }

    /// Notes that `count` bytes have joined the history. Returns whether any segment still lies
    /// within its last `window` bytes.
    pub(crate) fn advance(&mut self, count: usize, window: usize) -> bool {
        self.fresh = self.fresh.saturating_add(count);
        self.fresh < window
    }

    /// Works until the segments hold `history`, given in two pieces, or until the slice of work is
    /// used up, which gives false.
    pub(crate) fn pack(&mut self, history: [&[u8]; 2], work: &mut Work) -> bool {
        let size = history[0].len() + history[1].len();
        loop {
            self.discard_waste(size);
            if self.fresh == 0 {
                self.segments.shrink_to_fit();
                (self.unpacked, self.head_start) = (0, 1);
                return true;
            } else if work.should_yield() {
                return false;
            }
            let (start, content_size) = (size - self.fresh, self.fresh.min(MAX_SEGMENT));
            let mut content = Scratch::<Content>::default();
            let content = match start.checked_sub(history[0].len()) {
                Some(start) => &history[1][start..][..content_size],
                None => {
                    let (older, Content(joined)) = (&history[0][start..], content.borrow());
                    joined.clear();
                    joined.extend_from_slice(&older[..older.len().min(content_size)]);
                    joined.extend_from_slice(&history[1][..content_size - joined.len()]);
                    joined
                }
            };
            // A copy, because shrinking in place would leave a hole that is too small to reuse.
            let bytes = Box::from(&(self.packer.pack)(content)[..]);
            self.segments.push(Segment { bytes, content_size });
            self.fresh -= content_size;
            work.spend(cost::pack(content_size));
        }
    }

    /// Gives the segments' content to `sink`, until all is out or until the slice of work is used
    /// up, which gives false.
    pub(crate) fn unpack(&mut self, work: &mut Work, mut sink: impl FnMut(&[u8])) -> bool {
        while let Some(segment) = self.segments.get(self.unpacked) {
            if self.unpacked >= self.head_start && work.should_yield() {
                return false;
            }
            let mut content = Scratch::<Content>::default();
            let Content(content) = content.borrow();
            content.clear();
            (self.packer.unpack)(&segment.bytes, content);
            sink(content);
            self.unpacked += 1;
            work.spend(cost::unpack(segment.content_size));
        }
        // What the codec was woken for gets a slice of its own, before it can be put back to sleep.
        *work = Work::default();
        true
    }

    /// Makes the next [`unpack`](Self::unpack) start from the first segment, and get twice as far
    /// before it yields. So a codec that is put to sleep at every yield still wakes in the end.
    pub(crate) fn rewind(&mut self) {
        self.head_start = self.head_start.max(2 * core::mem::take(&mut self.unpacked));
    }

    /// Drops the segments that have left a history of `size` bytes, and those that are better
    /// packed again.
    fn discard_waste(&mut self, size: usize) {
        self.fresh = self.fresh.min(size);
        let Some(mut stale) = (self.content_size() + self.fresh).checked_sub(size) else {
            return self.reopen(0, size);
        };
        while let Some(first) = self.segments.first().filter(|first| first.content_size <= stale) {
            stale -= first.content_size;
            self.segments.remove(0);
        }
        // After the full segments come a base, and a tail of those that single sleeps have added.
        let base = self.segments.iter().take_while(|s| s.content_size == MAX_SEGMENT).count();
        let base = if size <= MAX_SEGMENT { 0 } else { base };
        let [first, tail @ ..] = &self.segments[base..] else { return };
        let stale = if base == 0 { stale } else { 0 };
        let stale_share = first.bytes.len() as u64 * stale as u64 / first.content_size as u64;
        let is_wasteful = footprint(tail) + stale_share as usize > MAX_WASTE;
        if content_size(tail) + self.fresh > first.content_size / 4 + MAX_WASTE {
            self.reopen(base, size);
        } else if is_wasteful {
            self.reopen(base + usize::from(tail.len() > 1), size);
        }
    }

    /// Counts the content of the segments from `index` on as fresh.
    fn reopen(&mut self, index: usize, size: usize) {
        self.fresh =
            if index == 0 { size } else { self.fresh + content_size(&self.segments[index..]) };
        self.segments.truncate(index);
    }
}

fn footprint(segments: &[Segment]) -> usize {
    segments.iter().map(|segment| size_of::<Segment>() + segment.bytes.len()).sum()
}

fn content_size(segments: &[Segment]) -> usize {
    segments.iter().map(|segment| segment.content_size).sum()
}

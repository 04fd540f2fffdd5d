//! Counts work, so that a codec yields without reading a clock.

/// A slice of work. The unit is about a nanosecond on a current server.
const SLICE: usize = 250_000;

/// The work done since the last yield.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work(usize);

impl Work {
    pub(crate) fn spend(&mut self, nanoseconds: usize) {
        self.0 = self.0.saturating_add(nanoseconds);
    }

    /// Whether a second slice is used up too. A step that is dear to interrupt runs on until then.
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.0 >= 2 * SLICE
    }

    /// Whether the slice is used up. If so, a new one starts.
    pub(crate) fn should_yield(&mut self) -> bool {
        let used_up = self.0 >= SLICE;
        if used_up {
            self.0 = 0;
        }
        used_up
    }
}

/// What things cost, rounded from profiles of the benchmark corpus on a Zen 3 core. A search's
/// cost for each byte depends on its level, and stands in that format's table of levels.
pub(crate) mod cost {
    /// One step of a state machine: a header, or a call that moves few bytes.
    pub(crate) const STEP: usize = 30;

    /// A call of the user's code, whose cost is unknown.
    pub(crate) const CALLBACK: usize = 500;

    /// Reading a compressed zstd block's headers, and starting its bit streams.
    pub(crate) const ZSTD_BLOCK: usize = 200;
    /// Reading a Huffman tree and building its table.
    pub(crate) const HUFFMAN_TABLE: usize = 4000;
    /// Decoding one Huffman-coded literal, in a single stream.
    pub(crate) const LITERAL: usize = 1;
    /// Decoding and executing an ordinary sequence.
    pub(crate) const SEQUENCE: usize = 7;
    /// The same where it waits for memory: for the bytes just written, or for those far behind.
    pub(crate) const STALLED_SEQUENCE: usize = 28;
    /// A sequence that leaves the fast loop for the exact path.
    pub(crate) const EXACT_SEQUENCE: usize = 100;

    /// Reading an FSE description and building its table.
    pub(crate) const fn fse_table(accuracy_log: u8) -> usize {
        200 + (4 << accuracy_log)
    }

    /// Decoding `bytes` of LZ4 content.
    pub(crate) const fn lz4_content(bytes: usize) -> usize {
        bytes / 4
    }

    /// A straight pass over a frame of `size` bytes, at the cost of its dearest sequences.
    pub(crate) const fn whole_frame(size: usize, content: usize) -> usize {
        4 * size + scan(content)
    }

    /// Copying `bytes` that are in the cache.
    pub(crate) const fn copy(bytes: usize) -> usize {
        bytes / 8
    }

    /// Passing `bytes` through a checksum, or another loop of that weight.
    pub(crate) const fn scan(bytes: usize) -> usize {
        bytes / 4
    }

    /// Writing `bytes` of new memory, with the faults of its pages.
    pub(crate) const fn touch(bytes: usize) -> usize {
        bytes / 2
    }

    /// Packing `bytes` of history for hibernation.
    pub(crate) const fn pack(bytes: usize) -> usize {
        2000 + 2 * bytes
    }

    /// Unpacking them again, into new memory.
    pub(crate) const fn unpack(bytes: usize) -> usize {
        1000 + bytes
    }
}

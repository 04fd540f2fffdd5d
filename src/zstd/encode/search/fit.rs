//! Fits an index to its stream: to the bytes that it has seen, and to their kind.

use super::index::Index;
use crate::frame::{Block, BlockEnd};
use crate::zstd::encode::content::Content;
use crate::zstd::encode::levels::{Parameters, Strategy};
use crate::zstd::format::MAX_BLOCK_SIZE;

/// After a change of kind, so many bytes pass before the next. Each costs about as much as
/// searching a block.
const SETTLED_SIZE: u64 = 8 * MAX_BLOCK_SIZE as u64;
/// A message of less than this says too little about its stream's kind.
const TELLING_SIZE: usize = 16 << 10;
/// Bulk data gets room for this many times what it has, which saves growing often.
const BULK_ROOM: u64 = 16;
/// All but the optimal parser pass over noise in strides, and index under one position in this.
const NOISE_STRIDE: u64 = 16;
/// The window of a connection. Chatty streams with no more than this halve their index.
const NARROW_WINDOW: usize = 256 << 10;
/// A stream is chatty if its flushed blocks average less than this. With longer ones, the smaller
/// index costs 1 % more bytes, and saves little beside the room for those blocks.
const CHATTY_SIZE: u64 = 4 << 10;
/// A whole frame of less than this is searched the same way, whatever its kind.
const SHORT_FRAME: usize = 1 << 10;

#[derive(Default)]
pub(super) struct Fit {
    /// The level's parameters for long text.
    level: Parameters,
    pub window: usize,
    is_size_known: bool,
    /// The bytes that the index has had to hold, and those that it has room for: 0 if it has to
    /// start again.
    load: u64,
    horizon: u64,
    /// The blocks that brought the load.
    blocks: u64,
    /// What the index is set for, and the frame position up to which it stays so.
    content: Content,
    settled_until: u64,
}

impl Fit {
    pub(super) fn new(level: Parameters, window: usize, is_size_known: bool) -> Self {
        Self { level, window, is_size_known, ..Self::default() }
    }

    /// The fit for the same frame, with no index yet.
    pub(super) fn afresh(&self) -> Self {
        Self::new(self.level, self.window, self.is_size_known)
    }

    pub(super) fn is_fresh(&self) -> bool {
        self.horizon == 0
    }

    /// Starts `index`, grows it, or sets it for another kind of content, as `block` needs. Returns
    /// whether the block is noise.
    pub(super) fn adjust(&mut self, index: &mut Index, block: Block<'_>) -> bool {
        let (is_fresh, size) = (self.is_fresh(), block.content().len());
        let is_telling = size >= TELLING_SIZE.min(block.start);
        let content = match (is_telling, is_fresh) {
            _ if block.end == BlockEnd::Last && block.bytes.len() < SHORT_FRAME => self.content,
            (true, _) => Content::of(block.content()),
            (false, true) => Content::of(block.bytes),
            (false, false) => self.content,
        };
        let is_noise = is_telling && content == Content::Noise;
        let is_skipped = is_noise && !matches!(self.level.strategy, Strategy::Optimal(_));
        self.load += size as u64 / if is_skipped { NOISE_STRIDE } else { 1 };
        self.blocks += 1;
        if is_fresh && block.start > 0 {
            // The history is taken to have come in blocks like this one.
            self.load += block.start as u64;
            self.blocks += (block.start / size.max(1)) as u64;
        }

        // A last block may crowd the index: a larger one would not be used for long.
        let is_crowded = self.load > self.horizon << u8::from(block.end == BlockEnd::Last);
        if is_fresh || is_crowded {
            let room = if block.end == BlockEnd::Full && !is_skipped { BULK_ROOM } else { 1 };
            self.horizon = self.load.next_power_of_two() * room;
        }
        let position = block.origin + block.start as u64;
        let has_changed = content != self.content
            && size >= TELLING_SIZE
            && !is_noise
            && position >= self.settled_until
            && self.level.for_content(content) != self.level.for_content(self.content);
        if is_fresh || has_changed {
            self.content = content;
            self.settled_until = if is_fresh { 0 } else { position + SETTLED_SIZE };
            let (parameters, most_log) = self.parameters(block);
            index.reset(parameters, most_log, self.window, block);
        } else if is_crowded {
            let log = self.parameters(block).0.index_log;
            if log > index.parameters().index_log {
                index.grow(log, block);
            }
        }
        is_noise
    }

    /// The parameters for the present horizon, and the index log for a full window.
    fn parameters(&self, block: Block<'_>) -> (Parameters, u8) {
        let log = |size: u64| size.min(self.window as u64).next_power_of_two().ilog2() as u8;
        let (level, window_log) = (self.level.for_content(self.content), log(u64::MAX));
        let is_chatty = block.end == BlockEnd::Flush && self.load < self.blocks * CHATTY_SIZE;
        let mut index_log = level.index_log_for(log(self.horizon), is_chatty);
        // Whoever narrows a stream's window is saving memory: a table takes up to half as much.
        if matches!(level.strategy, Strategy::Fast(_)) && !self.is_size_known {
            let halves = u8::from(is_chatty && self.window <= NARROW_WINDOW);
            index_log = index_log.min(window_log - 3 - halves);
        }
        // How long a frame is shows only at its end, or in a window that was cut to its size.
        let parameters = match block.end {
            BlockEnd::Last => level.for_length(log(block.origin + block.bytes.len() as u64)),
            BlockEnd::Full | BlockEnd::Flush => level.for_length(window_log),
        };
        (Parameters { index_log, ..parameters }, level.index_log_for(window_log, false))
    }
}

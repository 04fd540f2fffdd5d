//! An encoder's options.

use super::levels::{self, MAX_TREE_REACH};
use crate::Level;
use crate::zstd::dictionary::Dictionary;
use crate::zstd::format::FrameHeader;

/// The largest window that every HTTP client accepts.
const HTTP_WINDOW_LOG: u8 = 23;
/// The largest window that decoders accept by default.
const LONG_WINDOW_LOG: u8 = 27;

#[derive(Clone, Debug, Default)]
pub(in crate::zstd) struct Options {
    pub level: Level,
    pub checksum: bool,
    pub dictionary: Option<Dictionary>,
    pub window_log: Option<u8>,
    pub long_distance: bool,
}

impl Options {
    pub(in crate::zstd) fn frame_header(&self, content_size: Option<u64>) -> FrameHeader {
        let window = 1 << self.window_log.unwrap_or_else(|| self.default_window_log());
        FrameHeader {
            window_size: content_size.map_or(window, |size| size.min(window)),
            content_size,
            dictionary_id: self.dictionary.as_ref().and_then(Dictionary::id),
            has_checksum: self.checksum,
        }
    }

    /// Whether the frame is also searched for long matches anywhere in its window.
    pub(in crate::zstd) fn needs_long_index(&self, header: &FrameHeader) -> bool {
        let window = header.window_size.min(1 << levels::row(self.level).window_log);
        self.long_distance || window > MAX_TREE_REACH as u64
    }

    /// About how many nanoseconds it takes to encode a byte of text, with a sequence in every 8.
    #[cfg(feature = "parallel")]
    pub(in crate::zstd) fn cost_per_byte(&self) -> usize {
        let costs = levels::row(self.level).costs();
        costs.per_byte + costs.per_sequence.div_ceil(8)
    }

    fn default_window_log(&self) -> u8 {
        // A dictionary drops out of reach after one window, and a large one is usually an earlier
        // version of the content.
        let dictionary =
            self.dictionary.as_ref().map_or(0, |dictionary| dictionary.content().len());
        let for_dictionary = ((dictionary | 1).ilog2() as u8 + 2).min(HTTP_WINDOW_LOG);
        let for_distance = if self.long_distance { LONG_WINDOW_LOG } else { 0 };
        levels::row(self.level).window_log.max(for_dictionary).max(for_distance)
    }
}

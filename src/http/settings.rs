//! The options that the two compressing layers share.

use core::time::Duration;

use super::MAX_WINDOW_LOG;
use super::coding::{Coding, PerCoding};
use crate::Level;

/// The smallest window that zstd or Brotli can declare.
const MIN_WINDOW_LOG: u8 = 10;
/// An event stream holds its window for as long as the client stays: 256 KiB.
const EVENT_STREAM_WINDOW_LOG: u8 = 18;
/// Above this level, zstd's own choice of window is too large for HTTP.
const LAST_LEVEL_WITHIN_WINDOW: i32 = 19;

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub(super) levels: PerCoding<Level>,
    window_log: Option<u8>,
    pub(super) flush_on_stall: bool,
    pub(super) hibernate_after: Option<Duration>,
}

/// The options of one body's encoder. Its window is always within the coding's limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recipe {
    pub(super) coding: Coding,
    pub(super) level: Level,
    pub(super) window_log: Option<u8>,
}

impl Settings {
    pub(super) fn set_window_log(&mut self, window_log: u8) {
        self.window_log = Some(window_log.clamp(MIN_WINDOW_LOG, MAX_WINDOW_LOG));
    }

    pub(super) fn recipe(&self, coding: Coding, is_event_stream: bool) -> Recipe {
        let level = self.levels[coding as usize];
        let is_too_wide = matches!(coding, Coding::Zstd | Coding::Dcz)
            && matches!(level, Level::Precise(level) if level > LAST_LEVEL_WITHIN_WINDOW);
        let window_log = (self.window_log)
            .or(is_event_stream.then_some(EVENT_STREAM_WINDOW_LOG))
            .or(is_too_wide.then_some(MAX_WINDOW_LOG));
        Recipe { coding, level, window_log }
    }
}

impl Default for Settings {
    fn default() -> Self {
        let levels = PerCoding::default();
        Self { levels, window_log: None, flush_on_stall: true, hibernate_after: None }
    }
}

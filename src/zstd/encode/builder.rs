//! An encoder's options.

use alloc::format;
use core::ops::RangeInclusive;

use super::{Encoder, levels};
use crate::zstd::{Dictionary, FrameHeader};
use crate::{Error, ErrorKind, Level, Result};

const WINDOW_LOGS: RangeInclusive<u8> = 10..=30;
/// The largest window that every HTTP client accepts.
const HTTP_WINDOW_LOG: u8 = 23;
/// The largest window that decoders accept by default.
const LONG_WINDOW_LOG: u8 = 27;

/// The options of an [`Encoder`].
///
/// ```
/// use zwire::{Level, zstd};
///
/// let encoder = zstd::Encoder::builder().level(Level::Precise(6)).checksum(true).build()?;
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EncoderBuilder(Options);

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub level: Level,
    pub checksum: bool,
    pub dictionary: Option<Dictionary>,
    pub window_log: Option<u8>,
    pub long_distance: bool,
}

impl EncoderBuilder {
    /// Sets the level, from -7 to 22. The default is 3.
    pub fn level(mut self, level: Level) -> Self {
        self.0.level = level;
        self
    }

    /// Ends each frame with a checksum of its content. Off by default.
    pub fn checksum(mut self, enabled: bool) -> Self {
        self.0.checksum = enabled;
        self
    }

    /// Encodes every frame with `dictionary`, which the decoder must hold too.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.0.dictionary = Some(dictionary);
        self
    }

    /// Sets the window to `2^log` bytes, for a `log` of 10 to 30. Each end keeps up to that much
    /// history, and decoders refuse more than 2^27 unless their limit is raised.
    ///
    /// The default grows with the level: 512 KiB at 1, 2 MiB at 3, 8 MiB at 19 and 128 MiB at 22.
    pub fn window_log(mut self, log: u8) -> Self {
        self.0.window_log = Some(log);
        self
    }

    /// Also looks for long matches anywhere in the window, which then defaults to 128 MiB.
    pub fn long_distance(mut self, enabled: bool) -> Self {
        self.0.long_distance = enabled;
        self
    }

    /// Makes the encoder.
    ///
    /// # Errors
    /// `Misuse` for a window log outside its range.
    pub fn build(self) -> Result<Encoder> {
        if let Some(log) = self.0.window_log.filter(|log| !WINDOW_LOGS.contains(log)) {
            let message = format!("a window log of {log} is outside the range {WINDOW_LOGS:?}");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        Ok(Encoder::with_options(self.0))
    }
}

impl Options {
    pub(super) fn frame_header(&self, content_size: Option<u64>) -> FrameHeader {
        let window = 1 << self.window_log.unwrap_or_else(|| self.default_window_log());
        FrameHeader {
            window_size: content_size.map_or(window, |size| size.min(window)),
            content_size,
            dictionary_id: self.dictionary.as_ref().and_then(Dictionary::id),
            has_checksum: self.checksum,
        }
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

//! The encoder of one body, and the pool that it comes from.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::mem;

use bytes::{BufMut, Bytes};
use http::HeaderMap;

#[cfg(feature = "dcz")]
use super::dcz;
use super::{MAX_WINDOW_LOG, fields};
use crate::{Encode, Level, Result, Status, zstd};

/// The smallest window that a frame can declare.
const MIN_WINDOW_LOG: u8 = 10;
/// An event stream holds its window for as long as the client stays: 256 KiB.
const EVENT_STREAM_WINDOW_LOG: u8 = 18;
/// Above this level, zstd's own choice of window is too large for HTTP.
const LAST_LEVEL_WITHIN_WINDOW: i32 = 19;

/// The most idle encoders that a thread keeps.
const POOL_CAPACITY: usize = 4;
/// An encoder's memory grows with the bytes that it sees, so one that saw more is not kept.
const MAX_POOLED_CONTENT: usize = 1 << 20;

std::thread_local! {
    /// Idle encoders, reset, the oldest first. A pool per thread needs no lock, and lets layers
    /// be cloned for each request, as axum does, without touching a shared count.
    static POOL: RefCell<Vec<(Settings, Box<zstd::Encoder>)>> = const { RefCell::new(Vec::new()) };
}

/// The options of an encoder. Their window is always within the coding's limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Settings {
    pub(super) level: Level,
    window_log: Option<u8>,
}

impl Settings {
    pub(super) fn set_window_log(&mut self, window_log: u8) {
        self.window_log = Some(window_log.clamp(MIN_WINDOW_LOG, MAX_WINDOW_LOG));
    }

    /// These settings, with the defaults for the message that has `headers`.
    pub(super) fn for_message(mut self, headers: &HeaderMap) -> Self {
        if fields::is_token(fields::media_type(headers), fields::EVENT_STREAM) {
            self.window_log.get_or_insert(EVENT_STREAM_WINDOW_LOG);
        }
        if matches!(self.level, Level::Precise(level) if level > LAST_LEVEL_WITHIN_WINDOW) {
            self.window_log.get_or_insert(MAX_WINDOW_LOG);
        }
        self
    }

    fn builder(self) -> zstd::EncoderBuilder {
        let builder = zstd::Encoder::builder().level(self.level);
        match self.window_log {
            Some(window_log) => builder.window_log(window_log),
            None => builder,
        }
    }
}

/// Writes one frame. When dropped, it goes back to the pool of the thread that drops it.
pub(super) struct BodyEncoder {
    /// `None` only while dropping.
    encoder: Option<Box<zstd::Encoder>>,
    /// The settings to pool it under. Without them it is not pooled.
    settings: Option<Settings>,
    pub(super) coding: &'static str,
    /// What the coding puts before the frame.
    pub(super) preamble: Bytes,
    content_seen: usize,
    /// A body of unknown size that stalls may live for hours. At its first flush it frees what
    /// the encoder's earlier frames left allocated.
    shrinks_at_flush: bool,
}

impl BodyEncoder {
    pub(super) fn new(settings: Settings) -> Self {
        let pooled = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            let newest = pool.iter().rposition(|(other, _)| *other == settings)?;
            Some(pool.remove(newest).1)
        });
        let encoder = pooled.ok().flatten().unwrap_or_else(|| build(settings.builder()));
        Self::around(encoder, Some(settings))
    }

    /// An encoder for `dcz`. It is not pooled, where it would keep its dictionary alive.
    #[cfg(feature = "dcz")]
    pub(super) fn with_dictionary(mut settings: Settings, dictionary: &dcz::Dictionary) -> Self {
        // The dictionary is out of reach once the output passes the window, and the smallest of
        // the levels' windows is 512 KiB. The coding allows more than 8 MiB for a very large
        // dictionary, but Firefox does not.
        if dictionary.len() > 256 << 10 {
            settings.window_log.get_or_insert(MAX_WINDOW_LOG);
        }
        let mut this =
            Self::around(build(settings.builder().dictionary(dictionary.content())), None);
        (this.coding, this.preamble) = (dcz::DCZ, dictionary.header());
        this
    }

    fn around(encoder: Box<zstd::Encoder>, settings: Option<Settings>) -> Self {
        Self {
            encoder: Some(encoder),
            settings,
            coding: fields::ZSTD,
            preamble: Bytes::new(),
            content_seen: 0,
            shrinks_at_flush: true,
        }
    }

    /// Puts the size in the frame's header. Content of another size then fails the body.
    pub(super) fn declare_size(&mut self, size: u64) {
        self.encoder().set_content_size(size).expect("the frame has not begun");
        self.shrinks_at_flush = false;
    }

    fn encoder(&mut self) -> &mut zstd::Encoder {
        self.encoder.as_mut().expect("only `drop` takes the encoder")
    }
}

impl Encode for BodyEncoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        let offered = input.len();
        let outcome = self.encoder().encode(input, output);
        self.content_seen = self.content_seen.saturating_add(offered - input.len());
        outcome
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        let status = self.encoder().flush(output)?;
        if status == Status::Done && mem::take(&mut self.shrinks_at_flush) {
            self.encoder().shrink();
        }
        Ok(status)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.encoder().finish(output)
    }

    fn reset(&mut self) {
        self.encoder().reset();
    }
}

impl Drop for BodyEncoder {
    fn drop(&mut self) {
        let (Some(settings), Some(mut encoder)) = (self.settings, self.encoder.take()) else {
            return;
        };
        if self.content_seen > MAX_POOLED_CONTENT || std::thread::panicking() {
            return;
        }
        encoder.reset();
        // This fails only while the thread exits, and then the encoder is freed.
        let _ = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            if pool.len() == POOL_CAPACITY {
                pool.remove(0);
            }
            pool.push((settings, encoder));
        });
    }
}

fn build(builder: zstd::EncoderBuilder) -> Box<zstd::Encoder> {
    Box::new(builder.build().expect("`Settings` keeps the window in range"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn idle_encoders() -> usize {
        POOL.with_borrow(Vec::len)
    }

    #[test]
    fn the_pool_is_bounded_and_serves_only_equal_settings() {
        drop([(); 3 * POOL_CAPACITY].map(|()| BodyEncoder::new(Settings::default())));
        assert_eq!(idle_encoders(), POOL_CAPACITY);
        let _other = BodyEncoder::new(Settings { level: Level::Fastest, window_log: None });
        assert_eq!(idle_encoders(), POOL_CAPACITY);
        let _same = BodyEncoder::new(Settings::default());
        assert_eq!(idle_encoders(), POOL_CAPACITY - 1);
    }

    #[test]
    fn an_encoder_that_has_grown_large_is_not_kept() {
        let mut encoder = BodyEncoder::new(Settings::default());
        let mut input = &alloc::vec![0; MAX_POOLED_CONTENT + 1][..];
        while encoder.encode(&mut input, &mut Vec::new()).unwrap() != Status::NeedsInput {}
        drop(encoder);
        assert_eq!(idle_encoders(), 0);
    }
}

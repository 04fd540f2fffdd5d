//! Bounds on what a peer's bytes may cost.

use alloc::format;

use crate::contract::ByteSize;
use crate::{Error, ErrorKind, Result};

/// What a decoder accepts. A limit left unset takes the default of the place that uses it.
///
/// | Place | Window | Output | Output is counted |
/// |---|---|---|---|
/// | [`Decode`](crate::Decode), readers and writers | 128 MiB | none | across frames, until `reset` |
/// | `decompress`, `decompress_into` | 128 MiB | 1 GiB | per call |
/// | `ZstdStream`, `Lz4Stream` | 8 MiB | none | per connection |
/// | `Compressed`, `FrameCodec` | 8 MiB | 64 MiB | per message |
/// | `seekable::Reader` | 128 MiB | 1 GiB | per frame, and per `read_range` |
/// | HTTP requests | 8 MiB; 16 MiB for `br` | 256 MiB | per body |
/// | HTTP responses | 8 MiB; 16 MiB for `br` | none | per body |
///
/// ```
/// let limits = zwire::Limits::default().max_window(1 << 20).max_output(16 << 20);
/// assert_eq!(limits.window(), Some(1 << 20));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Limits {
    window: Option<u64>,
    output: Option<u64>,
}

impl Limits {
    /// Refuses frames that need more than `bytes` of history.
    #[must_use]
    pub const fn max_window(mut self, bytes: u64) -> Self {
        self.window = Some(bytes);
        self
    }

    /// Fails once the content passes `bytes`. The content up to the limit still comes out.
    #[must_use]
    pub const fn max_output(mut self, bytes: u64) -> Self {
        self.output = Some(bytes);
        self
    }

    /// The limit on the window, if it is set.
    pub const fn window(self) -> Option<u64> {
        self.window
    }

    /// The limit on the output, if it is set.
    pub const fn output(self) -> Option<u64> {
        self.output
    }

    /// These limits, with each unset one taken from `defaults`.
    #[must_use]
    pub fn or(self, defaults: Self) -> Self {
        Self { window: self.window.or(defaults.window), output: self.output.or(defaults.output) }
    }
}

/// The checks that every format's decoder makes.
impl Limits {
    /// What the one-shot calls add to the limits of a decoder.
    pub(crate) const ONE_SHOT: Self = Self { window: None, output: Some(1 << 30) };

    const DEFAULT_WINDOW: u64 = 128 << 20;

    /// Admits the window of the `format` frame at input byte `offset`.
    #[inline]
    pub(crate) fn check_window(self, size: u64, format: &str, offset: u64) -> Result<usize> {
        // A window and a block must fit in one allocation.
        let limit = self.window.unwrap_or(Self::DEFAULT_WINDOW).min(usize::MAX as u64 / 4);
        if size <= limit {
            Ok(size as usize)
        } else {
            Self::window_error(size, limit, format, offset)
        }
    }

    #[cold]
    fn window_error(size: u64, limit: u64, format: &str, offset: u64) -> Result<usize> {
        let (size, limit) = (ByteSize(size), ByteSize(limit));
        let message = format!(
            "{format} frame at byte {offset} needs a {size} window, but the limit is {limit} \
             (see Limits::max_window)"
        );
        Err(Error::new(ErrorKind::WindowTooLarge, message).with_offset(offset).with_limit(limit.0))
    }

    /// How many bytes may follow the `produced` ones.
    pub(crate) fn output_left(self, produced: u64) -> u64 {
        self.output.map_or(u64::MAX, |limit| limit.saturating_sub(produced))
    }

    /// The error for the `format` block at input byte `offset`, which passes the output limit.
    pub(crate) fn output_error(self, format: &str, offset: u64) -> Error {
        let limit = ByteSize(self.output.unwrap_or(u64::MAX));
        let message = format!(
            "{format} block at byte {offset} takes the content past the limit of {limit} \
             (see Limits::max_output)"
        );
        Error::new(ErrorKind::OutputTooLarge, message).with_offset(offset).with_limit(limit.0)
    }
}

//! A stream's options.

use core::time::Duration;

use super::{CompressedStream, Lz4Stream, ZstdStream};
use crate::pump::connection::{self, Format, Options};
use crate::{lz4, zstd};

/// The options of a [`ZstdStream`] or an [`Lz4Stream`]. Whatever is left unset keeps a
/// connection's default, such as the 256 KiB window. One builder serves any number of connections.
///
/// ```
/// use std::time::Duration;
/// use zwire::{Level, Limits, tokio::ZstdStream};
///
/// let options = ZstdStream::builder()
///     .level(Level::Precise(6))
///     .limits(Limits::default().max_window(256 << 10))
///     .hibernate_after(Duration::from_secs(10));
/// let (near, far) = tokio::io::duplex(1024);
/// let (client, server) = (options.build(near), options.build(far));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StreamBuilder<Dictionary = zstd::Dictionary> {
    options: Options<Dictionary>,
    hibernate_after: Option<Duration>,
}

impl ZstdStream<()> {
    /// Starts a stream with more options.
    pub fn builder() -> StreamBuilder {
        StreamBuilder { options: Options::default(), hibernate_after: None }
    }
}

impl Lz4Stream<()> {
    /// Starts a stream with more options.
    pub fn builder() -> StreamBuilder<lz4::Dictionary> {
        StreamBuilder { options: Options::default(), hibernate_after: None }
    }
}

connection::setters! {
    StreamBuilder,
    /// Bounds what is received: by default, a window of 8 MiB and any output. The output is counted
    /// over the whole connection.
}

impl<Dictionary: Format> StreamBuilder<Dictionary> {
    /// As [`CompressedStream::hibernate_after`].
    pub fn hibernate_after(mut self, period: Duration) -> Self {
        self.hibernate_after = Some(period);
        self
    }

    /// Makes a stream over `io`.
    pub fn build<Io>(
        &self,
        io: Io,
    ) -> CompressedStream<Io, Dictionary::Encoder, Dictionary::Decoder> {
        let options = &self.options;
        let stream =
            CompressedStream::with_codecs(io, options.encoder(), options.decoder(options.limits));
        match self.hibernate_after {
            Some(period) => stream.hibernate_after(period),
            None => stream,
        }
    }
}

//! What the streams and `Compressed` share: a connection's defaults, options and counts.

use crate::{Decode, Encode, Level, Limits, lz4, zstd};

/// What a connection accepts from its peer, where the user has set no limit. RFC 8878 (3.1.1.1.2)
/// recommends that decoders support 8 MiB.
pub(crate) fn default_limits() -> Limits {
    Limits::default().max_window(8 << 20)
}

/// The bytes that have gone one way over a connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// As the application sees them.
    pub content: u64,
    /// As they are on the wire.
    pub compressed: u64,
}

#[derive(Clone, Debug)]
pub struct Options<Dictionary> {
    pub(crate) level: Level,
    pub(crate) checksum: bool,
    pub(crate) dictionary: Option<Dictionary>,
    /// Within the range of zstd's encoder.
    pub(crate) window_log: u8,
    pub(crate) limits: Limits,
}

impl<Dictionary> Default for Options<Dictionary> {
    fn default() -> Self {
        Self {
            level: Level::Default,
            checksum: false,
            dictionary: None,
            // 256 KiB, as both ends hold the window for as long as they are connected.
            window_log: 18,
            limits: Limits::default(),
        }
    }
}

impl<Dictionary: Format> Options<Dictionary> {
    pub(crate) fn encoder(&self) -> Dictionary::Encoder {
        Dictionary::encoder(self)
    }

    pub(crate) fn decoder(&self, limits: Limits) -> Dictionary::Decoder {
        Dictionary::decoder(self.dictionary.as_ref(), limits)
    }
}

/// A format that has a builder for connections, named by its type of dictionary. It is sealed.
pub trait Format: Sized {
    type Encoder: Encode;
    type Decoder: Decode;

    fn encoder(options: &Options<Self>) -> Self::Encoder;
    fn decoder(dictionary: Option<&Self>, limits: Limits) -> Self::Decoder;
}

impl Format for zstd::Dictionary {
    type Encoder = zstd::Encoder;
    type Decoder = zstd::Decoder;

    fn encoder(options: &Options<Self>) -> zstd::Encoder {
        let Options { level, checksum, window_log, ref dictionary, .. } = *options;
        let plain = zstd::Encoder::builder().level(level).checksum(checksum).window_log(window_log);
        let builder = dictionary.iter().cloned().fold(plain, zstd::EncoderBuilder::dictionary);
        builder.build().expect("the window is in range")
    }

    fn decoder(dictionary: Option<&Self>, limits: Limits) -> zstd::Decoder {
        let plain = zstd::Decoder::builder().limits(limits);
        dictionary.into_iter().cloned().fold(plain, zstd::DecoderBuilder::dictionary).build()
    }
}

impl Format for lz4::Dictionary {
    type Encoder = lz4::Encoder;
    type Decoder = lz4::Decoder;

    fn encoder(options: &Options<Self>) -> lz4::Encoder {
        let Options { level, checksum, ref dictionary, .. } = *options;
        let plain = lz4::Encoder::builder().level(level).checksum(checksum);
        let builder = dictionary.iter().cloned().fold(plain, lz4::EncoderBuilder::dictionary);
        builder.build().expect("only legacy frames refuse options")
    }

    fn decoder(dictionary: Option<&Self>, limits: Limits) -> lz4::Decoder {
        let plain = lz4::Decoder::builder().limits(limits);
        dictionary.into_iter().cloned().fold(plain, lz4::DecoderBuilder::dictionary).build()
    }
}

/// The setters of a builder with the field `options`. The documentation is that of `limits`.
macro_rules! setters {
    ($builder:ident, $(#[$limits:meta])*) => {
        impl<Dictionary> $builder<Dictionary> {
            /// Sets the level of what is sent.
            pub fn level(mut self, level: $crate::Level) -> Self {
                self.options.level = level;
                self
            }

            /// Ends each frame that is sent with a checksum of its content. Off by default.
            pub fn checksum(mut self, enabled: bool) -> Self {
                self.options.checksum = enabled;
                self
            }

            /// Uses `dictionary` in both directions. The peer must hold it too.
            pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
                self.options.dictionary = Some(dictionary);
                self
            }

            $(#[$limits])*
            pub fn limits(mut self, limits: $crate::Limits) -> Self {
                self.options.limits = limits;
                self
            }
        }

        impl $builder<$crate::zstd::Dictionary> {
            /// Sends with a window of `2^log` bytes, which both ends hold. The default is 18, and
            /// `log` is clamped to the range 10 to 30. Above 23, the peer must raise its limit.
            pub fn window_log(mut self, log: u8) -> Self {
                self.options.window_log = log.clamp(10, 30);
                self
            }
        }
    };
}
pub(crate) use setters;

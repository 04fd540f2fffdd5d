//! All that the adapters know of particular formats.

use crate::{Level, lz4, zstd};

impl From<Level> for zstd::Encoder {
    fn from(level: Level) -> Self {
        Self::new(level)
    }
}

impl From<Level> for lz4::Encoder {
    fn from(level: Level) -> Self {
        Self::new(level)
    }
}

/// Declares a module's names for its generic `Encoder` and `Decoder`.
macro_rules! aliases {
    () => {
        /// An [`Encoder`] that writes Zstandard.
        pub type ZstdEncoder<Io> = Encoder<Io, $crate::zstd::Encoder>;
        /// A [`Decoder`] that reads Zstandard.
        pub type ZstdDecoder<Io> = Decoder<Io, $crate::zstd::Decoder>;
        /// An [`Encoder`] that writes LZ4 frames.
        pub type Lz4Encoder<Io> = Encoder<Io, $crate::lz4::Encoder>;
        /// A [`Decoder`] that reads LZ4 frames.
        pub type Lz4Decoder<Io> = Decoder<Io, $crate::lz4::Decoder>;
    };
}
pub(crate) use aliases;

/// What a connection accepts from its peer, where the user has set no limit.
#[cfg(any(feature = "tokio", feature = "codec"))]
pub(crate) fn connection_limits() -> crate::Limits {
    crate::Limits::default().max_window(8 << 20)
}

/// A zstd encoder with a 256 KiB window, which both ends hold for as long as they are connected.
#[cfg(any(feature = "tokio", feature = "codec"))]
pub(crate) fn zstd_for_connection(level: Level) -> zstd::Encoder {
    zstd::Encoder::builder().level(level).window_log(18).build().expect("the window is in range")
}

//! The names by which the adapters know each format.

use crate::Level;

/// Gives `$macro` each format: its feature, module, aliases and name.
macro_rules! for_each_format {
    ($($macro:ident)::+) => {
        $($macro)::+!("std", zstd, ZstdEncoder, ZstdDecoder, "Zstandard");
        $($macro)::+!("std", lz4, Lz4Encoder, Lz4Decoder, "LZ4 frames");
        $($macro)::+!("gzip", gzip, GzipEncoder, GzipDecoder, "gzip");
        $($macro)::+!("gzip", zlib, ZlibEncoder, ZlibDecoder, "zlib");
        $($macro)::+!("gzip", deflate, DeflateEncoder, DeflateDecoder, "raw DEFLATE");
        $($macro)::+!("br", brotli, BrotliEncoder, BrotliDecoder, "Brotli");
    };
}

macro_rules! from_level {
    ($feature:literal, $format:ident, $($names:tt)*) => {
        #[cfg(feature = $feature)]
        impl From<Level> for crate::$format::Encoder {
            fn from(level: Level) -> Self {
                Self::new(level)
            }
        }
    };
}

for_each_format!(from_level);

/// Declares a module's names for its generic `Encoder` and `Decoder`.
macro_rules! aliases {
    () => {
        $crate::pump::formats::for_each_format!(crate::pump::formats::aliases);
    };
    ($feature:literal, $format:ident, $encoder:ident, $decoder:ident, $name:literal) => {
        #[cfg(feature = $feature)]
        #[doc = concat!("An [`Encoder`] that writes ", $name, ".")]
        pub type $encoder<Io> = Encoder<Io, $crate::$format::Encoder>;
        #[cfg(feature = $feature)]
        #[doc = concat!("A [`Decoder`] that reads ", $name, ".")]
        pub type $decoder<Io> = Decoder<Io, $crate::$format::Decoder>;
    };
}
pub(crate) use {aliases, for_each_format};

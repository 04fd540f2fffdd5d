//! The options of [`Compressed`].

use super::Compressed;
use crate::pump::connection::{self, Format, Options};
use crate::{Limits, lz4, zstd};

/// The options of a [`Compressed`]. Whatever is left unset keeps a connection's default, such as
/// the 256 KiB window. One builder serves any number of connections.
///
/// ```
/// use tokio_util::codec::LinesCodec;
/// use zwire::{Limits, codec::Compressed};
///
/// let options = Compressed::builder().checksum(true).limits(Limits::default().max_output(4096));
/// let codec = options.build(LinesCodec::new());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CompressedBuilder<Dictionary = zstd::Dictionary> {
    options: Options<Dictionary>,
}

impl Compressed<()> {
    /// Starts a Zstandard codec with more options.
    pub fn builder() -> CompressedBuilder {
        CompressedBuilder { options: Options::default() }
    }

    /// Starts an LZ4 codec with more options.
    pub fn lz4_builder() -> CompressedBuilder<lz4::Dictionary> {
        CompressedBuilder { options: Options::default() }
    }
}

connection::setters! {
    CompressedBuilder,
    /// Bounds what is received: by default, a window of 8 MiB and messages of 64 MiB.
}

impl<Dictionary: Format> CompressedBuilder<Dictionary> {
    /// Makes a codec around `inner`.
    pub fn build<C>(&self, inner: C) -> Compressed<C, Dictionary::Encoder, Dictionary::Decoder> {
        let options = &self.options;
        // The decoder would count the output over the whole connection.
        Compressed::with_codecs(inner, options.encoder(), options.decoder(Limits::default()))
            .limits(options.limits)
    }
}

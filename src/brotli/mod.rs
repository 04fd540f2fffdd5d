//! Brotli, as RFC 7932 specifies it.
//!
//! ```
//! use zwire::{Level, Limits, brotli};
//!
//! let stream = brotli::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(brotli::decompress(&stream, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! The codec is the `brotli` crate, which keeps less of the contract than zstd and LZ4 do:
//!
//! - The encoder works on 64 KiB at a time. That is about a millisecond at the default level, but
//!   a tenth of a second at level 11.
//! - The decoder fills its window before it hands out content, so a hostile stream can hold one
//!   call for as long as that takes. [`Limits::max_window`] bounds it.
//! - The encoder's index has a fixed size: 512 KiB at the default level, and 32 MiB at level 9.
//!   Only the encoder can hibernate, in 8 KiB.
//!
//! Brotli has no magic number and no checksum, so damage can pass unnoticed. The large-window
//! extension is refused.

mod compressor;
mod decompressor;

use self::compressor::{BrotliCompressor, Options};
use self::decompressor::BrotliDecompressor;

crate::borrowed::surface! {
    name: "Brotli",
    levels: "from 1 to 11. The default is 4, and a negative one is Brotli's quality 0.",
    encoder: BrotliCompressor = Options::default(),
    decoder: BrotliDecompressor = (),
}

impl EncoderBuilder {
    /// Sets the largest window to `2^log` bytes, for a `log` of 10 to 24. Content of a known size
    /// gets no more than it needs. Levels below 2 always declare at least 256 KiB.
    ///
    /// The default is 4 MiB for content of a known size, and 256 KiB for a stream, which may be
    /// open for long. The encoder holds twice its window.
    pub fn window_log(mut self, log: u8) -> Self {
        self.0.window_log = Some(log);
        self
    }
}

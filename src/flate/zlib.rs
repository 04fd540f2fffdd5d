//! zlib, as RFC 1950 specifies it. This is HTTP's `deflate` coding.
//!
//! A stream that needs a preset dictionary is refused.
//!
//! ```
//! use zwire::{Level, Limits, zlib};
//!
//! let stream = zlib::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(zlib::decompress(&stream, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! The codec is zlib-rs. Its memory does not grow with the content: an open frame takes about
//! 400 KiB to encode and 50 KiB to decode. Only the encoder can hibernate, in 8 KiB.

use super::deflater::{Deflater, Options};
use super::inflater::Inflater;
use super::wrapper::Wrapper;

crate::borrowed::surface! {
    name: "zlib",
    levels: "from 1 to 9. The default is 5.",
    encoder: Deflater = Options { wrapper: Wrapper::Zlib, level: Level::Default },
    decoder: Inflater = Some(Wrapper::Zlib),
}

impl DecoderBuilder {
    /// Also reads raw DEFLATE, which some HTTP peers send as `deflate`. Off by default.
    ///
    /// A stream's first byte tells the two apart.
    pub fn accept_raw(mut self, enabled: bool) -> Self {
        self.options = (!enabled).then_some(Wrapper::Zlib);
        self
    }
}

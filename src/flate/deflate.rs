//! Raw DEFLATE, as RFC 1951 specifies it: no header and no checksum.
//!
//! HTTP's `deflate` coding is not this but [`zlib`](crate::zlib).
//!
//! ```
//! use zwire::{Level, Limits, deflate};
//!
//! let stream = deflate::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(deflate::decompress(&stream, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! The codec is zlib-rs. Its memory does not grow with the content: an open frame takes about
//! 400 KiB to encode and 50 KiB to decode. Only the encoder can hibernate, in 8 KiB.

use super::deflater::{Deflater, Options};
use super::inflater::Inflater;
use super::wrapper::Wrapper;

crate::borrowed::surface! {
    name: "DEFLATE",
    levels: "from 1 to 9. The default is 5.",
    encoder: Deflater = Options { wrapper: Wrapper::None, level: Level::Default },
    decoder: Inflater = Some(Wrapper::None),
}

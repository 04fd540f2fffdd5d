//! gzip, as RFC 1952 specifies it.
//!
//! A frame is a member. The decoder reads every member, passes over the optional header fields, and
//! checks the CRC and the length. The encoder writes no name and no time.
//!
//! ```
//! use zwire::{Level, Limits, gzip};
//!
//! let stream = gzip::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(gzip::decompress(&stream, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! The codec is zlib-rs. Its memory does not grow with the content: an open frame takes about
//! 400 KiB to encode and 50 KiB to decode. Only the encoder can hibernate, in 8 KiB.

use super::deflater::{Deflater, Options};
use super::inflater::Inflater;
use super::wrapper::Wrapper;

crate::borrowed::surface! {
    name: "gzip",
    levels: "from 1 to 9. The default is 5.",
    encoder: Deflater = Options { wrapper: Wrapper::Gzip, level: Level::Default },
    decoder: Inflater = Some(Wrapper::Gzip),
}

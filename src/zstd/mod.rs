//! Zstandard, as RFC 8878 specifies it.
//!
//! [`compress`] and [`decompress`] work on whole buffers. An [`Encoder`] or a [`Decoder`] streams,
//! takes options, and is worth keeping for many frames.
//!
//! ```
//! use zwire::{Level, Limits, zstd};
//!
//! let frame = zstd::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(zstd::decompress(&frame, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```

mod decode;
mod decoder;
mod dictionary;
mod encode;
mod encoder;
mod format;
mod packer;
#[cfg(feature = "parallel")]
pub(crate) mod parallel;
mod prepare;
mod train;

use alloc::vec::Vec;

pub(crate) use decode::FrameDecoder;
pub use decoder::{Decoder, DecoderBuilder};
pub use dictionary::Dictionary;
pub use encoder::{Encoder, EncoderBuilder};
pub use format::FrameHeader;
pub(crate) use packer::PACKER;
pub use train::Trainer;

use self::format::{BlockHeader, CHECKSUM_SIZE};
use crate::{Level, Limits, Result};

/// Makes one frame of `input`, with its size in the header.
pub fn compress(input: &[u8], level: Level) -> Vec<u8> {
    let mut output = Vec::new();
    Encoder::new(level).compress_into(input, &mut output);
    output
}

/// The content of every frame in `input`. Unless `limits` says otherwise, that may be 1 GiB.
pub fn decompress(input: &[u8], limits: Limits) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    Decoder::builder().limits(limits).build().decompress_into(input, &mut output)?;
    Ok(output)
}

/// As [`compress`], to the start of `output`. Returns the frame's size.
///
/// # Errors
/// `OutputTooLarge` if the frame does not fit. [`compress_bound`] bytes are always enough.
pub fn compress_to_slice(input: &[u8], output: &mut [u8], level: Level) -> Result<usize> {
    Encoder::new(level).compress_to_slice(input, output)
}

/// As [`decompress`], to the start of `output`. Returns the content's size.
///
/// # Errors
/// `OutputTooLarge` if the content does not fit, and those of bad input.
pub fn decompress_to_slice(input: &[u8], output: &mut [u8], limits: Limits) -> Result<usize> {
    Decoder::builder().limits(limits).build().decompress_to_slice(input, output)
}

/// The most bytes that a frame of `size` bytes of content takes, with any options but no flush.
pub const fn compress_bound(size: usize) -> usize {
    // A block that does not shrink is stored, behind its header. The smallest window makes it 1 KiB.
    let blocks = size / 1024 + 1;
    size.saturating_add(FrameHeader::MAX_SIZE + blocks * BlockHeader::SIZE + CHECKSUM_SIZE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::tests::{matches_and_noise, on_every_kernel};

    #[test]
    fn every_kernel_gives_the_same_bytes() {
        let content = matches_and_noise(300_000);
        for level in [-3, 1, 3, 4, 6, 9, 13, 16, 19].map(Level::Precise) {
            let mut first = None;
            on_every_kernel(|_| {
                let frame = compress(&content, level);
                assert!(decompress(&frame, Limits::default()).unwrap() == content, "{level:?}");
                assert!(*first.get_or_insert_with(|| frame.clone()) == frame, "{level:?}");
            });
        }
    }
}

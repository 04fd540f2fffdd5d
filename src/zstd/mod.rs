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

pub use decode::{Decoder, DecoderBuilder};
pub use dictionary::Dictionary;
pub use encoder::{Encoder, EncoderBuilder};
pub use format::FrameHeader;
pub use train::Trainer;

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{portable_only, tests::matches_and_noise};

    #[test]
    fn every_kernel_gives_the_same_bytes() {
        let content = matches_and_noise(300_000);
        for level in [-3, 1, 3, 4, 6, 9, 13, 16, 19].map(Level::Precise) {
            let frame = compress(&content, level);
            assert!(portable_only(|| compress(&content, level)) == frame, "{level:?}");
            assert!(portable_only(|| decompress(&frame, Limits::default())).unwrap() == content);
            assert!(decompress(&frame, Limits::default()).unwrap() == content);
        }
    }
}

//! LZ4 frames, as the `lz4` tool reads and writes them, and the legacy frames before those.
//!
//! [`compress`] and [`decompress`] work on whole buffers. An [`Encoder`] or a [`Decoder`] streams,
//! takes options, and is worth keeping for many frames. [`block`] has blocks without a frame.
//!
//! ```
//! use zwire::{Level, Limits, lz4};
//!
//! let frame = lz4::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(lz4::decompress(&frame, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```

pub mod block;
mod decode;
mod decoder;
mod dictionary;
mod encode;
mod encoder;
mod format;
mod packer;

use alloc::vec::Vec;

pub(crate) use decode::FrameDecoder;
pub use decoder::{Decoder, DecoderBuilder};
pub use dictionary::Dictionary;
pub use encoder::{Encoder, EncoderBuilder};
pub use format::{BlockSize, FrameHeader};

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
    // A legacy frame cannot store a block, so one that does not shrink grows by a byte in 255. Each
    // block also has a size and perhaps a checksum, as has the frame's end.
    let blocks = size / BlockSize::Max64KiB.bytes() + 1;
    size.saturating_add(size / 255 + FrameHeader::MAX_SIZE + (blocks + 1) * 2 * format::WORD_SIZE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::tests::{matches_and_noise, on_every_kernel};
    use crate::{Decode, Status};

    /// The portable kernel decodes with a loop of its own. A stream's ring also gives the loops a lap.
    #[test]
    fn every_kernel_gives_the_same_bytes() {
        let content = matches_and_noise(300_000);
        for level in [-3, 1, 2, 3, 9, 12].map(Level::Precise) {
            let mut first = None;
            on_every_kernel(|form| {
                let frame = compress(&content, level);
                assert!(*first.get_or_insert(frame.clone()) == frame, "{level:?}, {form:?}");
                assert!(decompress(&frame, Limits::default()).unwrap() == content, "{form:?}");
                let (mut decoder, mut rest, mut found) = (Decoder::new(), &frame[..], Vec::new());
                while decoder.decode(&mut rest, &mut found).unwrap() != Status::Done {}
                assert!(found == content, "{level:?}, {form:?}");
            });
        }
    }
}

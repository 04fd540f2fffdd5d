//! Skippable frames: payloads of your own that zstd and LZ4 decoders pass over.
//!
//! A decoder stops at the end of each ordinary frame, so [`read`] can take over from there.
//!
//! ```
//! use zwire::{Level, Limits, skippable, zstd};
//!
//! let mut wire = Vec::new();
//! skippable::write(0, b"schema 7", &mut wire)?;
//! wire.extend(zstd::compress(b"content", Level::Default));
//!
//! assert_eq!(zstd::decompress(&wire, Limits::default())?, b"content");
//! assert_eq!(skippable::read(&mut &wire[..])?.payload, b"schema 7");
//! # Ok::<(), zwire::Error>(())
//! ```

use alloc::format;

use bytes::BufMut;

use crate::frame::Magic;
use crate::memory::Parsed;
use crate::{Error, ErrorKind, Result};

const HEADER_SIZE: usize = 8;

/// A skippable frame, borrowed from the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Which of the 16 magic numbers the frame has.
    pub variant: u8,
    /// The frame's user data.
    pub payload: &'a [u8],
}

/// Writes one skippable frame.
///
/// # Errors
/// `Misuse`, with nothing written, for a `variant` above 15, a payload of 4 GiB or more, or an
/// output without room for the payload and eight more bytes.
pub fn write(variant: u8, payload: &[u8], output: &mut dyn BufMut) -> Result<()> {
    let misuse = |message: &str| Err(Error::new(ErrorKind::Misuse, message));
    let Ok(size) = u32::try_from(payload.len()) else {
        return misuse("a skippable frame's payload must be under 4 GiB");
    };
    if variant > 15 {
        return misuse("a skippable frame's variant must be 0 to 15");
    }
    if output.remaining_mut() < HEADER_SIZE + payload.len() {
        return misuse("the output has no room for the whole skippable frame");
    }
    output.put_slice(&header(variant, size));
    output.put_slice(payload);
    Ok(())
}

/// Takes the skippable frame at the front of `input`.
///
/// # Errors
/// `UnknownFormat` if something else is there, and `Truncated` if the frame is not all there.
/// `input` is then unchanged.
pub fn read<'a>(input: &mut &'a [u8]) -> Result<Frame<'a>> {
    Magic::recognise(input, &[Magic::Skippable], "a skippable frame", 0)?;
    let split = parse_header(input)
        .and_then(|(size, start)| input[start..].split_at_checked(size as usize));
    let Some((payload, rest)) = split else {
        let message = format!("the input ends at byte {}, inside a skippable frame", input.len());
        return Err(Error::new(ErrorKind::Truncated, message));
    };
    let variant = input[0] & 0x0F;
    *input = rest;
    Ok(Frame { variant, payload })
}

pub(crate) fn header(variant: u8, size: u32) -> [u8; HEADER_SIZE] {
    let magic = u32::from_le_bytes(Magic::Skippable.bytes()) | u32::from(variant);
    (u64::from(magic) | u64::from(size) << 32).to_le_bytes()
}

/// The payload size of the frame whose magic number starts `bytes`.
pub(crate) fn parse_header(bytes: &[u8]) -> Parsed<u32> {
    let size = bytes.get(Magic::SIZE..)?.first_chunk()?;
    Some((u32::from_le_bytes(*size), HEADER_SIZE))
}

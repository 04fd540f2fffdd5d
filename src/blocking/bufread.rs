//! Adapters that are read from, over a `BufRead`. Writes pass through unchanged.

use std::io::{self, BufRead, Read, Write};

use super::{Blocking, now, pass_writes};
use crate::pump::{Decoding, Encoding, ReadPump, formats, methods};
use crate::{Decode, Encode};

/// Reads as one frame that holds all the wrapped reader's bytes.
///
/// It cannot see that a reader is about to block, so it waits for whole blocks. For live data,
/// use a [`write::Encoder`](super::write::Encoder) and flush.
///
/// ```
/// use std::io::Read;
/// use zwire::blocking::bufread::ZstdEncoder;
///
/// let mut frame = Vec::new();
/// ZstdEncoder::new(&b"content"[..]).read_to_end(&mut frame)?;
/// assert_eq!(zwire::zstd::decompress(&frame, Default::default())?, b"content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Encoder<Io, E> {
    io: Io,
    pump: ReadPump<Encoding<E>>,
}

/// Reads as the content of the wrapped reader's frames.
///
/// All good content comes out before an error, and a read never blocks with content in hand.
///
/// ```
/// use zwire::blocking::bufread::ZstdDecoder;
///
/// let frame = zwire::zstd::compress(b"content", zwire::Level::Default);
/// assert_eq!(std::io::read_to_string(ZstdDecoder::new(&frame[..]))?, "content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Decoder<Io, D> {
    io: Io,
    pump: ReadPump<Decoding<D>>,
}

formats::aliases!();
methods::encoder!(ReadPump);
methods::read_encoder!();
methods::decoder!(ReadPump);
pass_writes!(Encoder, Decoder);

impl<Io: BufRead, E: Encode> Read for Encoder<Io, E> {
    fn read(&mut self, mut buf: &mut [u8]) -> io::Result<usize> {
        now(self.pump.poll_read(&mut Blocking(&mut self.io), &mut buf))
    }
}

impl<Io: BufRead, D: Decode> Read for Decoder<Io, D> {
    fn read(&mut self, mut buf: &mut [u8]) -> io::Result<usize> {
        now(self.pump.poll_read(&mut Blocking(&mut self.io), &mut buf))
    }
}

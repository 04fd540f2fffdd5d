//! Adapters that are read from, over a plain `Read`. Writes pass through unchanged.
//!
//! They read ahead by up to 64 KiB. Over a `BufRead`, [`bufread`](super::bufread) saves that copy.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use core::task::Poll;
use std::io::{self, Read, Write};

use super::{now, pass_writes};
use crate::pump::{Decoding, Encoding, Executor, ReadPump, Source, Task, formats, methods};
use crate::{Decode, Encode};

/// Large enough to make system calls rare.
const READ_AHEAD: usize = 64 << 10;

/// Reads as one frame that holds all the wrapped reader's bytes.
///
/// It cannot see that a reader is about to block, so it waits for whole blocks. For live data,
/// use a [`write::Encoder`](super::write::Encoder) and flush.
///
/// ```
/// use zwire::blocking::read::ZstdEncoder;
///
/// let mut frame = Vec::new();
/// std::io::copy(&mut ZstdEncoder::new(&b"content"[..]), &mut frame)?;
/// assert_eq!(zwire::zstd::decompress(&frame, Default::default())?, b"content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Encoder<Io, E> {
    io: Io,
    pump: ReadPump<Encoding<E>>,
    ahead: ReadAhead,
}

/// Reads as the content of the wrapped reader's frames.
///
/// All good content comes out before an error, and a read never blocks with content in hand.
///
/// ```
/// use zwire::blocking::read::ZstdDecoder;
///
/// let frame = zwire::zstd::compress(b"content", zwire::Level::Default);
/// assert_eq!(std::io::read_to_string(ZstdDecoder::new(&frame[..]))?, "content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Decoder<Io, D> {
    io: Io,
    pump: ReadPump<Decoding<D>>,
    ahead: ReadAhead,
}

formats::aliases!();
methods::encoder!(ReadPump, ahead);
methods::read_encoder!();
methods::decoder!(ReadPump, ahead);
pass_writes!(Encoder, Decoder);

impl<Io, D> Decoder<Io, D> {
    /// Returns the wrapped reader, and the bytes read from it that the decoder has not taken.
    pub fn into_parts(self) -> (Io, Vec<u8>) {
        (self.io, self.ahead.bytes[self.ahead.unread].to_vec())
    }
}

impl<Io: Read, E: Encode> Read for Encoder<Io, E> {
    fn read(&mut self, mut buf: &mut [u8]) -> io::Result<usize> {
        let mut reader = Buffered { io: &mut self.io, ahead: &mut self.ahead };
        now(self.pump.poll_read(&mut reader, &mut buf))
    }
}

impl<Io: Read, D: Decode> Read for Decoder<Io, D> {
    fn read(&mut self, mut buf: &mut [u8]) -> io::Result<usize> {
        let mut reader = Buffered { io: &mut self.io, ahead: &mut self.ahead };
        now(self.pump.poll_read(&mut reader, &mut buf))
    }
}

/// A `BufReader`'s state without its reader, which the adapter must be able to hand out.
#[derive(Default)]
struct ReadAhead {
    bytes: Vec<u8>,
    unread: Range<usize>,
}

impl fmt::Debug for ReadAhead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ReadAhead({} bytes)", self.unread.len())
    }
}

struct Buffered<'a, Io> {
    io: &'a mut Io,
    ahead: &'a mut ReadAhead,
}

impl<Io> Task for Buffered<'_, Io> {
    fn executor(&self) -> Executor<'_> {
        Executor::None
    }
}

impl<Io: Read> Source for Buffered<'_, Io> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        let ReadAhead { bytes, unread } = self.ahead;
        if unread.start == unread.end {
            bytes.resize(READ_AHEAD, 0);
            *unread = 0..self.io.read(bytes)?;
        }
        Poll::Ready(Ok(&bytes[unread.clone()]))
    }

    fn consume(&mut self, count: usize) {
        self.ahead.unread.start += count;
    }
}

//! Adapters that are written to, over a `Write`. Reads pass through unchanged.

use std::io::{self, BufRead, Read, Write};

pub use super::on_drop::FinishOnDrop;
use super::{Blocking, now};
use crate::pump::{Decoding, Encoding, WritePump, formats, methods};
use crate::{Decode, Encode};

/// Compresses what is written to it into the wrapped writer.
///
/// A `flush` makes all bytes so far decodable. End with [`finish`](Self::finish): dropping the
/// encoder leaves a truncated frame, so that work cut short never looks complete. Where
/// nobody can call it, use [`finish_on_drop`](Self::finish_on_drop).
///
/// ```
/// use std::io::Write;
/// use zwire::blocking::write::ZstdEncoder;
///
/// let mut encoder = ZstdEncoder::new(Vec::new());
/// encoder.write_all(b"content")?;
/// encoder.finish()?;
/// assert_eq!(zwire::zstd::decompress(encoder.get_ref(), Default::default())?, b"content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Encoder<Io, E> {
    io: Io,
    pump: WritePump<Encoding<E>>,
}

/// Decompresses what is written to it into the wrapped writer.
///
/// End with [`finish`](Self::finish), which delivers the last content and fails if the input was
/// cut short.
///
/// ```
/// use std::io::Write;
/// use zwire::blocking::write::ZstdDecoder;
///
/// let mut decoder = ZstdDecoder::new(Vec::new());
/// decoder.write_all(&zwire::zstd::compress(b"content", zwire::Level::Default))?;
/// decoder.finish()?;
/// assert_eq!(decoder.into_inner(), b"content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct Decoder<Io, D> {
    io: Io,
    pump: WritePump<Decoding<D>>,
}

formats::aliases!();
methods::encoder!(WritePump);
methods::decoder!(WritePump);

macro_rules! writer {
    ($name:ident, $bound:ident, $(#[$finish:meta])*) => {
        impl<Io: Write, C: $bound> $name<Io, C> {
            $(#[$finish])*
            pub fn finish(&mut self) -> io::Result<()> {
                now(self.pump.poll_finish(&mut Blocking(&mut self.io)))
            }

            /// Makes a writer that calls [`finish`](Self::finish) when it is dropped.
            pub fn finish_on_drop(self) -> FinishOnDrop<Self> {
                FinishOnDrop::new(self, Self::finish)
            }
        }

        impl<Io: Write, C: $bound> Write for $name<Io, C> {
            fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
                now(self.pump.poll_write(&mut Blocking(&mut self.io), buf))
            }

            fn flush(&mut self) -> io::Result<()> {
                now(self.pump.poll_flush(&mut Blocking(&mut self.io)))
            }
        }

        impl<Io: Read, C> Read for $name<Io, C> {
            fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
                self.io.read(buf)
            }
        }

        impl<Io: BufRead, C> BufRead for $name<Io, C> {
            fn fill_buf(&mut self) -> io::Result<&[u8]> {
                self.io.fill_buf()
            }

            fn consume(&mut self, count: usize) {
                self.io.consume(count);
            }
        }
    };
}

writer! {
    Encoder, Encode,
    /// Ends the frame and flushes. A later write starts a new frame.
}
writer! {
    Decoder, Decode,
    /// Flushes, and checks that the input ended with a frame.
}

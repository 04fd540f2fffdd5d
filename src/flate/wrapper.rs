//! What stands around a DEFLATE stream.

use zlib_rs::adler32::adler32;
use zlib_rs::crc32::crc32;

use crate::memory::Buffer;

/// A match reaches at most 32 KiB back (RFC 1951, section 2).
pub(super) const WINDOW_LOG: u8 = 15;
/// ID1 (RFC 1952, section 2.3.1).
const GZIP_FIRST_BYTE: u8 = 0x1f;
/// CM, in the low half of a zlib stream's first byte (RFC 1950, section 2.2).
const ZLIB_METHOD: u8 = 8;

/// Deflate; no flags, time or extra flags; an unknown operating system (RFC 1952, section 2.3.1).
const GZIP_HEADER: [u8; 10] = [GZIP_FIRST_BYTE, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// Deflate with a 32 KiB window and "the default algorithm" (RFC 1950, section 2.2).
const ZLIB_HEADER: [u8; 2] = [0x78, 0x9c];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wrapper {
    None,
    Zlib,
    Gzip,
}

impl Wrapper {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::None => "DEFLATE",
            Self::Zlib => "zlib",
            Self::Gzip => "gzip",
        }
    }

    /// zlib or none. As raw DEFLATE, a zlib stream's first byte would be a stored block with a set
    /// bit in its padding, which no encoder writes.
    pub(super) fn guess(first_byte: u8) -> Self {
        Self::Zlib.window_log(first_byte).map_or(Self::None, |_| Self::Zlib)
    }

    /// The window of a stream that starts with `first_byte`; `None` if no stream does.
    pub(super) fn window_log(self, first_byte: u8) -> Option<u8> {
        match self {
            Self::None => Some(WINDOW_LOG),
            Self::Gzip => (first_byte == GZIP_FIRST_BYTE).then_some(WINDOW_LOG),
            Self::Zlib => Some((first_byte >> 4) + 8)
                .filter(|&log| first_byte & 0x0f == ZLIB_METHOD && log <= WINDOW_LOG),
        }
    }

    /// zlib-rs's `expect_header` and `window_bits`, where 16 more means gzip.
    pub(super) fn for_zlib_rs(self) -> (bool, u8) {
        (self != Self::None, if self == Self::Gzip { WINDOW_LOG + 16 } else { WINDOW_LOG })
    }
}

/// A wrapper that is being written. zlib-rs could write it, but this outlasts a hibernation.
#[derive(Clone, Copy)]
pub(super) struct Envelope {
    wrapper: Wrapper,
    has_header: bool,
    checksum: u32,
    /// ISIZE: the content's size modulo 2^32.
    size: u32,
}

impl Envelope {
    pub(super) fn new(wrapper: Wrapper) -> Self {
        // An Adler-32 starts at 1, and a CRC-32 at 0.
        Self { wrapper, has_header: false, checksum: (wrapper == Wrapper::Zlib).into(), size: 0 }
    }

    /// Counts `content`, and writes the header if that is the first.
    pub(super) fn admit(&mut self, content: &[u8], output: &mut Buffer) {
        let (header, checksum): (&[u8], u32) = match self.wrapper {
            Wrapper::None => return,
            Wrapper::Zlib => (&ZLIB_HEADER, adler32(self.checksum, content)),
            Wrapper::Gzip => (&GZIP_HEADER, crc32(self.checksum, content)),
        };
        if !self.has_header {
            output.put(header);
        }
        (self.has_header, self.checksum) = (true, checksum);
        self.size = self.size.wrapping_add(content.len() as u32);
    }

    pub(super) fn close(self, output: &mut Buffer) {
        match self.wrapper {
            Wrapper::None => {}
            Wrapper::Zlib => output.put(&self.checksum.to_be_bytes()),
            Wrapper::Gzip => {
                output.put([self.checksum, self.size].map(u32::to_le_bytes).as_flattened())
            }
        }
    }
}

//! What stands around a DEFLATE stream.

/// A match reaches at most 32 KiB back (RFC 1951, section 2).
const WINDOW_LOG: u8 = 15;
/// ID1 (RFC 1952, section 2.3.1).
const GZIP_FIRST_BYTE: u8 = 0x1f;
/// CM, in the low half of a zlib stream's first byte (RFC 1950, section 2.2).
const ZLIB_METHOD: u8 = 8;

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

//! A frame's header (§3.1.1.1) and checksum (§3.1.1).

use alloc::format;

use xxhash_rust::xxh64::Xxh64;

use super::MAX_BLOCK_SIZE;
use crate::frame::Magic;
use crate::kernel::little_endian;
use crate::memory::{Buffer, Parsed};
use crate::{Error, ErrorKind, Result};

// Fields of the Frame Header Descriptor (§3.1.1.1.1).
const SINGLE_SEGMENT_FLAG: u8 = 1 << 5;
const RESERVED_BIT: u8 = 1 << 3;
const CHECKSUM_FLAG: u8 = 1 << 2;
const DICTIONARY_ID_SIZES: [usize; 4] = [0, 1, 2, 4];
/// What an exponent of 0 stands for (§3.1.1.1.2).
const MIN_WINDOW_LOG: u32 = 10;
/// What a two-byte content size leaves out (§3.1.1.1.4).
const TWO_BYTE_BASE: u64 = 256;

pub(in crate::zstd) const CHECKSUM_SIZE: usize = 4;

/// What a frame declares about itself.
///
/// ```
/// use zwire::{Level, zstd};
///
/// let frame = zstd::compress(&[7; 5000], Level::Default);
/// assert_eq!(zstd::FrameHeader::parse(&frame)?.content_size(), Some(5000));
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameHeader {
    /// Either the content size, or a size that a window descriptor can express.
    pub(in crate::zstd) window_size: u64,
    pub(in crate::zstd) content_size: Option<u64>,
    pub(in crate::zstd) dictionary_id: Option<u32>,
    pub(in crate::zstd) has_checksum: bool,
}

impl FrameHeader {
    /// The most bytes that [`parse`](Self::parse) needs.
    pub const MAX_SIZE: usize = 18;

    /// Reads the header of the frame that starts `input`, without decoding anything.
    ///
    /// # Errors
    /// `Truncated` if more bytes are needed; `UnknownFormat` if no zstd frame starts here, as with
    /// a [skippable](crate::skippable) one; `Unsupported` if the reserved bit is set.
    pub fn parse(input: &[u8]) -> Result<Self> {
        Magic::recognise(input, &[Magic::Zstd], "a zstd frame", 0)?;
        let header = Self::read(input, 0)?.map(|(header, _)| header);
        header.ok_or_else(|| Error::truncated(input.len() as u64, "inside a frame header"))
    }

    /// The history that a decoder must keep, in bytes.
    pub fn window_size(&self) -> u64 {
        self.window_size
    }

    /// The size of the content, if declared. It is the peer's claim until the frame is decoded.
    pub fn content_size(&self) -> Option<u64> {
        self.content_size
    }

    /// The ID of the dictionary that the frame needs. A frame may need one and not name it.
    pub fn dictionary_id(&self) -> Option<u32> {
        self.dictionary_id
    }

    /// Whether the frame ends with a checksum of its content.
    pub fn has_checksum(&self) -> bool {
        self.has_checksum
    }

    pub(in crate::zstd) fn block_maximum_size(&self) -> usize {
        self.window_size.min(MAX_BLOCK_SIZE as u64) as usize
    }

    /// Reads the frame whose magic number starts `bytes`, at input byte `offset`.
    #[inline]
    pub(in crate::zstd) fn read(bytes: &[u8], offset: u64) -> Result<Parsed<Self>> {
        let Some(&descriptor) = bytes.get(Magic::SIZE) else {
            return Ok(None);
        };
        if descriptor & RESERVED_BIT != 0 {
            let message = format!("zstd frame at byte {offset} sets its header's reserved bit");
            return Err(Error::new(ErrorKind::Unsupported, message).with_offset(offset));
        }
        let is_single_segment = descriptor & SINGLE_SEGMENT_FLAG != 0;
        let id_start = Magic::SIZE + 1 + usize::from(!is_single_segment);
        let id_end = id_start + DICTIONARY_ID_SIZES[usize::from(descriptor & 3)];
        let end = id_end + content_size_bytes(descriptor);
        let content_size = match bytes.get(id_end..end) {
            None => return Ok(None),
            Some([]) => None,
            Some(field @ [_, _]) => Some(little_endian(field) + TWO_BYTE_BASE),
            Some(field) => Some(little_endian(field)),
        };
        let window_size = content_size.filter(|_| is_single_segment).unwrap_or_else(|| {
            let (exponent, mantissa) = (bytes[id_start - 1] >> 3, bytes[id_start - 1] & 7);
            (8 + u64::from(mantissa)) << (MIN_WINDOW_LOG - 3 + u32::from(exponent))
        });
        let dictionary_id =
            Some(little_endian(&bytes[id_start..id_end]) as u32).filter(|&id| id != 0);
        let has_checksum = descriptor & CHECKSUM_FLAG != 0;
        Ok(Some((Self { window_size, content_size, dictionary_id, has_checksum }, end)))
    }

    pub(in crate::zstd) fn write(&self, output: &mut Buffer) {
        let is_single_segment = self.content_size == Some(self.window_size);
        let (size_flag, size_field) = match self.content_size {
            None => (0, 0),
            Some(size @ ..TWO_BYTE_BASE) if is_single_segment => (0, size),
            Some(size @ TWO_BYTE_BASE..0x1_0100) => (1, size - TWO_BYTE_BASE),
            Some(size) => (if size <= u32::MAX.into() { 2 } else { 3 }, size),
        };
        let id = self.dictionary_id.unwrap_or(0);
        let id_flag = u8::from(id > 0) + u8::from(id > 0xFF) + u8::from(id > 0xFFFF);
        let descriptor = size_flag << 6
            | (u8::from(is_single_segment) * SINGLE_SEGMENT_FLAG)
            | (u8::from(self.has_checksum) * CHECKSUM_FLAG)
            | id_flag;
        output.put(&Magic::Zstd.bytes());
        output.put(&[descriptor]);
        if !is_single_segment {
            let log = self.window_size.ilog2();
            let mantissa = (self.window_size >> (log - 3)) as u8 & 7;
            output.put(&[((log - MIN_WINDOW_LOG) as u8) << 3 | mantissa]);
        }
        output.put_little_endian(id.into(), DICTIONARY_ID_SIZES[usize::from(id_flag)]);
        output.put_little_endian(size_field, content_size_bytes(descriptor));
    }
}

fn content_size_bytes(descriptor: u8) -> usize {
    match descriptor >> 6 {
        0 => usize::from(descriptor & SINGLE_SEGMENT_FLAG != 0),
        flag => 1 << flag,
    }
}

/// The running checksum of a frame's content, if the frame has one.
#[derive(Default)]
pub(in crate::zstd) struct Checksum(Option<Xxh64>);

impl Checksum {
    pub(in crate::zstd) fn new(header: &FrameHeader) -> Self {
        Self(header.has_checksum.then(|| Xxh64::new(0)))
    }

    pub(in crate::zstd) fn update(&mut self, content: &[u8]) {
        if let Some(hasher) = &mut self.0 {
            hasher.update(content);
        }
    }

    pub(in crate::zstd) fn value(&self) -> Option<u32> {
        self.0.as_ref().map(|hasher| hasher.digest() as u32)
    }
}

//! Tells from a frame's first bytes which format it has.

use alloc::format;

use crate::kernel::little_endian;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Magic {
    Zstd,
    Lz4,
    Lz4Legacy,
    Skippable,
}

impl Magic {
    pub(crate) const SIZE: usize = 4;

    /// A skippable frame has its variant in the low four bits of the first byte.
    pub(crate) const fn bytes(self) -> [u8; Self::SIZE] {
        u32::to_le_bytes(match self {
            Self::Zstd => 0xFD2F_B528,
            Self::Lz4 => 0x184D_2204,
            Self::Lz4Legacy => 0x184C_2102,
            Self::Skippable => 0x184D_2A50,
        })
    }

    /// Which of `accepted` starts `bytes`, or `None` if more bytes are needed. Fails at the first
    /// byte that rules them all out; the error names `expected` and the input `offset`.
    #[inline(always)]
    pub(crate) fn recognise(
        bytes: &[u8],
        accepted: &[Self],
        expected: &str,
        offset: u64,
    ) -> Result<Option<Self>> {
        if let Some(word) = bytes.first_chunk()
            && *word == accepted[0].bytes()
        {
            return Ok(Some(accepted[0]));
        }
        match accepted.iter().find(|magic| magic.could_start(bytes)) {
            Some(&magic) => Ok((bytes.len() >= Self::SIZE).then_some(magic)),
            None => Err(unknown_format(bytes, expected, offset)),
        }
    }

    #[inline]
    fn could_start(self, bytes: &[u8]) -> bool {
        let bytes = &bytes[..bytes.len().min(Self::SIZE)];
        let variant = if self == Self::Skippable { 0x0F } else { 0 };
        let known = ((1 << (8 * bytes.len())) - 1) & !variant;
        (little_endian(bytes) ^ little_endian(&self.bytes())) & known == 0
    }
}

#[cold]
fn unknown_format(bytes: &[u8], expected: &str, offset: u64) -> Error {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let hint = match bytes {
        [0x1F] | [0x1F, 0x8B, ..] => ", which looks like gzip",
        _ if Magic::Zstd.could_start(bytes) => ", which looks like zstd",
        _ if Magic::Lz4.could_start(bytes) => ", which looks like LZ4",
        _ if Magic::Lz4Legacy.could_start(bytes) => ", which looks like legacy LZ4",
        [0x1E..=0x27, 0xB5, ..] | [0xFD, 0x2F, ..] => ", which looks like a pre-1.0 zstd frame",
        _ if bytes.iter().take(16).all(is_text) => ", which looks like plain text",
        _ => "",
    };
    let found = &bytes[..bytes.len().min(Magic::SIZE)];
    let message = format!("expected {expected} at byte {offset}, but found {found:02X?}{hint}");
    Error::new(ErrorKind::UnknownFormat, message).with_offset(offset)
}

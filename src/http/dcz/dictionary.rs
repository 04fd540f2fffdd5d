//! A dictionary, its hash, and the header that names it at the start of a body.

use alloc::format;
use core::fmt;
use core::future::poll_fn;

use bytes::Bytes;
use sha2::{Digest, Sha256};

use crate::pump::{Executor, Turns};
use crate::{Error, ErrorKind, Result, zstd};

/// RFC 9842 §5: a body starts with these bytes and the hash. To zstd that is a skippable frame.
const MAGIC: [u8; 8] = [0x5E, 0x2A, 0x4D, 0x18, 0x20, 0x00, 0x00, 0x00];

/// About a quarter of a millisecond, on a CPU without SHA instructions.
const HASHED_PER_TURN: usize = 64 << 10;

/// The SHA-256 of a dictionary's content, by which clients name it. It displays in lower-case
/// hexadecimal, as `sha256sum` prints it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DictionaryHash([u8; 32]);

impl DictionaryHash {
    /// Hashes `content`.
    pub fn of(content: &[u8]) -> Self {
        Self(Sha256::digest(content).into())
    }

    /// The 32 bytes.
    pub const fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl From<[u8; 32]> for DictionaryHash {
    fn from(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }
}

impl fmt::Display for DictionaryHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl fmt::Debug for DictionaryHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DictionaryHash({self})")
    }
}

/// Raw content, whatever its first bytes look like, with the hash that it really has.
#[derive(Clone)]
pub(in crate::http) struct Dictionary {
    hash: DictionaryHash,
    bytes: Bytes,
    /// The same bytes, with the indexes that clones have built.
    content: zstd::Dictionary,
}

impl Dictionary {
    pub(in crate::http) fn new(content: Bytes) -> Self {
        Self::with_hash(DictionaryHash::of(&content), content)
    }

    fn with_hash(hash: DictionaryHash, bytes: Bytes) -> Self {
        Self { hash, content: zstd::Dictionary::raw(bytes.clone()), bytes }
    }

    /// A copy that shares the bytes but no index, so that its index is freed with it.
    pub(super) fn without_indexes(&self) -> Self {
        Self::with_hash(self.hash, self.bytes.clone())
    }

    /// As [`new`](Self::new), but lets other tasks run between slices of the hashing.
    pub(super) async fn new_in_slices(content: Bytes) -> Self {
        let (mut hasher, mut turns) = (Sha256::new(), Turns::default());
        for piece in content.chunks(HASHED_PER_TURN) {
            poll_fn(|cx| turns.poll(Executor::Tokio(cx.waker()))).await;
            hasher.update(piece);
            turns.owe_yield();
        }
        Self::with_hash(DictionaryHash(hasher.finalize().into()), content)
    }

    pub(super) fn hash(&self) -> DictionaryHash {
        self.hash
    }

    pub(in crate::http) fn content(&self) -> zstd::Dictionary {
        self.content.clone()
    }

    pub(in crate::http) fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The 40 bytes that precede the frame.
    pub(in crate::http) fn header(&self) -> Bytes {
        [&MAGIC[..], &self.hash.0].concat().into()
    }

    /// The largest window that a client has to accept with this dictionary (RFC 9842 §5).
    pub(in crate::http) fn window_limit(&self) -> u64 {
        (self.len() as u64 * 5 / 4).clamp(8 << 20, 128 << 20)
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.hash, f)
    }
}

/// Compares the start of a body with the header that it must have. The default expects none.
#[derive(Default)]
pub(in crate::http) struct HeaderCheck {
    header: Bytes,
    matched: usize,
    failed: bool,
}

impl HeaderCheck {
    pub(in crate::http) fn new(dictionary: &Dictionary) -> Self {
        Self { header: dictionary.header(), matched: 0, failed: false }
    }

    /// Takes what is left of the header from the front of `input`. An error repeats.
    pub(in crate::http) fn take(&mut self, input: &mut &[u8]) -> Result<()> {
        let expected = &self.header[self.matched..];
        if !self.failed {
            let count = expected.iter().zip(*input).take_while(|(ours, its)| ours == its).count();
            self.failed = count < expected.len().min(input.len());
            self.matched += count;
            *input = &input[count..];
        }
        if self.failed { Err(self.mismatch()) } else { Ok(()) }
    }

    fn mismatch(&self) -> Error {
        let (kind, cause) = if self.matched < MAGIC.len() {
            (ErrorKind::UnknownFormat, "does not start with the dcz magic number")
        } else {
            (ErrorKind::MissingDictionary, "names another dictionary than the one offered")
        };
        Error::new(kind, format!("dcz body {cause}, at byte {}", self.matched))
    }
}

//! Dictionaries: history that both ends hold before a frame starts.

use alloc::sync::Arc;
use core::fmt;

use bytes::Bytes;

use super::format::MAX_OFFSET;
use crate::memory::Cache;

/// Content that frames can refer to from their first byte. Short messages gain the most.
///
/// Only the last 64 KiB are in reach. Clones are cheap. They share the bytes, and the index that
/// is built on first use or by [`prepare`](Self::prepare): a new stream neither copies nor
/// indexes a dictionary.
///
/// ```
/// use zwire::lz4::{Decoder, Dictionary, Encoder};
///
/// let dictionary = Dictionary::raw(&br#"{"sensor":"greenhouse-north","celsius":20.5}"#[..]);
/// let message = br#"{"sensor":"greenhouse-north","celsius":21.0}"#;
///
/// let (mut frame, mut content) = (Vec::new(), Vec::new());
/// Encoder::builder().dictionary(dictionary.clone()).build()?.compress_into(message, &mut frame);
/// Decoder::builder().dictionary(dictionary).build().decompress_into(&frame, &mut content)?;
/// assert_eq!(content, message);
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary {
    bytes: Bytes,
    id: Option<u32>,
    indexes: Arc<Indexes>,
}

/// What the encoder's two searches derive from a dictionary.
#[derive(Default)]
pub(super) struct Indexes {
    pub table: Cache,
    pub chains: Cache,
}

impl Dictionary {
    /// Takes any bytes as content. A trained zstd dictionary serves too.
    pub fn raw(bytes: impl Into<Bytes>) -> Self {
        Self { bytes: bytes.into(), id: None, indexes: Arc::default() }
    }

    /// The whole dictionary, as it was given.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The ID that frames name this dictionary by, if it was given one.
    pub fn id(&self) -> Option<u32> {
        self.id
    }

    /// The same dictionary under another ID; 0 stands for none.
    ///
    /// The bytes have no place for an ID, so each end has to set it.
    #[must_use]
    pub fn with_id(mut self, id: u32) -> Self {
        self.id = Some(id).filter(|&id| id != 0);
        self
    }

    /// The part that an offset can reach.
    pub(super) fn content(&self) -> &[u8] {
        &self.bytes[self.bytes.len().saturating_sub(MAX_OFFSET)..]
    }

    pub(super) fn indexes(&self) -> &Indexes {
        &self.indexes
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Dictionary");
        fields.field("id", &self.id).field("size", &self.bytes.len()).finish_non_exhaustive()
    }
}

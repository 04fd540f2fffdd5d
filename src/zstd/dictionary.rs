//! Dictionaries: history and entropy tables that both ends hold before a frame starts.

use alloc::boxed::Box;
use alloc::format;
use alloc::sync::Arc;
use core::fmt;

use bytes::Bytes;

use super::format::{Field, Repeats};
use crate::contract::Corrupt;
use crate::entropy::fse::Distribution;
use crate::entropy::huffman::Weights;
use crate::kernel::Portable;
use crate::memory::Cache;
use crate::{Error, ErrorKind, Result};

pub(super) const MAGIC: [u8; 4] = 0xEC30_A437_u32.to_le_bytes();
/// The order of the FSE tables in a formatted dictionary.
pub(super) const TABLE_ORDER: [Field; 3] =
    [Field::Offset, Field::MatchLength, Field::LiteralsLength];

/// Content that frames can refer to from their first byte. Short messages gain the most.
///
/// Clones are cheap. They share the bytes, and the tables that are built on first use: a new
/// stream neither copies nor indexes a dictionary.
///
/// ```
/// use zwire::zstd::{Decoder, Dictionary, Encoder};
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
    shared: Arc<Shared>,
}

/// Everything that does not depend on the ID.
#[derive(Default)]
struct Shared {
    content_start: usize,
    entropy: Option<Box<Entropy>>,
    for_decoders: Cache,
    for_encoders: Cache,
}

/// What a formatted dictionary has besides its content.
pub(super) struct Entropy {
    pub weights: Weights,
    /// By [`Field`].
    pub distributions: [Distribution; 3],
    pub repeats: Repeats,
}

impl Dictionary {
    /// Loads a formatted dictionary, as training makes them, or else takes the bytes as raw content.
    ///
    /// # Errors
    /// `Corrupt` if the bytes start with the dictionary magic number but break the format.
    pub fn parse(bytes: impl Into<Bytes>) -> Result<Self> {
        let bytes = bytes.into();
        let Some(mut rest) = bytes.strip_prefix(&MAGIC) else {
            return Ok(Self::raw(bytes));
        };
        let (id, entropy) = read_header(&mut rest).map_err(|Corrupt(cause)| {
            let offset = bytes.len() - rest.len();
            Error::new(
                ErrorKind::Corrupt,
                format!("zstd dictionary is corrupt near byte {offset}: {cause}"),
            )
        })?;
        let content_start = bytes.len() - rest.len();
        let shared =
            Shared { content_start, entropy: Some(Box::new(entropy)), ..Shared::default() };
        Ok(Self { bytes, id: Some(id).filter(|&id| id != 0), shared: Arc::new(shared) })
    }

    /// Takes any bytes as content, whatever they start with.
    pub fn raw(bytes: impl Into<Bytes>) -> Self {
        Self { bytes: bytes.into(), id: None, shared: Arc::default() }
    }

    /// The whole dictionary, as it is stored and sent.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The ID that frames name this dictionary by. Raw content has none unless it is given one.
    pub fn id(&self) -> Option<u32> {
        self.id
    }

    /// The same dictionary under another ID; 0 stands for none.
    ///
    /// A formatted dictionary's [bytes](Self::as_bytes) carry the new ID. Raw content has no place
    /// for one, so each end has to set it.
    #[must_use]
    pub fn with_id(mut self, id: u32) -> Self {
        if self.shared.entropy.is_some() {
            self.bytes = [&MAGIC, &id.to_le_bytes(), &self.bytes[8..]].concat().into();
        }
        self.id = Some(id).filter(|&id| id != 0);
        self
    }

    pub(super) fn content(&self) -> &[u8] {
        &self.bytes[self.shared.content_start..]
    }

    pub(super) fn repeats(&self) -> Repeats {
        self.shared.entropy.as_ref().map_or_else(Repeats::default, |entropy| entropy.repeats)
    }

    pub(super) fn entropy(&self) -> Option<&Entropy> {
        self.shared.entropy.as_deref()
    }

    /// What decoders derive from this dictionary, built once.
    pub(super) fn decoders_cache(&self) -> &Cache {
        &self.shared.for_decoders
    }

    /// What encoders derive from this dictionary, built once.
    pub(super) fn encoders_cache(&self) -> &Cache {
        &self.shared.for_encoders
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Dictionary");
        fields.field("id", &self.id).field("size", &self.bytes.len()).finish_non_exhaustive()
    }
}

/// Takes all that lies between the magic number and the content.
fn read_header(input: &mut &[u8]) -> Result<(u32, Entropy), Corrupt> {
    let id = read_u32(input)?;
    let weights = Weights::read(Portable, input)?;
    let mut distributions = [Distribution::single(0); 3];
    for field in TABLE_ORDER {
        distributions[field as usize] =
            Distribution::read(input, field.max_code(), field.max_accuracy_log())?;
    }
    let repeats = Repeats([read_u32(input)?, read_u32(input)?, read_u32(input)?]);
    if repeats.0.iter().any(|&offset| offset == 0 || offset as usize > input.len()) {
        return Err(Corrupt("a repeat offset lies outside the content"));
    }
    Ok((id, Entropy { weights, distributions, repeats }))
}

fn read_u32(input: &mut &[u8]) -> Result<u32, Corrupt> {
    let (field, rest) = input.split_first_chunk().ok_or(Corrupt("its header is cut short"))?;
    *input = rest;
    Ok(u32::from_le_bytes(*field))
}

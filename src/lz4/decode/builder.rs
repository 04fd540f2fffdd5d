//! A decoder's options.

use alloc::format;
use alloc::vec::Vec;

use super::Decoder;
use crate::lz4::Dictionary;
use crate::{Error, ErrorKind, Limits, Result};

/// The options of a [`Decoder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DecoderBuilder {
    limits: Limits,
    dictionaries: Dictionaries,
}

impl DecoderBuilder {
    /// Bounds the window and the output. An LZ4 window is 64 KiB, or the content size if less.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Adds a dictionary to those that the decoder holds.
    ///
    /// A frame's dictionary ID chooses among them. A frame without one uses the last dictionary
    /// added without an ID, or else the only one held.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.dictionaries.0.push(dictionary);
        self
    }

    /// Makes the decoder.
    pub fn build(self) -> Decoder {
        Decoder { limits: self.limits, dictionaries: self.dictionaries, ..Decoder::default() }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Dictionaries(Vec<Dictionary>);

impl Dictionaries {
    /// The index of the dictionary for the frame at input byte `offset`.
    pub(super) fn choose(&self, id: Option<u32>, offset: u64) -> Result<Option<usize>> {
        match (self.0.iter().rposition(|dictionary| dictionary.id() == id), id) {
            (Some(index), _) => Ok(Some(index)),
            (None, None) => Ok((self.0.len() == 1).then_some(0)),
            (None, Some(id)) => {
                let message = format!(
                    "LZ4 frame at byte {offset} needs dictionary {id}, which the decoder does not \
                     hold (see DecoderBuilder::dictionary)"
                );
                Err(Error::new(ErrorKind::MissingDictionary, message))
            }
        }
    }

    /// The content of the dictionary that was chosen, or nothing.
    pub(super) fn content(&self, index: Option<usize>) -> &[u8] {
        index.map_or(&[], |index| self.0[index].content())
    }
}

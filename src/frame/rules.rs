//! What a decoder accepts: the options that its builder sets.

use alloc::format;
use alloc::vec::Vec;

use super::skippable::Policy;
use crate::{Error, ErrorKind, Limits, Result};

/// What a frame's header says that every format has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Declared {
    /// The format's name, for messages.
    pub format: &'static str,
    pub window_size: u64,
    pub content_size: Option<u64>,
    pub dictionary_id: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub limits: Limits,
    /// The ID of each dictionary that the format holds, in its order.
    pub dictionary_ids: Vec<Option<u32>>,
    pub skippable: Policy,
    /// The content that has been counted against the limit since the last reset.
    pub counted: u64,
}

impl Rules {
    /// For a straight pass: the index of the frame's dictionary, and the most content that it may
    /// have. `None` if the frame is refused.
    #[inline(always)]
    pub(crate) fn admit(&self, frame: Declared) -> Option<(Option<usize>, u64)> {
        self.limits.check_window(frame.window_size, frame.format, 0).ok()?;
        let dictionary = self.choose_dictionary(frame.dictionary_id, frame.format, 0).ok()?;
        Some((dictionary, self.limits.output_left(self.counted)))
    }

    /// The index of the dictionary for the `format` frame at input byte `offset`.
    #[inline]
    pub(super) fn choose_dictionary(
        &self,
        id: Option<u32>,
        format: &str,
        offset: u64,
    ) -> Result<Option<usize>> {
        match (self.dictionary_ids.iter().rposition(|&held| held == id), id) {
            (Some(index), _) => Ok(Some(index)),
            (None, None) => Ok((self.dictionary_ids.len() == 1).then_some(0)),
            (None, Some(id)) => Err(missing_dictionary(id, format, offset)),
        }
    }
}

#[cold]
fn missing_dictionary(id: u32, format: &str, offset: u64) -> Error {
    let message = format!(
        "{format} frame at byte {offset} needs dictionary {id}, which the decoder does not hold \
         (see DecoderBuilder::dictionary)"
    );
    Error::new(ErrorKind::MissingDictionary, message).with_offset(offset).with_dictionary_id(id)
}

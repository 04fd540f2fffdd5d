//! Trees that are one bit deeper than the specification allows.
//!
//! The reference accepts them, and one of its own test dictionaries has one. They are too rare to
//! widen the fast tables for.

use alloc::vec::Vec;

use super::stream::{Stream, Streams};
use super::weights::{MAX_BITS, Weights};
use crate::contract::Corrupt;

pub(super) const DEEP_BITS: usize = MAX_BITS + 1;

/// For each 12-bit prefix, the symbol and the length of the code that starts it.
pub(crate) struct DeepTable(Vec<(u8, u8)>);

impl DeepTable {
    pub(crate) fn new(weights: &Weights) -> Self {
        let mut cells = Vec::new();
        for weight in 1..=weights.max_bits {
            let length = weights.max_bits + 1 - weight;
            for symbol in
                (0..=255).filter(|&symbol| weights.of_symbol[usize::from(symbol)] == weight)
            {
                cells.resize(
                    cells.len() + (1 << (DEEP_BITS - usize::from(length))),
                    (symbol, length),
                );
            }
        }
        Self(cells)
    }

    /// Like [`DecodeTable::decode`](super::DecodeTable::decode).
    pub(crate) fn decode(
        &self,
        bytes: &[u8],
        start: usize,
        streams: Streams,
        output: &mut [u8],
    ) -> Result<(), Corrupt> {
        let streams: &[Stream] = match streams {
            Streams::One => &[Stream::new(bytes, start..bytes.len())?],
            Streams::Four => &Stream::four(bytes, start, output.len())?,
        };
        let share = output.len().div_ceil(streams.len());
        let mut slots = output.iter_mut();
        for mut stream in streams.iter().copied() {
            for slot in slots.by_ref().take(share) {
                let (symbol, length) = self.0[stream.peek(DEEP_BITS)];
                *slot = symbol;
                stream.skip(length.into());
                stream.refill(bytes);
            }
            stream.finish_at(stream.position())?;
        }
        Ok(())
    }
}

//! Huffman coding of literals.

mod decode;
mod deep;
mod encode;
mod lengths;
mod stream;
mod weights;

pub(crate) use decode::{DecodeTable, PairTable};
pub(crate) use deep::DeepTable;
pub(crate) use encode::EncodeTable;
pub(crate) use weights::{CodeLengths, Weights};

/// The longest code.
const MAX_BITS: usize = 11;
/// Codes that fit in the 56 bits which a refill or a flush guarantees.
const CODES_PER_WORD: usize = 5;
/// The sizes of the first three of four streams.
const JUMP_TABLE_SIZE: usize = 6;

/// Whether literals are coded in one stream, or in four that can be decoded side by side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Streams {
    One,
    Four,
}

//! Huffman coding of literals (§4.2).
//!
//! `fit` finds a code's [`Weights`], `description` sends and reads them, and the tables of `encode`
//! and `decode` are built from them.

mod decode;
mod deep;
mod description;
mod encode;
mod fit;
mod pairs;
mod stream;
mod weights;

pub(crate) use decode::DecodeTable;
pub(crate) use deep::DeepTable;
pub(crate) use encode::EncodeTable;
pub(crate) use pairs::PairTable;
pub(crate) use stream::Streams;
pub(crate) use weights::{CodeLengths, Weights};

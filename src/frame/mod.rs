//! What zstd and LZ4 do alike: the shells of their encoders and decoders, magic numbers and
//! skippable frames.

mod encoder_rest;
mod framer;
mod magic;
pub mod skippable;

pub(crate) use framer::{Block, BlockEnd, EncodeBlocks, Framer, encode_by_framer};
pub(crate) use magic::Magic;

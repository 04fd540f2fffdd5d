//! What zstd and LZ4 do alike: the shells of their encoders and decoders, magic numbers and
//! skippable frames.

mod decode_blocks;
mod deframer;
mod encode_blocks;
mod framer;
mod magic;
mod rules;
pub mod skippable;
mod stream;
mod wrapper;

pub(crate) use decode_blocks::{DecodeBlocks, Keep, Step};
pub(crate) use deframer::Deframer;
pub(crate) use encode_blocks::{Block, BlockEnd, EncodeBlocks};
pub(crate) use framer::Framer;
pub(crate) use magic::Magic;
pub(crate) use rules::{Declared, Rules};
pub(crate) use stream::Stream;
pub(crate) use wrapper::decode_by_deframer;

//! The encoder.
//!
//! `frame` wraps each block. `search` keeps the index, and runs the kernel's fast search or
//! `optimal` over the block.

mod frame;
mod levels;
mod optimal;
mod options;
mod search;

pub(super) use self::frame::FrameEncoder;
pub(super) use self::options::Options;
pub(super) use self::search::DictionaryIndexes;

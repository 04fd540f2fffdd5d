//! The encoder.
//!
//! `frame` wraps each block. `block` keeps the index, and runs one of two searches over the
//! `haystack`: `fast`, or `optimal` on `chains`. Both write through `writer`.

mod block;
mod chains;
mod fast;
mod frame;
mod haystack;
mod levels;
mod optimal;
mod options;
mod prefix;
mod writer;

pub(super) use self::block::BlockEncoder;
pub(super) use self::frame::FrameEncoder;
pub(super) use self::options::Options;

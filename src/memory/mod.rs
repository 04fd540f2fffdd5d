//! Where a stream's bytes are kept. Memory grows with the bytes seen, never with a declared size.

mod cache;
mod growth;
mod input_window;
mod output_window;
mod packed;
pub(crate) mod pool;
mod scratch;
mod staging;

pub(crate) use cache::Cache;
pub(crate) use growth::COPY_STEP;
pub(crate) use input_window::{InputRest, InputWindow};
pub(crate) use output_window::OutputWindow;
pub(crate) use packed::{Packed, Packer};
pub(crate) use pool::{Pooled, shelf};
pub(crate) use scratch::Scratch;
pub(crate) use staging::{Buffer, Inbox, Outbox, Parsed, Stash, put_some, take_some};

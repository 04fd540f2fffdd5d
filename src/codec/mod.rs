//! Codecs for `tokio_util::codec::Framed`.
//!
//! | Codec | On the wire | Fits |
//! |---|---|---|
//! | [`Compressed`] | one frame, flushed after each message | a connection: later messages match earlier ones |
//! | [`FrameCodec`] | one frame for each message | messages that are stored or routed one by one |
//!
//! A codec has no waker, so it cannot yield: each message is coded in one go. For messages of
//! many megabytes or for slow levels, put `Framed` over a `ZstdStream` instead.

mod builder;
mod compressed;
mod frame;
mod halves;

pub use self::builder::CompressedBuilder;
pub use self::compressed::Compressed;
pub use self::frame::FrameCodec;
// Documented once: in `tokio`, where there is one.
#[cfg_attr(feature = "tokio", doc(hidden))]
pub use crate::pump::connection::Totals;

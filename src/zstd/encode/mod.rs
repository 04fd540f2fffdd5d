//! The encoder.
//!
//! A block passes through `search`, which finds sequences; `parse`, which turns them into codes;
//! `split`, which may cut it up; and `literals` and `sequences`, which write its two sections.

mod block;
mod content;
mod field;
mod frame;
mod levels;
mod literals;
mod options;
mod parse;
mod search;
mod section;
mod sequences;
mod split;
mod survey;
mod tally;

pub(super) use self::frame::FrameEncoder;
pub(super) use self::options::Options;
#[cfg(feature = "parallel")]
pub(super) use self::search::{LongIndex, LongMatch};
pub(super) use self::survey::Survey;

#[cfg(feature = "dcz")]
impl super::Dictionary {
    /// The bytes that the index for encoders at `level` takes at most.
    pub(crate) fn index_size(&self, level: crate::Level) -> usize {
        search::Prepared::size(self.content(), levels::row(level))
    }
}

//! The vocabulary of the format, which both directions share. Sections (§) are those of RFC 8878.

mod block;
mod frame;
mod literals;
mod sequences;

pub(super) use block::{BlockHeader, BlockType, MAX_BLOCK_SIZE};
pub use frame::FrameHeader;
pub(super) use frame::{CHECKSUM_SIZE, Checksum};
pub(super) use literals::{LiteralsHeader, LiteralsType};
pub(super) use sequences::{Field, Mode, Repeats, Sequence, SequencesHeader};

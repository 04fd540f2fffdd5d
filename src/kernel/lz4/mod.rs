//! LZ4's inner loops. A sequence takes so few cycles that a bounds check on each access costs a
//! quarter of the speed, so these check their margins once per sequence.
//!
//! Each loop is written once. Its accesses stand in `trusted!` blocks, which are `unsafe` and
//! unchecked in a tuned release build. In every other build they are checked, so the tests prove
//! the margins. All that this module exports is safe with any arguments.

#[cfg_attr(feature = "tuned", path = "raw.rs")]
#[cfg_attr(not(feature = "tuned"), path = "checked.rs")]
mod access;
mod chains;
mod execute;
mod search;
mod source;
mod writer;

pub(crate) use chains::Chains;
pub(crate) use execute::{INPUT_MARGIN, OUTPUT_MARGIN, execute, execute_appending};
pub(crate) use search::HashTable;
pub(crate) use source::{Cursor, Source};
pub(crate) use writer::{Match, Writer};

/// The match length that a token's low half counts from.
pub(crate) const MIN_MATCH: usize = 4;
/// Half a token with this value is followed by bytes that add to it, up to the first below 255.
pub(crate) const EXTENDED: usize = 15;
pub(crate) const MAX_OFFSET: usize = u16::MAX as usize;
/// A block ends with at least this many literals.
pub(crate) const LAST_LITERALS: usize = 5;
/// A block's last match starts at least this far before its end.
const LAST_MATCH_MARGIN: usize = 12;
/// An output starts here or above, so that any offset can be taken from a place in it.
const LOWEST_PLACE: usize = MAX_OFFSET + 1;

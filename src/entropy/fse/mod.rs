//! Finite State Entropy.

mod decode;
mod description;
mod distribution;
mod encode;

pub(crate) use decode::State;
pub(crate) use description::Description;
pub(crate) use distribution::Distribution;
pub(crate) use encode::EncodeTable;

/// More symbols than any alphabet has.
pub(crate) const SYMBOLS: usize = 64;
const MIN_ACCURACY_LOG: u8 = 5;
/// The states of the largest table.
const MAX_STATES: usize = 1 << 9;

//! Finite State Entropy (§4.1).
//!
//! A [`Distribution`] gives each symbol a number of states. `description` sends and reads it, and
//! the tables of `encode` and `decode` are built from it.

mod decode;
mod description;
mod distribution;
mod encode;

pub(crate) use decode::State;
pub(crate) use distribution::{Distribution, MIN_ACCURACY_LOG, SYMBOLS};
pub(crate) use encode::EncodeTable;

//! What the fuzz targets and the seed writer share.

#[path = "../../common/mod.rs"]
pub mod common;

pub mod choices;
pub mod decoding;
pub mod dictionaries;
pub mod fields;
pub mod liblz4;
pub mod libzstd;
pub mod polling;

#[cfg(fuzzing)]
pub use zwire::portable_only;

/// Only `cargo fuzz` builds zwire with this switch. Other builds check the targets and write seeds.
#[cfg(not(fuzzing))]
pub fn portable_only<R>(_: impl FnOnce() -> R) -> R {
    panic!("run the targets through `cargo fuzz`")
}

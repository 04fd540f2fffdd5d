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

//! The zstd core, checked against libzstd.

#[path = "../common/mod.rs"]
mod common;

mod conformance;
mod contract;
mod encoding;
mod errors;
mod format;
mod frames;
mod headers;
mod properties;
mod reference;

//! The zstd core, checked against libzstd.

#[path = "../common/mod.rs"]
mod common;

mod conformance;
mod properties;
mod reference;

//! LZ4 frames and `AnyDecoder`, checked against liblz4.

#[path = "../common/mod.rs"]
mod common;

mod conformance;
mod properties;
mod reference;

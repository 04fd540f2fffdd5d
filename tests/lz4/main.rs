//! LZ4 frames and `AnyDecoder`, checked against liblz4.

#[path = "../common/mod.rs"]
mod common;

mod any;
mod conformance;
mod edges;
mod encoding;
mod frames;
mod properties;
mod reference;
mod resources;
mod tools;

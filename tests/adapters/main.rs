//! The adapters, against libzstd and liblz4 and over scripted, in-memory and loopback I/O.

#[path = "../common/mod.rs"]
mod common;

mod codecs;
#[cfg(any(feature = "gzip", feature = "br"))]
mod coding_names;
mod connections;
mod edges;
mod lz4_names;
mod memory;
mod reading;
mod resting;
mod script;
mod surface;
mod turns;
mod writing;

use std::io::{self, Read};

use zwire::ErrorKind;

/// A frame made by libzstd, with a checksum.
fn reference_frame(content: &[u8]) -> Vec<u8> {
    let mut compressor = zstd::bulk::Compressor::new(3).unwrap();
    compressor.include_checksum(true).unwrap();
    compressor.compress(content).unwrap()
}

/// All that libzstd gets out of `wire`, and whether that ends with a whole frame.
fn reference_content(wire: &[u8]) -> (Vec<u8>, bool) {
    let mut content = Vec::new();
    match zstd::Decoder::new(wire).unwrap().read_to_end(&mut content) {
        Ok(_) => (content, true),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => (content, false),
        Err(error) => panic!("libzstd refuses the wire: {error}"),
    }
}

/// The one frame that is the whole of `wire`, as libzstd decodes it.
fn single_frame_content(wire: &[u8]) -> Vec<u8> {
    assert_eq!(zstd::zstd_safe::find_frame_compressed_size(wire), Ok(wire.len()));
    zstd::decode_all(wire).unwrap()
}

/// The `zwire::Error` inside `error`.
fn facts(error: &io::Error) -> zwire::Error {
    let inner = error.get_ref().and_then(|inner| inner.downcast_ref::<zwire::Error>());
    inner.unwrap_or_else(|| panic!("not a zwire error: {error:?}")).clone()
}

fn kind(error: &io::Error) -> ErrorKind {
    facts(error).kind()
}

//! Each coding by its reference library, and the ways through the layers for each.

use std::io::{self, Read, Write};

use axum::body::Body;
use bytes::Bytes;
use flate2::{Compression, bufread, write};
use zwire::http::{Coding, DecompressionLayer, RequestCompressionLayer, RequestDecompressionLayer};

use crate::support::*;

/// The codings that are compiled in and need no dictionary, in the default order.
pub fn codings() -> impl Iterator<Item = Coding> {
    let all = [Coding::Zstd, Coding::Brotli, Coding::Gzip, Coding::Deflate];
    all.into_iter().filter(|coding| coding.is_compiled_in())
}

/// Those codings as `Accept-Encoding`.
pub fn all_names() -> String {
    Vec::from_iter(codings().map(Coding::name)).join(", ")
}

pub fn encode(coding: Coding, content: &[u8]) -> Bytes {
    let level = Compression::fast();
    read_all(&mut *match coding {
        Coding::Zstd => return reference_encode(content),
        Coding::Gzip => Box::new(bufread::GzEncoder::new(content, level)) as Box<dyn Read>,
        Coding::Deflate => Box::new(bufread::ZlibEncoder::new(content, level)),
        #[cfg(feature = "br")]
        Coding::Brotli => Box::new(brotli::CompressorReader::new(content, 1 << 16, 1, 22)),
        _ => panic!("no reference for {coding}"),
    })
    .unwrap()
}

/// The content of `wire`, which must be complete.
pub fn decode(coding: Coding, wire: &[u8]) -> Bytes {
    if coding == Coding::Zstd { reference_decode(wire) } else { try_decode(coding, wire).unwrap() }
}

pub fn try_decode(coding: Coding, wire: &[u8]) -> io::Result<Bytes> {
    match coding {
        Coding::Zstd => zstd::decode_all(wire).map(Bytes::from),
        Coding::Gzip => read_all(&mut bufread::MultiGzDecoder::new(wire)),
        Coding::Deflate => read_all(&mut bufread::ZlibDecoder::new(wire)),
        #[cfg(feature = "br")]
        Coding::Brotli => read_all(&mut brotli::Decompressor::new(wire, 1 << 16)),
        _ => panic!("no reference for {coding}"),
    }
}

/// What the reference can make of a stream's start.
pub fn decode_unfinished(coding: Coding, wire: &[u8]) -> Bytes {
    let mut content = Vec::new();
    let mut decoder: Box<dyn Write> = match coding {
        Coding::Zstd => return reference_decode_unfinished(wire),
        Coding::Gzip => Box::new(write::GzDecoder::new(&mut content)),
        Coding::Deflate => Box::new(write::ZlibDecoder::new(&mut content)),
        #[cfg(feature = "br")]
        Coding::Brotli => Box::new(brotli::DecompressorWriter::new(&mut content, 1 << 20)),
        _ => panic!("no reference for {coding}"),
    };
    decoder.write_all(wire).unwrap();
    decoder.flush().unwrap();
    drop(decoder);
    content.into()
}

pub fn read_all(reader: &mut dyn Read) -> io::Result<Bytes> {
    let mut content = Vec::new();
    reader.read_to_end(&mut content).map(|_| content.into())
}

/// A coding, in requests or in responses.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub coding: Coding,
    pub is_request: bool,
}

pub fn ways() -> impl Iterator<Item = Way> {
    codings().flat_map(|coding| [false, true].map(|is_request| Way { coding, is_request }))
}

impl Way {
    pub fn encode(self, body: impl Into<Body>) -> Body {
        self.encode_with(&[], body)
    }

    /// Sends a message with `fields` through the layer that compresses it.
    pub fn encode_with(self, fields: Fields, body: impl Into<Body>) -> Body {
        let (headers, body) = if self.is_request {
            let layer = RequestCompressionLayer::new().coding(self.coding);
            let (head, body) = forwarded(layer, request("POST", fields, body)).into_parts();
            (head.headers, body)
        } else {
            let offer = get(&[("accept-encoding", self.coding.name())]);
            let (head, body) = compress(offer, response(200, fields, body)).into_parts();
            (head.headers, body)
        };
        assert_eq!(lines(&headers, "content-encoding"), [self.coding.name()]);
        body
    }

    pub fn decode(self, body: impl Into<Body>) -> Body {
        let fields = &[("content-encoding", self.coding.name())];
        if self.is_request {
            forwarded(RequestDecompressionLayer::new(), request("POST", fields, body)).into_body()
        } else {
            let coded = response(200, fields, body);
            decompress_with(&DecompressionLayer::new(), get(&[]), coded).into_body()
        }
    }
}

//! gzip, zlib, DEFLATE and Brotli, against flate2, async-compression and the `gzip` tool.

#![cfg(all(feature = "gzip", feature = "br"))]

#[path = "../common/mod.rs"]
mod common;

mod brotli_streams;
mod decoding;
mod encoding;
mod hibernating;
mod wrappers;

use std::io::{Read, Write};

use async_compression::tokio::bufread::{BrotliDecoder, BrotliEncoder};
use flate2::{Compression, read, write};
use tokio::io::{AsyncRead, AsyncReadExt};
use zwire::{Decode, Encode, Level, Limits, brotli, deflate, gzip, zlib};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Gzip,
    Zlib,
    Deflate,
    Brotli,
}

const FORMATS: [Format; 4] = [Format::Gzip, Format::Zlib, Format::Deflate, Format::Brotli];

impl Format {
    fn encoder(self, level: Level) -> Box<dyn Encode + Send + Sync> {
        match self {
            Self::Gzip => Box::new(gzip::Encoder::new(level)),
            Self::Zlib => Box::new(zlib::Encoder::new(level)),
            Self::Deflate => Box::new(deflate::Encoder::new(level)),
            Self::Brotli => Box::new(brotli::Encoder::new(level)),
        }
    }

    fn decoder(self, limits: Limits) -> Box<dyn Decode + Send + Sync> {
        match self {
            Self::Gzip => Box::new(gzip::Decoder::builder().limits(limits).build()),
            Self::Zlib => Box::new(zlib::Decoder::builder().limits(limits).build()),
            Self::Deflate => Box::new(deflate::Decoder::builder().limits(limits).build()),
            Self::Brotli => Box::new(brotli::Decoder::builder().limits(limits).build()),
        }
    }

    fn compress(self, content: &[u8], level: Level) -> Vec<u8> {
        match self {
            Self::Gzip => gzip::compress(content, level),
            Self::Zlib => zlib::compress(content, level),
            Self::Deflate => deflate::compress(content, level),
            Self::Brotli => brotli::compress(content, level),
        }
    }

    fn decompress(self, wire: &[u8], limits: Limits) -> zwire::Result<Vec<u8>> {
        match self {
            Self::Gzip => gzip::decompress(wire, limits),
            Self::Zlib => zlib::decompress(wire, limits),
            Self::Deflate => deflate::decompress(wire, limits),
            Self::Brotli => brotli::decompress(wire, limits),
        }
    }

    fn reference_encode(self, content: &[u8]) -> Vec<u8> {
        let (mut wire, level) = (Vec::new(), Compression::default());
        let quality = async_compression::Level::Precise(5);
        match self {
            Self::Gzip => write::GzEncoder::new(&mut wire, level).write_all(content),
            Self::Zlib => write::ZlibEncoder::new(&mut wire, level).write_all(content),
            Self::Deflate => write::DeflateEncoder::new(&mut wire, level).write_all(content),
            Self::Brotli => read_all(BrotliEncoder::with_quality(content, quality), &mut wire),
        }
        .unwrap();
        wire
    }

    fn reference_decode(self, wire: &[u8]) -> Vec<u8> {
        let mut content = Vec::new();
        match self {
            Self::Gzip => read::MultiGzDecoder::new(wire).read_to_end(&mut content).map(drop),
            Self::Zlib => read::ZlibDecoder::new(wire).read_to_end(&mut content).map(drop),
            Self::Deflate => read::DeflateDecoder::new(wire).read_to_end(&mut content).map(drop),
            Self::Brotli => read_all(BrotliDecoder::new(wire), &mut content),
        }
        .unwrap();
        content
    }
}

fn read_all(mut reader: impl AsyncRead + Unpin, bytes: &mut Vec<u8>) -> std::io::Result<()> {
    futures::executor::block_on(reader.read_to_end(bytes)).map(drop)
}

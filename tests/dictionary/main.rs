//! zstd dictionaries and their training, against libzstd.

#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "std")]
mod adapters;
mod choosing;
mod damage;
mod levels;
mod training;

use std::io::Read;
use std::sync::LazyLock;

use zwire::zstd::{Decoder, Dictionary, Encoder};
use zwire::{Level, Result};

/// A dictionary for [`events`].
static TRAINED: LazyLock<Dictionary> =
    LazyLock::new(|| Dictionary::train(&events(0, 1000), 4096).unwrap());

fn events(seed: u64, count: usize) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| common::data::event(&mut rng).into_bytes()).collect()
}

fn encoder(dictionary: &Dictionary, level: i32) -> Encoder {
    Encoder::builder().level(Level::Precise(level)).dictionary(dictionary.clone()).build().unwrap()
}

fn decoder(dictionary: &Dictionary) -> Decoder {
    Decoder::builder().dictionary(dictionary.clone()).build()
}

fn compress(encoder: &mut Encoder, content: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    encoder.compress_into(content, &mut frame);
    frame
}

fn decompress(decoder: &mut Decoder, wire: &[u8]) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    decoder.decompress_into(wire, &mut content).map(|()| content)
}

fn reference_encoder(dictionary: &Dictionary, level: i32) -> zstd::bulk::Compressor<'static> {
    zstd::bulk::Compressor::with_dictionary(level, dictionary.as_bytes()).unwrap()
}

fn reference_frame(dictionary: &Dictionary, content: &[u8]) -> Vec<u8> {
    reference_encoder(dictionary, 3).compress(content).unwrap()
}

fn reference_content(dictionary: &Dictionary, wire: &[u8]) -> Vec<u8> {
    let mut content = Vec::new();
    let mut decoder = zstd::Decoder::with_dictionary(wire, dictionary.as_bytes()).unwrap();
    decoder.read_to_end(&mut content).unwrap();
    content
}

/// Passes `content` from us to libzstd and back, and returns the size of our frame.
#[track_caller]
fn exchange(dictionary: &Dictionary, level: i32, content: &[u8]) -> usize {
    let ours = compress(&mut encoder(dictionary, level), content);
    assert!(reference_content(dictionary, &ours) == content, "level {level}");
    let theirs = reference_encoder(dictionary, level).compress(content).unwrap();
    assert!(decompress(&mut decoder(dictionary), &theirs).unwrap() == content, "level {level}");
    ours.len()
}

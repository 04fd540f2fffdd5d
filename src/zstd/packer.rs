//! Packs a hibernating codec's history as zstd frames.

use alloc::vec::Vec;

use super::decode::FrameDecoder;
use super::encode::{FrameEncoder, Options};
use crate::Level;
use crate::frame::{Deframer, Framer};
use crate::memory::Packer;

pub(crate) static PACKER: Packer = Packer { pack, unpack };

fn pack(history: &[u8]) -> Vec<u8> {
    let (options, mut packed) =
        (Options { level: Level::Fastest, ..Options::default() }, Vec::new());
    Framer::<FrameEncoder>::new(options).compress_into(history, &mut packed);
    packed
}

fn unpack(packed: &[u8], history: &mut Vec<u8>) {
    Deframer::<FrameDecoder>::default()
        .decompress_into(packed, history)
        .expect("`pack` wrote the frame");
}

//! Input that is dear to decode, and windows that are long to move, are taken in slices.

use zwire::zstd::{Decoder, Encoder};
use zwire::{Decode, Level, Status};

use crate::common::data::{mixed, text};
use crate::common::drive::Chunking;
use crate::common::shrinking::{Hibernating, Shrinking};
use crate::frames::*;

/// The content, and how many calls it took.
fn decode(decoder: &mut dyn Decode, mut wire: &[u8]) -> (Vec<u8>, usize) {
    let (mut content, mut calls) = (Vec::new(), 1);
    while decoder.decode(&mut wire, &mut content).unwrap() == Status::Yielded {
        calls += 1;
    }
    decoder.finish().unwrap();
    (content, calls)
}

/// A block of 43,690 matches of three bytes, whose bit stream is `stream`.
fn dense_block(offset_code: u8, stream: &[u8]) -> Vec<u8> {
    let [low, high] = (43_690 - 0x7F00_u16).to_le_bytes();
    let header = [255, low, high, modes([RLE; 3]), 0, offset_code, 0];
    compressed(&raw_literals(b""), &[&header[..], stream].concat())
}

#[test]
fn a_block_of_sequences_that_take_few_bits_pauses() {
    let mut two_bits_each = crate::common::data::noise(1, 43_690 * 2 / 8 + 1);
    *two_bits_each.last_mut().unwrap() = 0x15;
    for block in [dense_block(0, &[1]), dense_block(2, &two_bits_each)] {
        let wire = frame(17, &[raw(b"0123456789"), block.clone(), block]);
        let expected = zstd::decode_all(&wire[..]).unwrap();
        let (content, calls) = decode(&mut Decoder::new(), &wire);
        assert!(content == expected && calls > 4, "{calls} calls");
        assert!(decode(&mut Shrinking(Decoder::new()), &wire).0 == expected);
        assert!(decode(&mut Hibernating::always(Decoder::new()), &wire).0 == expected);
    }
}

#[test]
fn a_paused_block_that_turns_out_corrupt_gives_none_of_its_content() {
    let wire = frame(17, &[raw(b"0123456789"), dense_block(0, &[2])]);
    let (content, ending) = Chunking::WHOLE.decode_to_end(&mut Decoder::new(), &wire);
    assert_eq!(content, b"0123456789");
    assert_eq!(ending, Decoder::new().decompress_into(&wire, &mut Vec::new()));
    assert_eq!(ending.unwrap_err().kind(), zwire::ErrorKind::Corrupt);
}

#[test]
fn long_windows_grow_and_slide_without_changing_a_byte() {
    let part = [text(1, 1 << 20), mixed(&mut fastrand::Rng::with_seed(2), 2 << 20)].concat();
    let content = part.repeat(4);
    let encoder = || Encoder::builder().level(Level::Fastest).window_log(22).build().unwrap();
    let wire = Chunking::WHOLE.frame(&mut encoder(), &content);
    assert!(zstd::decode_all(&wire[..]).unwrap() == content);
    assert!(Chunking::new(300_001, usize::MAX).frame(&mut Shrinking(encoder()), &content) == wire);
    assert!(decode(&mut Decoder::new(), &wire).0 == content);
    assert!(decode(&mut Shrinking(Decoder::new()), &wire).0 == content);
}

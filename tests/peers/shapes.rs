//! The legal forms that some decoder refuses are absent. These tests need no peer.

use zwire::Level;
use zwire::zstd::{Encoder, FrameHeader};

use crate::frames::{COMPRESSED, RAW, RLE};
use crate::sweep::{self, Manner};

/// The `count` bits of `bytes` from bit `start` on; zeros follow the end.
fn bits(bytes: &[u8], start: usize, count: usize) -> usize {
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| usize::from(byte >> (at % 8) & 1));
    (0..count).map(|index| bit(start + index) << index).sum()
}

/// Takes an FSE table description from `bytes`, and returns how many symbols it lists.
fn take_description(bytes: &mut &[u8]) -> usize {
    let (mut at, mut symbols, mut states) = (4, 0, 32 << bits(bytes, 0, 4));
    while states > 0usize {
        let width = (states + 1).ilog2() as usize;
        let short_values = (2 << width) - states - 2;
        let (mut value, long) = (bits(bytes, at, width), bits(bytes, at, width + 1));
        at += width + usize::from(value >= short_values);
        if value >= short_values && long != value {
            value = long - short_values;
        }
        (symbols, states) = (symbols + 1, states - value.abs_diff(1));
        let mut zeros = if value == 1 { 3 } else { 0 };
        while zeros == 3 {
            zeros = bits(bytes, at, 2);
            (at, symbols) = (at + 2, symbols + zeros);
        }
    }
    *bytes = &bytes[at.div_ceil(8)..];
    symbols
}

/// What follows the count of sequences, for each block of the frame that has any.
fn after_counts(wire: &[u8]) -> Vec<&[u8]> {
    let header_size = (0..).find(|&size| FrameHeader::parse(&wire[..size]).is_ok()).unwrap();
    let (mut rest, mut found) = (&wire[header_size..], Vec::new());
    while let Some(header) = rest.split_off(..3) {
        let block_type = bits(header, 1, 2) as u8;
        let block =
            rest.split_off(..if block_type == RLE { 1 } else { bits(header, 3, 21) }).unwrap();
        if block_type == COMPRESSED {
            let (literals_type, format) = (block[0] & 3, bits(block, 2, 2));
            let (size, shift) = match literals_type {
                RAW | RLE => [(1, 3), (2, 4), (1, 3), (3, 4)][format],
                _ => [(3, 14), (3, 14), (4, 18), (5, 22)][format],
            };
            let stored =
                if literals_type == RLE { 1 } else { bits(block, shift, 8 * size - shift) };
            if let [1..=127, rest @ ..] | [128..=254, _, rest @ ..] = &block[size + stored..] {
                found.push(rest);
            }
        }
    }
    found
}

/// Sections of flushed heartbeats, alone and in batches, which have the shortest bit streams.
fn for_each_heartbeat_section(mut check: impl FnMut(&[u8])) {
    let shapes = [(1, 1), (2, 1), (7, 1), (1, 2), (2, 3), (3, 12), (2, 30), (9, 30)];
    for (level, (period, size)) in
        [1, 3, 9].into_iter().flat_map(|level| shapes.map(|shape| (level, shape)))
    {
        let messages = sweep::batches(200, period, size);
        let wire = Manner::Flushed.send(&mut Encoder::new(Level::Precise(level)), &messages);
        assert!(::zstd::decode_all(&wire[..]).unwrap() == messages.concat());
        assert!(size > 1 || wire.len() < 200 * 12, "level {level}: {} bytes", wire.len());
        let sections = after_counts(&wire);
        assert!(sections.len() > 190);
        sections.into_iter().for_each(&mut check);
    }
}

#[test]
fn four_bytes_follow_a_count_of_sequences() {
    for_each_heartbeat_section(|section| assert!(section.len() >= 4, "{section:?}"));
}

#[test]
fn two_bytes_follow_a_description_and_four_its_start() {
    let mut descriptions = 0;
    for_each_heartbeat_section(|section| {
        let mut rest = &section[1..];
        for mode in [6, 4, 2].map(|shift| section[0] >> shift & 3) {
            if mode == COMPRESSED {
                assert!(rest.len() >= 4, "{section:?}");
                take_description(&mut rest);
                assert!(rest.len() >= 2, "{section:?}");
                descriptions += 1;
            }
            rest = &rest[usize::from(mode == RLE)..];
        }
    });
    assert!(descriptions > 0);
}

#[test]
fn a_trained_dictionary_stops_at_offset_code_30_and_repeats_within_its_content() {
    for dictionary in sweep::dictionaries() {
        // The magic number and the ID, then the tree, whose first byte gives its size.
        let [tree, rest @ ..] = &dictionary.as_bytes()[8..] else { unreachable!() };
        let size = if *tree < 128 { *tree } else { (tree - 127).div_ceil(2) };
        let mut rest = &rest[usize::from(size)..];
        assert_eq!([(); 3].map(|()| take_description(&mut rest)), [31, 53, 36]);
        let (repeats, content) = rest.split_at(12);
        assert!(repeats.chunks(4).all(|offset| bits(offset, 0, 32) < content.len()));
    }
}
